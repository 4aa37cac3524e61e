"""What one SUMO run recorded."""

from dataclasses import dataclass

from controller.paper.cubic import Array, Mask
from controller.policy import Look
from controller.safety.limits import Intervention


@dataclass(frozen=True, slots=True)
class Collision:
    """Two vehicles that SUMO found overlapping."""

    time: float
    """s after the decision."""
    collider: str
    victim: str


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
    """Who is in the lane that the AV merges into. None where there is no other."""
    interventions: tuple[Intervention, ...] = ()
    no_safe_action: float | None = None
    out_of_sight: float | None = None
    """These three are of the AV's safety filter."""
    present: Mask | None = None
    """None unless a vehicle was added or removed. An absent one is taken to cruise."""
    unrepeated: tuple[str, ...] = ()
    """Each of the user's actions that could not be done in this run, and why."""
    co2_per_fuel: Array | None = None
    """For each vehicle, the grams of CO2 that SUMO's model makes of a gram of its fuel."""
    euler: bool = False
    """Whether a vehicle drives each step at the speed of its end, and not at one acceleration."""
    joint: float | None = None
    """The position at which the ramp's lane runs into the main road's, at a junction."""
    first_look: Look | None = None
    """What the AV sensed and meant to do at its first decision."""
