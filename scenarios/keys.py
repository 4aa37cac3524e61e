"""The keys of a scenario, with their defaults and ranges. Units are SI; see docs/scenarios.md.

A new key's checks against other keys go in consistency.py, and the runs in which it has no effect
in effects.py, with a value to try in tests/scenarios/test_effects.py. Its phrase for a study's
method goes in rampmerge/reports/sentences/settings.py, and controller/parameters.py passes it to a
policy.
"""

import math
import unicodedata
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    StrictBool,
    StrictStr,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_serializer,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from controller.parameters import CAR_LENGTH, CRUISE_SPEED, Discount, Formula, Limits, Parameters

CALIBRATION_FORMAT = 1
DRIVERS_FORMAT = 1
RIVALS = "ocbf", "mpc", "acc", "ppo"
POLICIES = (
    "index",
    "adaptive",
    "fifo",
    "last",
    "sumo",
    "cooperative",
    *RIVALS,
    "automated",
    "alinea",
)
PARAMETERS = "policy.parameters"
FieldPreset = Literal["field-w99", "field-eidm", "field-idm"]
Preset = Literal["steady", "krauss", "idm", "eidm", "w99", "sumo", "mixed", FieldPreset]
ALL_RAMPS = "all"
RUN_IN = 200.0  # m before the control zone at which vehicles enter, where the roads are so long

_DEFAULT = Parameters()
_LONGEST_ROAD = 10_000  # m
HIGHEST_SPEED = 100  # m/s
LONGEST_STEP = 1.0  # s
HIGHEST_FLOW = 10_000  # vehicles an hour and lane
LONGEST_TRAFFIC = 7 * 86_400  # s
MOST_LANES = 8
_MOST_HDVS = 2000


def _as_range(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    pair = value if isinstance(value, list | tuple) else (value, value)
    if len(pair) != 2:
        raise ValueError("must be one number, or a pair [low, high], with points for decimals")
    low, high = validate(pair)
    if low > high:
        raise ValueError(f"the lower end comes first; write [{high:g}, {low:g}]")
    return low, high


def _whole_milliseconds(step: float) -> float:
    if not math.isclose(step, round(step, 3)):
        raise ValueError(f"SUMO counts whole milliseconds; use a value such as {step:.3f}")
    return round(step, 3)


def check_label(label: object) -> str:
    """The user's own name for a policy. Raises ValueError if a table could not show it."""
    if not isinstance(label, str):
        raise ValueError("must be text in quotes")
    if not label.strip():
        raise ValueError("is empty; write some text, or leave the label out")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in label):
        raise ValueError("must be one line of text, without control characters")
    return label


def _ramps(value: object) -> object:
    names = value if isinstance(value, list | tuple) else [value]
    if not names or not all(type(name) in (str, int) and name != "" for name in names):
        raise ValueError(f'must be an edge id in quotes, a list of those, or "{ALL_RAMPS}"')
    if twice := [name for n, name in enumerate(map(str, names)) if name in map(str, names[:n])]:
        raise ValueError(f"names {twice[0]} twice; remove one")
    return value


def _plain_argument(value: object) -> object:
    if isinstance(value, list):
        return [_plain_argument(item) for item in value]
    if not isinstance(value, str | int | float):
        raise ValueError("must be a number, text, true or false, or a list of those")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"must be a finite number, not {value}")
    if isinstance(value, int) and value.bit_length() > 63:
        raise ValueError("is too large for a whole number; write it with a decimal point")
    return value


