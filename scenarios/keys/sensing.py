"""The table [sensing]: how well the AV sees the HDVs."""

from typing import Annotated, Self

from pydantic import Field

from scenarios.keys import conditions as when
from scenarios.keys.conditions import Condition, Run
from scenarios.keys.declaration import Key, ScenarioTable, TableDeclaration
from scenarios.keys.values import Number, TopSpeed

_Noise = Annotated[Number, Field(ge=0, le=100)]


def _has_unlimited_range(run: Run) -> bool:
    return run.scenario.sensing.range is None


def _sees_every_driver(run: Run) -> bool:
    # A lane change that may begin early also allows for a driver just before the control zone.
    may_begin_early = (
        run.policy.requests_lane_changes or run.scenario.simulation.lane_change_duration
    )
    looks_beyond_zone = run.road.has_parallel_lane and may_begin_early
    return run.is_built_in and _has_unlimited_range(run) and not looks_beyond_zone


class Sensing(ScenarioTable):
    """[sensing]: how well the AV sees the HDVs. By default it sees all of them exactly."""

    section = TableDeclaration(
        no_effect=(*when.NO_AV_IS_CONTROLLED, when.SUMO_DRIVES_SCENE_OF_STUDY)
    )

    range: Annotated[
        Annotated[Number, Field(gt=0)] | None,
        Key(
            "How far the AV sees ahead and behind. It never sees the road before the control zone",
            unit="m",
            default_text="unlimited",
            phrase="a range of {} m",
            phrase_if_unset="an unlimited range",
            parameter="sight",
        ),
    ] = None
    position_noise: Annotated[
        _Noise,
        Key(
            "The standard deviation of each reading of a position",
            unit="m",
            phrase="noise of {} m in position",
            no_effect=(when.SUMO_DRIVES_SCENE,),
        ),
    ] = 0.0
    speed_noise: Annotated[
        _Noise,
        Key(
            "The standard deviation of each reading of a speed",
            unit="m/s",
            phrase="noise of {} m/s in speed",
            no_effect=(when.SUMO_DRIVES_SCENE,),
            parameter="speed_noise",
        ),
    ] = 0.0
    delay: Annotated[
        Number,
        Field(ge=0, le=10),
        Key(
            "How old a reading is when the AV gets it",
            unit="s",
            phrase="a delay of {} s",
            no_effect=(when.SUMO_DRIVES_SCENE.only_if(_has_unlimited_range),),
            parameter="latency",
        ),
    ] = 0.0
    unseen_speed: Annotated[
        TopSpeed | None,
        Key(
            "The speed that the AV assumes for a driver who is just out of sight",
            unit="m/s",
            default_text="the main road's limit",
            phrase="unseen vehicles taken to drive at {} m/s",
            phrase_if_unset="",
            no_effect=(Condition("sensing.range is not set", _sees_every_driver),),
        ),
    ] = None

    @property
    def if_imperfect(self) -> Self | None:
        """This table, or None if the AV sees exactly, so that no sensor needs to be simulated."""
        return None if self == Sensing(unseen_speed=self.unseen_speed) else self
