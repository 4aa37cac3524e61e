"""The keys of a scenario, with their defaults and ranges. Units are SI; see docs/scenarios.md."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    StrictBool,
    StrictStr,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from controller.parameters import CAR_LENGTH, CRUISE_SPEED, Discount, Limits, Parameters
from scenarios.drivers import Preset, check_drivers
from scenarios.errors import BadKeyError

_DEFAULT = Parameters()
_LONGEST_ROAD = 10_000  # m
_HIGHEST_SPEED = 100  # m/s


def _as_range(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    pair = value if isinstance(value, list | tuple) else (value, value)
    if len(pair) != 2:
        raise ValueError("must be one number, or a pair [low, high]")
    low, high = validate(pair)
    if low > high:
        raise ValueError(f"the lower end comes first; write [{high:g}, {low:g}]")
    return low, high


def _whole_milliseconds(step: float) -> float:
    if not math.isclose(step, round(step, 3)):
        raise ValueError(f"SUMO counts whole milliseconds; use a value such as {step:.3f}")
    return round(step, 3)


_T = TypeVar("_T")
Range = Annotated[tuple[_T, _T], WrapValidator(_as_range)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NotNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Headway = Annotated[Number, Field(ge=0, le=60)]
Rate = Annotated[Number, Field(gt=0, le=100)]
TopSpeed = Annotated[Number, Field(gt=0, le=_HIGHEST_SPEED)]
RoadLength = Annotated[Number, Field(ge=20, le=_LONGEST_ROAD)]
MainPosition = Annotated[Number, Field(ge=-_LONGEST_ROAD)]
Spacing = Annotated[Number, Field(gt=CAR_LENGTH, le=1000)]
Count = Annotated[int, Field(strict=True, ge=0, le=200)]
Widening = Annotated[tuple[NotNegative, ...], Field(min_length=4, max_length=4)]
Step = Annotated[Number, Field(ge=0.001, le=1), AfterValidator(_whole_milliseconds)]


class Table(BaseModel):
    """A TOML table: immutable, and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class PolicySettings(Table):
    """[policy]: who drives the AV, and what it minimises."""

    name: Annotated[StrictStr, Field(min_length=1)] = "index"
    alpha: Fraction = _DEFAULT.alpha
    discount: Discount = _DEFAULT.discount
    guard: StrictBool = _DEFAULT.guard
    limits: Limits = _DEFAULT.limits
    equal_headways: StrictBool = _DEFAULT.equal_headways


class Model(Table):
    """[model]: the paper's constants, as in `Parameters`."""

    phi_c: Headway = _DEFAULT.phi_c
    phi_h: Headway = _DEFAULT.phi_h
    delta: Annotated[Number, Field(ge=0, le=1000)] = _DEFAULT.delta
    u_bar: Rate = _DEFAULT.u_bar
    gamma: Fraction = _DEFAULT.gamma
    beta: NotNegative = _DEFAULT.beta
    u_min: Annotated[Number, Field(ge=-100, lt=0)] = _DEFAULT.u_min
    u_max: Rate = _DEFAULT.u_max
    v_min: NotNegative = _DEFAULT.v_min
    v_max: TopSpeed = _DEFAULT.v_max


class Av(Table):
    """[av]: the AV at the decision."""

    position: NotNegative = 100.0
    speed: NotNegative = CRUISE_SPEED
    desired_speed: TopSpeed | None = None


class HdvEvent(Table):
    """From `time` s after the decision, go to `speed` at the rate `acceleration` and hold it."""

    time: NotNegative
    speed: NotNegative
    acceleration: Rate


class Hdv(Table):
    """[[hdv]]: a human-driven vehicle at the decision."""

    position: MainPosition
    speed: NotNegative = CRUISE_SPEED
    desired_speed: NotNegative | None = None
    events: tuple[HdvEvent, ...] = ()


class Drivers(Table):
    """[drivers]: how the HDVs are driven."""

    preset: Preset = "steady"
    spread: Annotated[Number, Field(ge=0, le=3)] = 1.0
    parameters: dict[str, Number] = {}

    def __hash__(self) -> int:
        return hash((self.preset, self.spread, frozenset(self.parameters.items())))


