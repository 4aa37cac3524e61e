"""What the function of a measure is given: the motion of some vehicles over some steps."""

from typing import Protocol

from bridge.tracks import Tracks
from controller.paper.cubic import Array, Mask
from rampmerge.measures.encounters import Encounters
from rampmerge.measures.ride import Ride


class Motion(Protocol):
    """A whole scene, or some consecutive steps of traffic.

    Each table has a row per step and a column per vehicle, and a row holds the state at the end of
    its step. Most measures need only `tracks`. The rest is what scenes and traffic each work out in
    their own way, or what several measures share.
    """

    @property
    def tracks(self) -> Tracks:
        """Every vehicle's position, speed and lane."""

    @property
    def is_measured(self) -> Mask:
        """A table of the steps that count. Values at any other step are ignored."""

    @property
    def is_driven(self) -> Mask:
        """A table of the steps that a vehicle made as an AV."""

    @property
    def ride(self) -> Ride:
        """Tables of acceleration and jerk."""

    @property
    def delay(self) -> Array:
        """The time that each vehicle lost below its desired speed, s."""

    @property
    def fuel(self) -> Array:
        """The fuel that each vehicle burnt, g."""

    @property
    def following_encounters(self) -> Encounters:
        """The steps at which a vehicle closes in on the one ahead of it."""

    @property
    def merging_encounters(self) -> Encounters | None:
        """The steps at which vehicles of two roads converge. None if that cannot be measured."""

    @property
    def least_pet(self) -> Array:
        """Each vehicle's least post-encroachment time, s. It is infinite if there is none."""
