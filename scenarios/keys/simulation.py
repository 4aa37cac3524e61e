"""The table [simulation]: how SUMO is run."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from controller.parameters import DEFAULTS
from scenarios.keys import conditions as when
from scenarios.keys.conditions import Condition, Run
from scenarios.keys.declaration import Key, ScenarioTable
from scenarios.keys.values import Number, WholeNumber

LONGEST_STEP = 1.0  # s


def _whole_milliseconds(step: float) -> float:
    if not math.isclose(step, round(step, 3)):
        raise ValueError(f"SUMO counts whole milliseconds; use a value such as {step:.3f}")
    return round(step, 3)


def _is_scene_without_chance(run: Run) -> bool:
    recording, drivers, sensing = run.scenario.recording, run.scenario.drivers, run.scenario.sensing
    has_fixed_start = run.is_placed_scene or (recording and recording.start is not None)
    drivers_differ = drivers.preset != "steady" and drivers.spread and not recording
    has_noise = run.has_noisy_drivers or sensing.position_noise or sensing.speed_noise
    return has_fixed_start and not (drivers_differ or has_noise)


_SEED_IS_UNUSED = (
    Condition("a study takes its own seed, and numbers its runs", lambda run: run.in_study),
    Condition("nothing in this scene is random", _is_scene_without_chance),
)
_ONE_STREAM_IS_USED = (
    Condition("a scene and its twin must share one stream", when.is_scene),
    Condition(
        "these drivers draw no random numbers",
        lambda run: not (run.scenario.traffic.routes or run.has_noisy_drivers),
    ),
)
_TRAFFIC = Condition("traffic runs for traffic.duration", when.is_traffic, omits_from_method=True)


class Simulation(ScenarioTable):
    """[simulation]: how SUMO is run."""

    step: Annotated[
        Number,
        Field(ge=0.001, le=LONGEST_STEP),
        AfterValidator(_whole_milliseconds),
        Key("The length of SUMO's step", unit="s", phrase="a step of {} s", parameter="step"),
    ] = DEFAULTS.step
    update: Annotated[
        Literal["auto", "ballistic", "euler"],
        Key(
            'The [method by which SUMO updates positions](model.md#sumo). `"auto"` is ballistic '
            "without a configuration, and in scenarios saved by release 0.3 or earlier",
            phrase="the {} update of positions",
            no_effect=(Condition("recorded drivers need the ballistic one", when.is_recorded),),
        ),
    ] = "auto"
    lane_change_duration: Annotated[
        Annotated[Number, Field(ge=0, le=20)] | None,
        Key(
            "The time that a [lane change](lane-changes.md) takes",
            unit="s",
            default_text="0",
            phrase="lane changes that take {} s",
            no_effect=(when.ONE_LANE,),
            parameter="lane_change_duration",
        ),
    ] = None
    random_streams: Annotated[
        Annotated[int, Field(strict=True, ge=1, le=1024)] | None,
        Key(
            "The number of SUMO's streams of random numbers (its `thread-rngs`), in traffic",
            default_text="1",
            phrase="{} stream(s) of random numbers",
            no_effect=_ONE_STREAM_IS_USED,
        ),
    ] = None
    timeout: Annotated[
        Number,
        Field(gt=0, le=86_400),
        Key(
            "The simulated time after which a scene is given up",
            unit="s",
            phrase="a time-out after {} s",
            no_effect=(_TRAFFIC,),
        ),
    ] = 300.0
    engine: Annotated[
        Literal["libsumo", "traci"],
        Key(
            'The library through which SUMO is run. With `"traci"`, it runs in another process',
            phrase="SUMO run through {}",
        ),
    ] = "libsumo"
    seed: Annotated[
        WholeNumber | None,
        Key(
            "The default of `--seed`, except in studies",
            default_text="0",
            stated="only if swept",
            no_effect=_SEED_IS_UNUSED,
        ),
    ] = None
    run: Annotated[
        WholeNumber | None,
        Key(
            "The default of `--run`, except in studies",
            default_text="0",
            stated="only if swept",
            no_effect=_SEED_IS_UNUSED,
        ),
    ] = None