class Network(Table):
    """[network]: the two roads and their junction."""

    junction: Literal["priority", "zipper"] = "priority"
    control_zone: RoadLength = _DEFAULT.control_zone
    acceleration_lane: RoadLength = _DEFAULT.acceleration_lane
    speed_limit: TopSpeed = 30.0


class Sensing(Table):
    """[sensing]: how well the AV sees the HDVs. The default is exactly."""

    range: Annotated[Number, Field(gt=0)] | None = None
    position_noise: Annotated[Number, Field(ge=0, le=100)] = 0.0
    speed_noise: Annotated[Number, Field(ge=0, le=100)] = 0.0
    delay: Annotated[Number, Field(ge=0, le=10)] = 0.0


class Simulation(Table):
    """[simulation]: how SUMO is run."""

    step: Step = _DEFAULT.step
    timeout: Annotated[Number, Field(gt=0, le=86_400)] = 300.0
    engine: Literal["libsumo", "traci"] = "libsumo"


class Sample(Table):
    """[sample]: the uniform ranges from which a scene is drawn per seed."""

    hdv_count: Range[Count] = (1, 8)
    lead_position: Range[MainPosition] = (150.0, 330.0)
    min_spacing: Range[Spacing] = (28.0, 28.0)
    mean_spacing: Range[Spacing] = (53.0, 53.0)
    hdv_speed: Range[NotNegative] = (15.0, 18.0)
    av_position: Range[NotNegative] = (0.0, 250.0)
    av_speed: Range[NotNegative] = (14.0, 19.0)


class DriverKind(Table):
    """[[calibration.kinds]]: a population of drivers, as in `Kind`."""

    law: Literal["safe_speed", "intelligent", "threshold"]
    share: Annotated[Number, Field(gt=0, le=1)]
    accel: Rate
    decel: Rate
    headway: Annotated[Number, Field(gt=0, le=60)]
    standstill_gap: Annotated[Number, Field(gt=0, le=1000)]
    spread: Fraction
    dawdling: Annotated[Number, Field(ge=0, le=100)]
    widening: Widening
    total_widening: Widening


class Calibration(Table):
    """[calibration]: what `rampmerge calibrate` fitted. The loader reads `file` into it."""

    format: Annotated[int, Field(strict=True, ge=1, le=1)] = 1
    u_bar: Rate | None = None
    gamma: Fraction | None = None
    beta: NotNegative | None = None
    kinds: Annotated[tuple[DriverKind, ...], Field(max_length=8)] = ()


class Scenario(Table):
    """All that defines a run, but for its seed. `load_scenario` makes one."""

    description: StrictStr = ""
    policy: PolicySettings = PolicySettings()
    model: Model = Model()
    av: Av = Av()
    hdv: tuple[Hdv, ...] = ()
    drivers: Drivers = Drivers()
    network: Network = Network()
    sensing: Sensing = Sensing()
    simulation: Simulation = Simulation()
    sample: Sample | None = None
    calibration: Calibration | None = None

    def to_dict(self) -> dict[str, Any]:
        """Every key with its value, ready for JSON. It loads back to an equal scenario.

        Desired speeds that were not given stay out, so that they go on following the scene.
        """
        data = self.model_dump(mode="json", exclude_none=True)
        if self.sample is not None:
            del data["av"]["position"], data["av"]["speed"], data["hdv"]
        return data

    @model_validator(mode="after")
    def _check_keys_together(self) -> Self:
        if self.sample is not None:
            _check_sample(self, self.sample)
        _check_positions(self)
        _check_speeds(self)
        _check_overlaps(self.hdv)
        _check_event_times(self.hdv)
        _check_delay(self.sensing.delay, self.simulation.step)
        check_drivers(self.drivers, self.simulation.step)
        return self


