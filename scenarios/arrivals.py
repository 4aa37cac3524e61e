"""Continuous traffic: who arrives on each lane, and when. It depends on the seed alone."""

from collections.abc import Iterator, Mapping
from heapq import merge
from random import Random
from typing import NamedTuple

from controller.parameters import CAR_LENGTH
from scenarios.drivers import TRUCK_LENGTH, draw_vtype, for_length, truck_speed
from scenarios.schema import Scenario

_DRIVERS = 100  # that are drawn and then recur, so that SUMO's memory does not grow with time
_SHORTEST_HEADWAY = 1.5  # s between arrivals, where the flow allows


class Arrival(NamedTuple):
    """One vehicle of the demand."""

    time: float
    id: str
    lane: int | None
    """Of the main road, from the one that the ramp joins. None is the ramp."""
    vtype: str
    speed: float
    """Its desired speed on the main road, m/s."""


def vehicle_types(scenario: Scenario, seed: int, run: int) -> dict[str, Mapping[str, str | float]]:
    """The vType attributes of each type that `arrivals` names."""
    random = Random(f"driver {seed} {run}")
    drivers = [
        draw_vtype(scenario.drivers, scenario.simulation.step, random) for _ in range(_DRIVERS)
    ]
    return {
        f"{body}{n}": {**for_length(driver, length), "length": length}
        for body, length in (("car", CAR_LENGTH), ("truck", TRUCK_LENGTH))
        for n, driver in enumerate(drivers)
    }


def arrivals(
    scenario: Scenario, lanes: int, speeds: tuple[float, float], seed: int, run: int
) -> Iterator[Arrival]:
    """In order of time. Headways are a least one plus an exponential draw."""
    traffic = scenario.traffic
    assert traffic

    def stream(lane: int | None, flow: float) -> Iterator[Arrival]:
        road = "ramp" if lane is None else f"main{lane}"
        random, mean = Random(f"arrivals {road} {seed} {run}"), 3600 / flow
        least = min(_SHORTEST_HEADWAY, mean / 2)
        time, count = mean * random.random(), 1
        while time < traffic.warm_up + traffic.duration:
            body = "truck" if random.random() < traffic.truck_share else "car"
            vtype, speed = f"{body}{int(random.random() * _DRIVERS)}", random.uniform(*speeds)
            if body == "truck":
                speed = truck_speed(scenario.drivers, speed)
            yield Arrival(time, f"{road}.{count}", lane, vtype, speed)
            time, count = time + least + (mean - least) * random.expovariate(1.0), count + 1

    flows = [(None, traffic.ramp_flow), *((lane, traffic.main_flow) for lane in range(lanes))]
    streams = (stream(lane, flow) for lane, flow in flows if flow > 0)
    return merge(*streams, key=lambda arrival: arrival.time)


def is_av(vehicle: str, share: float, seed: int, run: int) -> bool:
    """Whoever is an AV at one share is one at every higher share too."""
    return Random(f"av {vehicle} {seed} {run}").random() < share
