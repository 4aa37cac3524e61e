"""What the AV learns of the drivers: their headway, and how likely one is to make room."""

from collections import Counter
from collections.abc import Collection
from math import exp, sqrt
from statistics import median

from controller.observation import Observation
from controller.parameters import Parameters
from controller.policies.cooperative.constants import (
    ACCEPTED,
    COURTESY,
    PATIENCE,
    PLATOON,
    STOPPING,
)
from controller.safety.physics import CLEARANCE, FOLLOWER_BRAKING, FOLLOWER_REACTION, lag

STANDING_GAP = 2.0  # m of clear road in a queue


def logistic(x: float) -> float:
    """The logistic function, 1 / (1 + exp(-x)), without overflow."""
    return 1 / (1 + exp(min(-x, 50.0)))


class MainRoadDrivers:
    """One AV's estimates of the drivers on the main road."""

    def __init__(self, p: Parameters) -> None:
        self._p, self._refused = p, Counter[str | None]()
        self.headway = p.phi_h
        """h, s: the drivers' time gap. It is the paper's until a platoon has been seen."""
        self.partners: Collection[str] = ()
        """The connected AVs that this AV hears by radio."""

    def watch(self, seen: Observation, before: float) -> None:
        """Read the headway off the platoons upstream of a place, which no merge has disturbed."""
        rows = zip(seen.positions, seen.lengths, seen.positions[1:], seen.speeds[1:], strict=False)
        gaps = [(x - n - STANDING_GAP - own) / max(v, 1.0) for x, n, own, v in rows if x < before]
        if close := [gap for gap in gaps if gap < PLATOON]:
            self.headway = max(median(close), self._p.least_headway_behind)

    def note_asking(self, name: str, is_dropping_back: bool) -> None:
        """Record one more step of signalling to a driver, and whether that driver drops back."""
        self._refused[name] += -1 if is_dropping_back else 1

    def courtesy(self, name: str | None) -> float:
        """q: the chance that a driver makes room. Its own refusals count double."""
        if self._p.zipper or name in self.partners:
            return 1.0
        refused = (self._refused.get(name, 0) + self._refused.total()) * self._p.step / 2
        unasked = COURTESY / (1 - COURTESY)
        return unasked / (unasked + exp(min(refused / PATIENCE, 50.0)))

    def least_room(self, pace: float, speed: float) -> float:
        """The clear road behind, m, that the safety filter wants for a driver at `pace`."""
        headway, braking = self._p.least_headway_behind * pace, 0.0
        if pace > speed:
            closing = pace - speed
            time = FOLLOWER_REACTION + lag(self._p) + closing / (2 * FOLLOWER_BRAKING)
            braking = closing * time
        return (braking if braking > headway else headway) + CLEARANCE

    def fair_room(self, pace: float, speed: float) -> float:
        """The clear road behind, m, at which a driver at `pace` need not brake hard, by the IDM."""
        approach = (pace - speed) / (2 * sqrt(self._p.gentle_rate * STOPPING))
        usual = STANDING_GAP + pace * (self.headway + approach)
        return max(ACCEPTED * usual, self.least_room(pace, speed))
