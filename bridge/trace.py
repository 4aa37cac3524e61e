"""What one SUMO run recorded."""

from collections import Counter
from dataclasses import dataclass

from controller.paper.cubic import Array, Mask
from controller.policy import Look
from controller.safety.limits import Intervention


@dataclass(frozen=True, slots=True)
class Collision:
    """Two vehicles that SUMO found overlapping."""

    time: float
    """The time, s: after the decision in a scene, and by SUMO's clock in traffic."""
    collider: str
    victim: str


@dataclass(frozen=True)
class Restrictions:
    """Why an AV did not do what its policy asked: seconds by name, the longest first."""

    limited: dict[str, float]
    """The seconds for which each limit changed the AV's acceleration."""
    refused: dict[str, float]
    """The seconds for which its lane request was refused, by the reason."""

    @classmethod
    def of_steps(cls, limited: Counter[str], refused: Counter[str], step: float) -> "Restrictions":
        """Convert numbers of steps, each `step` seconds long, to seconds."""

        def seconds(steps: Counter[str]) -> dict[str, float]:
            return {name: round(count * step, 3) for name, count in steps.most_common() if count}

        return cls(seconds(limited), seconds(refused))


@dataclass(frozen=True)
class Trace:
    """Every vehicle at every step: a row per step from the decision on, a column per vehicle."""

    ids: tuple[str, ...]
    """The HDVs, foremost first, those added later, and then the AV if there is one."""
    lengths: tuple[float, ...]
    step: float
    start_time: float
    """SUMO's clock at the first row, as its output files label it, s."""
    positions: Array
    """Front bumpers, m from the start of the control zone."""
    speeds: Array
    fuel: Array | None
    """SUMO's fuel rate in the step that ends at each row, mg/s, if it was recorded."""
    collisions: tuple[Collision, ...]
    in_lane: Mask | None = None
    """Whether each vehicle is in the lane that the AV joins. None on a single lane."""
    interventions: tuple[Intervention, ...] = ()
    """The times at which the safety filter overrode the policy."""
    no_safe_action: float | None = None
    """The first time at which the filter found no safe acceleration, s."""
    out_of_sight: float | None = None
    """The first time at which the AV saw too little to be sure of a safe entry, s."""
    present: Mask | None = None
    """Whether each vehicle is on the road, or None if all are. An absent one is taken to cruise."""
    unrepeated: tuple[str, ...] = ()
    """Each of the user's actions that could not be done in this run, and why."""
    co2_per_fuel: Array | None = None
    """For each vehicle, the grams of CO2 that SUMO's model makes of a gram of its fuel."""
    euler: bool = False
    """True under SUMO's Euler update of positions, and False under the ballistic one."""
    joint: float | None = None
    """The position at which the ramp's lane runs into the main road's, at a junction."""
    first_look: Look | None = None
    """What the AV sensed and meant to do at its first decision."""
    restrictions: Restrictions | None = None
    """The AV's limits and refusals up to the AL's end. None unless a policy drove it."""
