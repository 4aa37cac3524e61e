"""The rules that an AV's own driver would keep on the user's roads, apart from the merge."""

from collections.abc import Callable
from math import inf
from typing import Any

from bridge.av.conditions import LaneConditions
from bridge.sumo.engine import direct_call
from controller.observation import Observation
from controller.parameters import Parameters, Stretch
from controller.policy import Policy
from controller.safety.driving_rules import HAZARD_BRAKING

_REVIEW_EVERY = 0.5  # s between looks at its route, its stops and the lane to its left
_REACTION = 1.5  # s, and
_SPARE = 15.0  # m on top of the braking distance, at which SUMO's checks come on before a hazard
_CONGESTED = 60 / 3.6  # m/s, below which SUMO's drivers may pass on the kerb's side
_ROUNDING = 1e-3  # m/s


class NetworkRules:
    """For one vehicle. docs/driving-rules.md has the rules.

    `review` says from where the vehicle's route needs its driver's checks, or None if it can be
    an AV no longer. `equip` makes a policy, and its parameters, for a set of lowered limits.
    """

    def __init__(
        self,
        sumo: Any,
        vehicle: str,
        conditions: LaneConditions,
        review: Callable[[], float | None],
        equip: Callable[[tuple[Stretch, ...]], tuple[Policy, Parameters]],
    ) -> None:
        self._sumo, self._id, self._conditions = sumo, vehicle, conditions
        self._review, self._equip = review, equip
        self._class = sumo.vehicle.getVehicleClass(vehicle)
        self._limits = conditions.limits(self._class)
        self._top_speed = sumo.vehicle.getMaxSpeed(vehicle)
        self._get_allowed, self._get_factor = (
            direct_call(sumo, "vehicle", name) for name in ("getAllowedSpeed", "getSpeedFactor")
        )
        self._may_undertake = sumo.simulation.getOption("lanechange.overtake-right") == "true"
        self._next_review, self._checked_until = 0.0, -inf
        self._checked_from: float | None = inf
        self.passing_bound = inf
        """The highest acceleration at which it passes nobody on the kerb's side, m/s^2."""
        self.hazard_start = inf
        """Where the first hazard begins for which the checks may not come on yet."""

    def can_go_on(self, own: Observation) -> bool:
        """To be called at every step. False if its lane is closed, or it has to be elsewhere."""
        if own.time >= self._next_review:
            self._next_review = own.time + _REVIEW_EVERY
            self._checked_from, self.passing_bound = self._review(), self._passing_bound(own)
        is_closed = self._conditions.is_closed(self._class, own.position)
        return self._checked_from is not None and not is_closed

    def new_policy(self, position: float) -> tuple[Policy, Parameters] | None:
        """One that plans afresh, if a limit ahead has changed."""
        before, self._limits = self._limits, self._conditions.limits(self._class)
        changed = any(end > position for _, end, _ in set(before) ^ set(self._limits))
        return self._equip(self._limits) if changed else None

    def needs_checks(self, own: Observation, has_merged: bool, p: Parameters) -> bool:
        """Whether SUMO's own checks must be on.

        On a parallel lane they would also brake for that lane's end. So a hazard past M does not
        switch them on before the merge, and is left to the limit "hazard ahead".
        """
        up_to = p.control_zone if p.has_parallel_lane and not has_merged else inf
        reach = own.position + _SPARE + own.speed * (_REACTION + own.speed / (2 * HAZARD_BRAKING))
        hazards = self._conditions.hazards()
        self.hazard_start = min((start for start, _ in hazards if start >= up_to), default=inf)
        for start, end in hazards:
            if start < min(reach, up_to):
                self._checked_until = max(self._checked_until, min(end, reach))
        return own.position <= self._checked_until or own.position >= (self._checked_from or inf)

    def lane_limit(self) -> float:
        """The present speed limit of its lane, m/s. Infinite if the vehicle is slower anyway."""
        allowed = self._get_allowed(self._id)
        if allowed >= self._top_speed - _ROUNDING:
            return inf
        return float(allowed / self._get_factor(self._id))

    def _passing_bound(self, own: Observation) -> float:
        """The acceleration that keeps it from passing a moving vehicle on the kerb's side."""
        bound, vehicle = inf, self._sumo.vehicle
        if own.speed > _CONGESTED and not self._may_undertake:
            for name, gap in vehicle.getLeftLeaders(self._id):
                pace = vehicle.getSpeed(name)
                if pace > _CONGESTED and gap < _SPARE + 4 * (own.speed - pace):
                    bound = min(bound, (pace - own.speed) / 2)
        return bound
