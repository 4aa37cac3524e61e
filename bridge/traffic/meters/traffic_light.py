"""A traffic light of the user's network, driven as a ramp meter."""

from collections import Counter
from collections.abc import Collection
from typing import Any

from sumolib.net import lane2edge

from bridge.traffic.merge_area import MergeArea
from bridge.traffic.meters.alinea import MOST_RATE
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap

_SET_BY_TRACI = "online"  # SUMO's name for the program of a light whose state has been set
_RAILWAYS = 1, 2  # SUMO's types of a rail signal and a level crossing
_BRAKING = 2.0  # m/s^2 with which every driver must be able to stop before amber turns red
_AMBER = 1.0  # s that an amber lasts at least, unless the next green is due
_PASSABLE = set("GgOo")  # SUMO's states of a light that is green or dark
_START_UP = 3.0  # s of a green that a driver may take to cross the line, at no loss of rate


def ramp_light(sumo: Any, merge: MergeMap) -> str | None:
    """The id of the last traffic light that serves the ramp and nothing else, if there is one.

    All its links lead from the ramp's own edges into one edge, which is no side entrance.
    """
    lights, feeders = sumo.trafficlight, merge.feeders
    own = {edge for edge, feeder in feeders.items() if feeder.is_own}
    trunk = {*merge.ramp.edges, *(edge for edge, feeder in feeders.items() if feeder.is_trunk)}
    places = {}
    for name in lights.getIDList():
        links = _links(sumo, name)
        starts, ends = ({lane2edge(link[side]) for link in links} for side in (0, 1))
        is_the_ramps = starts <= own and len(ends) == 1 and ends <= trunk
        if is_the_ramps and lights.getAllProgramLogics(name)[0].type not in _RAILWAYS:
            places[name] = max(feeders[edge].end for edge in starts)
    return max(places, key=places.__getitem__, default=None)


def _links(sumo: Any, light: str) -> list[tuple[str, str, int]]:
    """The lanes before and after each of a light's links, and the index of its signal."""
    signals = enumerate(sumo.trafficlight.getControlledLinks(light))
    return [(start, end, index) for index, links in signals for start, end, _ in links]


def _green(sumo: Any, light: str) -> str:
    """The state that opens every link.

    A link that never has the right of way does not get it from us. Nor do links into the same
    lane, which the light's own program may never open together.
    """
    programs = sumo.trafficlight.getAllProgramLogics(light)
    states = [phase.state for program in programs for phase in program.phases]
    green = ["G" if "G" in link else "g" for link in zip(*states, strict=False)]
    links = _links(sumo, light)
    ways_in = Counter(end for _, end, _ in links)
    for _, end, index in links:
        if ways_in[end] > 1:
            green[index] = "g"
    return "".join(green)


class TrafficLightSignal:
    """A meter's `Signal` that switches a real traffic light, and commands no vehicle.

    The light is green while the rate allows one more vehicle, and then turns amber.

    Whoever follows through a green or an amber is counted, and makes the next red longer.
    """

    def __init__(
        self, sumo: Any, area: MergeArea, merge: MergeMap, p: Parameters, light: str
    ) -> None:
        self._sumo, self._area, self._step, self.light = sumo, area, p.step, light
        self._lights, self._green = sumo.trafficlight, _green(sumo, light)
        last_edges = {lane2edge(start) for start, _, _ in _links(sumo, light)}
        self.line = max(merge.feeders[edge].end for edge in last_edges)
        self._to_line = {
            area.lanes[n]: merge.feeders[last].end - feeder.start
            for last in sorted(last_edges)
            for feeder in merge.feeders_up_to([last])
            for n in area.lanes_of([feeder.edge])
        }
        self._lanes = [area.lanes.index(lane) for lane in self._to_line]
        self.bypassed = 0
        self._program, self._is_leaving, self._amber_steps, self._credit = "", False, 0, 1.0
        self.coming: Collection[str] = set()

    def step(self, time: float, rate: float) -> None:
        """Count who has crossed the line, and set the light."""
        before, self._is_leaving = self._area.on(self._lanes), False
        if (program := self._lights.getProgram(self.light)) != _SET_BY_TRACI:
            self._program, self._amber_steps = program, 0
        crossed = len(self._area.present.intersection(self.coming) - before)
        self.coming, most = before, 1 + _START_UP * rate / 3600
        self._credit = min(self._credit + self._step * rate / 3600, most) - crossed
        if rate == MOST_RATE:
            self._credit = 1.0
        else:
            self.bypassed += len(self._area.joined_ramp - before)
        self._show(self._green if self._credit >= 1 else self._amber_or_red())

    def keeps(self, name: str) -> bool:
        """Whether a vehicle has yet to cross the line."""
        return name in self.coming

    def release(self) -> None:
        """Stop metering. `restore_program` then returns the light to its own program."""
        self._is_leaving, self.coming = bool(self._program), set()

    def restore_program(self, time: float) -> None:
        """After a `release`, return the light to its own program. Call this after every step.

        Unless that program shows green, the meter's amber first runs its course.
        """
        if self._is_leaving:
            state = self._amber_or_red()
            self._lights.setProgram(self.light, self._program)
            if "r" in state or self._shown() <= _PASSABLE:
                self._program, self._is_leaving = "", False
            else:
                self._show(state)

    def hand_back(self, name: str) -> None:
        """Do nothing, since a traffic light commands no vehicle."""

    def _shown(self) -> set[str]:
        return set(self._lights.getRedYellowGreenState(self.light))

    def _show(self, state: str) -> None:
        self._amber_steps = self._amber_steps + 1 if "y" in state else 0
        if self._shown() != set(state) or self._lights.getProgram(self.light) != _SET_BY_TRACI:
            self._lights.setRedYellowGreenState(self.light, state)

    def _amber_or_red(self) -> str:
        is_red = self._shown() <= set("ru") or (
            self._amber_steps * self._step >= _AMBER
            and all(map(self._can_stop, self._area.on(self._lanes)))
        )
        return ("r" if is_red else "y") * len(self._green)

    def _can_stop(self, name: str) -> bool:
        lane, place, speed = self._area.snapshot.state(name)
        distance = self._to_line[lane] - place
        braking = min(_BRAKING, self._sumo.vehicle.getDecel(name))
        return bool(speed * self._step + speed**2 / (2 * braking) <= distance)