_T = TypeVar("_T")
Range = Annotated[tuple[_T, _T], WrapValidator(_as_range)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NotNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Headway = Annotated[Number, Field(ge=0, le=60)]
Rate = Annotated[Number, Field(gt=0, le=100)]
TopSpeed = Annotated[Number, Field(gt=0, le=HIGHEST_SPEED)]
RoadLength = Annotated[Number, Field(ge=20, le=_LONGEST_ROAD)]
MainPosition = Annotated[Number, Field(ge=-_LONGEST_ROAD)]
Spacing = Annotated[Number, Field(gt=CAR_LENGTH, le=1000)]
Count = Annotated[int, Field(strict=True, ge=0, le=200)]
Name = Annotated[StrictStr, Field(min_length=1)]
EdgeId = Annotated[Name, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Ramps = Annotated[EdgeId | tuple[EdgeId, ...], BeforeValidator(_ramps)]
Names = Annotated[tuple[Name, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Lanes = Annotated[int, Field(strict=True, ge=1, le=MOST_LANES)]
Flow = Annotated[Number, Field(ge=0, le=HIGHEST_FLOW)]
Vehicles = Annotated[tuple[Annotated[int, Field(strict=True, ge=0)], ...], Field(min_length=1)]
Widening = Annotated[tuple[NotNegative, ...], Field(min_length=4, max_length=4)]
OwnArguments = dict[str, Annotated[Any, AfterValidator(_plain_argument)]]
Step = Annotated[Number, Field(ge=0.001, le=LONGEST_STEP), AfterValidator(_whole_milliseconds)]


class Table(BaseModel):
    """A TOML table: immutable, and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class PolicySettings(Table):
    """[policy]: who drives the AV, and what it minimises."""

    name: Name = "index"
    label: Annotated[str, BeforeValidator(check_label)] | None = None
    alpha: Fraction = _DEFAULT.alpha
    discount: Discount = _DEFAULT.discount
    formula: Formula = _DEFAULT.formula
    guard: StrictBool = _DEFAULT.guard
    limits: Limits = _DEFAULT.limits
    equal_headways: StrictBool = _DEFAULT.equal_headways
    forecast: StrictBool = True
    speed_allowance: Annotated[Number, Field(ge=0, le=HIGHEST_SPEED)] | None = None
    parameters: OwnArguments = {}

    def __hash__(self) -> int:
        return hash((self.name, self.label, self.alpha, frozenset(self.parameters)))

    @property
    def caption(self) -> str:
        """What figures and sentences call the policy: its label, or its name without a folder."""
        return self.label or Path(self.name).name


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


class Cooperative(Table):
    """[cooperative]: the headways of that policy, as in `Parameters`."""

    least_headway_ahead: Annotated[Headway, Field(ge=0.6)] = _DEFAULT.least_headway_ahead
    least_headway_behind: Headway = _DEFAULT.least_headway_behind
    following_headway: Annotated[Headway, Field(ge=0.6)] = _DEFAULT.following_headway
    short_gap_braking: Annotated[Number, Field(ge=4.5, le=9)] = _DEFAULT.short_gap_braking
    relaxation: Annotated[Number, Field(ge=1, le=600)] = _DEFAULT.relaxation
    always_restores: StrictBool = _DEFAULT.always_restores


class Radio(Table):
    """[radio]: the messages between connected AVs."""

    range: NotNegative = 300.0
    delay: Annotated[Number, Field(ge=0, le=10)] = 0.2
    loss: Fraction = 0.0


class Alinea(Table):
    """[alinea]: the ramp meters of that policy, and of traffic.metered."""

    occupancy: Annotated[Number, Field(gt=0, le=100)] = 12.0
    gain: Annotated[Number, Field(gt=0, le=10_000)] = 70.0
    period: Annotated[Number, Field(ge=1, le=3600)] = 15.0
    least_rate: Annotated[Flow, Field(gt=0)] = 120.0
    threshold: Annotated[Number, Field(ge=0, le=100)] = 0.0
    storage: Annotated[int, Field(strict=True, ge=0)] | None = None
    coordinated: StrictBool = True


class Automated(Table):
    """[automated]: what that policy changes in SUMO's driver."""

    headway: Annotated[Headway, Field(gt=0)] = 0.61
    assertiveness: Annotated[Number, Field(gt=0, le=100)] = 3.0
    relaxation: Annotated[Number, Field(ge=1, le=600)] = 11.0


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


class PlacedHdv(Table):
    """[[hdv]]: a human-driven vehicle at the decision."""

    position: MainPosition
    speed: NotNegative = CRUISE_SPEED
    desired_speed: NotNegative | None = None
    events: tuple[HdvEvent, ...] = ()
    length: Annotated[Number, Field(ge=1, le=50)] = CAR_LENGTH
    lane: Annotated[int, Field(strict=True, ge=0, lt=MOST_LANES)] = 0


class Drivers(Table):
    """[drivers]: how the HDVs are driven."""

    preset: Preset = "steady"
    spread: Annotated[Number, Field(ge=0, le=3)] = 1.0
    parameters: dict[str, Number] = {}
    lane_changes: StrictBool = True

    def __hash__(self) -> int:
        return hash(
            (self.preset, self.spread, self.lane_changes, frozenset(self.parameters.items()))
        )


class NetworkSettings(Table):
    """[network]: the two roads and their junction."""

    junction: Literal["priority", "zipper", "parallel"] = "priority"
    control_zone: RoadLength = _DEFAULT.control_zone
    acceleration_lane: RoadLength = _DEFAULT.acceleration_lane
    speed_limit: TopSpeed = 30.0
    main_lanes: Lanes = 1
    parallel_length: Annotated[Number, Field(ge=30, le=900)] = 200.0
    approach: Annotated[Number, Field(ge=RUN_IN, le=_LONGEST_ROAD)] = RUN_IN
    visibility: Annotated[Number, Field(gt=0, le=_LONGEST_ROAD)] = 200.0
    merge_point: Annotated[Number, Field(ge=1)] | None = None
    file: Name | None = None
    ramp: Ramps | None = None

    @property
    def asks_for_corridor(self) -> bool:
        """Whether `ramp` is a list, or all of them."""
        return isinstance(self.ramp, tuple) or self.ramp == ALL_RAMPS


class Sensing(Table):
    """[sensing]: how well the AV sees the HDVs. The default is exactly."""

    range: Annotated[Number, Field(gt=0)] | None = None
    position_noise: Annotated[Number, Field(ge=0, le=100)] = 0.0
    speed_noise: Annotated[Number, Field(ge=0, le=100)] = 0.0
    delay: Annotated[Number, Field(ge=0, le=10)] = 0.0
    unseen_speed: TopSpeed | None = None

    @property
    def if_imperfect(self) -> Self | None:
        """None where there is nothing to simulate."""
        return None if self == Sensing(unseen_speed=self.unseen_speed) else self


class Simulation(Table):
    """[simulation]: how SUMO is run."""

    step: Step = _DEFAULT.step
    update: Literal["auto", "ballistic", "euler"] = "auto"
    lane_change_duration: Annotated[Number, Field(ge=0, le=20)] | None = None
    random_streams: Annotated[int, Field(strict=True, ge=1, le=1024)] | None = None
    timeout: Annotated[Number, Field(gt=0, le=86_400)] = 300.0
    engine: Literal["libsumo", "traci"] = "libsumo"
    seed: Annotated[int, Field(strict=True, ge=0)] | None = None
    run: Annotated[int, Field(strict=True, ge=0)] | None = None


class UserAction(Table):
    """[[user_actions]]: something that the user did while watching."""

    time: NotNegative
    action: Literal[
        "brake", "speed_up", "add", "remove", "stop", "resume", "control_off", "control_on"
    ]
    vehicle: StrictStr = ""
    position: MainPosition = 0.0
    speed: Annotated[Number, Field(ge=0, le=HIGHEST_SPEED)] = 0.0
    distance: Annotated[Number, Field(ge=0, le=_LONGEST_ROAD)] = 0.0

    @model_serializer(mode="wrap")
    def _only_what_it_uses(self, dump: SerializerFunctionWrapHandler) -> dict[str, object]:
        return {key: value for key, value in dump(self).items() if key == "time" or value}

    def __str__(self) -> str:
        return f"{self.action.replace('_', ' ')} {self.vehicle}".rstrip()


class Sample(Table):
    """[sample]: the uniform ranges from which a scene is drawn per seed."""

    hdv_count: Range[Count] = (1, 8)
    lead_position: Range[MainPosition] = (150.0, 330.0)
    min_spacing: Range[Spacing] = (28.0, 28.0)
    mean_spacing: Range[Spacing] = (53.0, 53.0)
    hdv_speed: Range[NotNegative] = (15.0, 18.0)
    av_position: Range[NotNegative] = (0.0, 250.0)
    av_speed: Range[NotNegative] = (14.0, 19.0)
    truck_share: Fraction = 0.0
    lanes: Lanes = 1


class Place(Table):
    """[[traffic.counts.places]]: the vehicles that enter an edge in each interval."""

    edge: EdgeId
    vehicles: Vehicles
    trucks: Vehicles | None = None
    """Those among the vehicles."""
    speeds: tuple[NotNegative, ...] | None = None
    """The mean speed that was recorded in each interval, m/s, or 0 where none was."""
    source: SkipJsonSchema[StrictStr] = Field("traffic.counts", exclude=True, repr=False)
    """The file and line that name the edge, for messages. It is neither saved nor compared."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Place) and self.model_dump() == other.model_dump()

    def __hash__(self) -> int:
        return hash((self.edge, self.vehicles, self.trucks))


class Counts(Table):
    """[traffic.counts]: the vehicles of each interval. The loader reads files into it."""

    interval: Annotated[Number, Field(ge=1)]
    main: Vehicles | None = None
    ramp: Vehicles | None = None
    places: Annotated[tuple[Place, ...], Field(min_length=1)] | None = None
    """On the user's network, in place of `main` and `ramp`."""
    warnings: tuple[StrictStr, ...] | None = None
    """What the loader filled in or assumed. Every run of these counts repeats it."""

    @property
    def span(self) -> float:
        """From the first interval's start to the last one's end, s."""
        return self.interval * len(self.places[0].vehicles if self.places else self.main or ())


class Detector(Table):
    """[traffic.detectors]: where one detector or station counts. An edge's id alone will do."""

    edge: EdgeId
    lane: EdgeId | None = None
    """Any name that tells it from the edge's other lanes."""

    @model_validator(mode="before")
    @classmethod
    def _from_edge(cls, value: object) -> object:
        return {"edge": value} if isinstance(value, str | int) else value


class Traffic(Table):
    """[traffic]: continuous flows in place of a scene, or the user's own demand."""

    main_flow: Flow = 1200.0
    ramp_flow: Flow = 300.0
    counts: Counts | None = None
    detectors: dict[Name, Detector] | None = None
    """By name. The loader reads a file into it, and uses it to read the counts."""
    speed: Range[TopSpeed] | None = None
    truck_share: Fraction = 0.0
    routes: Names = ()
    av_share: Fraction = 1.0
    main_av_share: Fraction = 0.0
    metered: StrictBool = False
    duration: Annotated[Number, Field(ge=1, le=LONGEST_TRAFFIC)] = 600.0
    warm_up: Annotated[Number, Field(ge=0, le=86_400)] = 0.0
    begin: Annotated[Number, Field(ge=0, le=1e8)] | None = None
    patience: Annotated[Number, Field(gt=0)] = 10.0
    drain: StrictBool = False
    counterfactuals: StrictBool = False
    counterfactual_time: Annotated[Number, Field(ge=1, le=3600)] = 180.0

    def __hash__(self) -> int:
        return hash((self.main_flow, self.ramp_flow, self.counts, self.routes, self.av_share))

    @property
    def duration_follows_counts(self) -> bool:
        """Whether the duration is the span of the counts, because none was given."""
        return self.counts is not None and "duration" not in self.model_fields_set

    @model_validator(mode="after")
    def _take_span(self) -> Self:
        if self.counts and self.duration_follows_counts:
            vars(self)["duration"] = self.counts.span  # It stays a key that was not given.
        return self


class Recording(Table):
    """[recording]: HDVs from recorded trajectories, in place of [[hdv]]."""

    file: Name
    start: NotNegative | None = None
    lane: EdgeId | None = None
    location: Name | None = None
    merge_position: Number | None = None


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

    format: Annotated[int, Field(strict=True, ge=1, le=CALIBRATION_FORMAT)] = CALIBRATION_FORMAT
    u_bar: Rate | None = None
    gamma: Fraction | None = None
    beta: NotNegative | None = None
    kinds: Annotated[tuple[DriverKind, ...], Field(max_length=8)] = ()


class Tables(Table):
    """A scenario's tables, each valid by itself."""

    description: StrictStr = ""
    policy: PolicySettings = PolicySettings()
    model: Model = Model()
    cooperative: Cooperative = Cooperative()
    radio: Radio = Radio()
    alinea: Alinea = Alinea()
    automated: Automated = Automated()
    av: Av = Av()
    hdv: Annotated[tuple[PlacedHdv, ...], Field(max_length=_MOST_HDVS)] = ()
    drivers: Drivers = Drivers()
    network: NetworkSettings = NetworkSettings()
    sensing: Sensing = Sensing()
    simulation: Simulation = Simulation()
    sample: Sample | None = None
    traffic: Traffic | None = None
    recording: Recording | None = None
    calibration: Calibration | None = None
    user_actions: Annotated[tuple[UserAction, ...], Field(max_length=10_000)] = ()

    @property
    def limit_follows_recording(self) -> bool:
        """Whether the built-in road's speed limit is unknown until the recording has been read."""
        is_open = self.network.file is None and "speed_limit" not in self.network.model_fields_set
        return is_open and self.recording is not None