def _check_delay(delay: float, step: float) -> None:
    nearest = round(delay / step) * step
    if not math.isclose(delay, nearest):
        problem = f"must be a multiple of simulation.step ({step:g} s), such as {nearest:g}"
        raise BadKeyError("sensing.delay", problem)


def _check_sample(scenario: Scenario, sample: Sample) -> None:
    placed = [f"av.{key}" for key in ("position", "speed") if key in scenario.av.model_fields_set]
    if scenario.hdv:
        placed.append("hdv")
    if placed:
        raise BadKeyError(placed[0], "[sample] draws the vehicles; remove this key or [sample]")
    if sample.mean_spacing[0] < sample.min_spacing[1]:
        raise BadKeyError(
            "sample.mean_spacing",
            f"must be at least sample.min_spacing ({sample.min_spacing[1]:g} m), "
            f"not {sample.mean_spacing[0]:g}",
        )


def _check_positions(scenario: Scenario) -> None:
    merge = scenario.network.control_zone
    if scenario.sample is None:
        av_key, av_position = "av.position", scenario.av.position
        hdvs = {f"hdv.{n}.position": hdv.position for n, hdv in enumerate(scenario.hdv, 1)}
    else:
        av_key, av_position = "sample.av_position", scenario.sample.av_position[1]
        hdvs = {"sample.lead_position": scenario.sample.lead_position[1]}
    if av_position >= merge:
        raise BadKeyError(
            av_key,
            f"the AV must start before M; use less than network.control_zone ({merge:g} m), "
            f"not {av_position:g}",
        )
    end = merge + scenario.network.acceleration_lane
    for key, position in hdvs.items():
        if position >= end:
            raise BadKeyError(
                key, f"must be before the acceleration lane's end at {end:g} m, not {position:g}"
            )


def _check_speeds(scenario: Scenario) -> None:
    road = ("network.speed_limit", scenario.network.speed_limit)
    av = min(road, ("model.v_max", scenario.model.v_max), key=lambda limit: limit[1])
    if scenario.model.v_min >= av[1]:
        raise BadKeyError(
            "model.v_min", f"must be below {av[0]} ({av[1]:g} m/s), not {scenario.model.v_min:g}"
        )
    for (name, limit), speeds in ((av, _av_speeds(scenario)), (road, _hdv_speeds(scenario))):
        for key, speed in speeds:
            if speed is not None and speed > limit:
                raise BadKeyError(
                    key, f"{speed:g} m/s is above {name} ({limit:g}); lower it or raise the limit"
                )


def _av_speeds(scenario: Scenario) -> Iterator[tuple[str, float | None]]:
    if scenario.sample is None:
        yield "av.speed", scenario.av.speed
    else:
        yield "sample.av_speed", scenario.sample.av_speed[1]
    yield "av.desired_speed", scenario.av.desired_speed


def _hdv_speeds(scenario: Scenario) -> Iterator[tuple[str, float | None]]:
    if scenario.sample is not None:
        yield "sample.hdv_speed", scenario.sample.hdv_speed[1]
    for n, hdv in enumerate(scenario.hdv, 1):
        yield f"hdv.{n}.speed", hdv.speed
        yield f"hdv.{n}.desired_speed", hdv.desired_speed
        for m, event in enumerate(hdv.events, 1):
            yield f"hdv.{n}.events.{m}.speed", event.speed


def _check_overlaps(hdvs: tuple[Hdv, ...]) -> None:
    in_order = sorted((hdv.position, n) for n, hdv in enumerate(hdvs, 1))
    for (behind, n), (ahead, m) in pairwise(in_order):
        if ahead - behind <= CAR_LENGTH:
            raise BadKeyError(
                f"hdv.{n}.position",
                f"at {behind:g} m it overlaps hdv.{m} at {ahead:g} m; "
                f"put them more than a car's length ({CAR_LENGTH:g} m) apart",
            )


def _check_event_times(hdvs: tuple[Hdv, ...]) -> None:
    for n, hdv in enumerate(hdvs, 1):
        if len({event.time for event in hdv.events}) < len(hdv.events):
            raise BadKeyError(f"hdv.{n}.events", "two events share a time; give each its own")
