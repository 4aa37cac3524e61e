"""Advancing SUMO's streams of random numbers, without changing anything on the road.

A driver draws its random numbers from the stream of the lane that it is on. TraCI has no call
that draws from a stream. But a vehicle whose type has no spread of speed factors draws a new
speed factor from that stream when it is given a type that has one.
"""

from collections.abc import Mapping
from typing import Any

from bridge.sumo.engine import refusal

_FIXED, _SPREAD = "rampmerge.fixed-speed-factor", "rampmerge.random-speed-factor"
_NUMBERS_PER_FACTOR = 2  # The polar method draws at least two numbers for a normal variate.


def advance_streams(sumo: Any, vehicle: str, draws: Mapping[str, int]) -> None:
    """Draw about so many numbers from the stream of each lane along a vehicle's route.

    The vehicle is moved to each lane in turn, so the caller must remove it before the next step.
    """
    for name, deviation in (_FIXED, 0.0), (_SPREAD, 0.1):
        sumo.vehicletype.copy(sumo.vehicle.getTypeID(vehicle), name)
        sumo.vehicletype.setSpeedDeviation(name, deviation)
    for lane, count in draws.items():
        try:
            sumo.vehicle.moveTo(vehicle, lane, 0.0)
        except refusal(sumo):
            continue  # The vehicle was to be rerouted, so this lane is not on its route yet.
        for _ in range(max(count // _NUMBERS_PER_FACTOR, 1)):
            sumo.vehicle.setType(vehicle, _FIXED)
            sumo.vehicle.setType(vehicle, _SPREAD)
