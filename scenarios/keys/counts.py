"""The tables [traffic.counts] and [traffic.detectors], into which files of counts are read."""

from typing import Annotated

from pydantic import Field, StrictStr, model_validator
from pydantic.json_schema import SkipJsonSchema

from scenarios.keys.declaration import Key, ScenarioTable
from scenarios.keys.values import EdgeId, NotNegative, Number, WholeNumber

_Vehicles = Annotated[tuple[WholeNumber, ...], Field(min_length=1)]


class Place(ScenarioTable):
    """[[traffic.counts.places]]: the vehicles that enter an edge in each interval."""

    edge: Annotated[EdgeId, Key("On your own network, an edge at which vehicles were counted")]
    vehicles: Annotated[_Vehicles, Key("The vehicles that enter that edge in each interval")]
    trucks: Annotated[_Vehicles | None, Key("The trucks among those vehicles")] = None
    speeds: Annotated[
        tuple[NotNegative, ...] | None,
        Key("The mean speed that was recorded in each interval, or 0 where none was", unit="m/s"),
    ] = None
    source: SkipJsonSchema[StrictStr] = Field("traffic.counts", exclude=True, repr=False)
    """The file and line that name the edge, for messages. It is neither saved nor compared."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Place) and self.model_dump() == other.model_dump()

    def __hash__(self) -> int:
        return hash((self.edge, self.vehicles, self.trucks))


class Counts(ScenarioTable):
    """[traffic.counts]: the vehicles of each interval. The loader reads files into it."""

    interval: Annotated[Number, Field(ge=1), Key("The length of each interval", unit="s")]
    main: Annotated[
        _Vehicles | None, Key("On the built-in merge, the main road's vehicles in each interval")
    ] = None
    ramp: Annotated[
        _Vehicles | None, Key("On the built-in merge, the ramp's vehicles in each interval")
    ] = None
    places: Annotated[tuple[Place, ...], Field(min_length=1)] | None = None
    """The counts on the user's network, in place of `main` and `ramp`."""
    warnings: Annotated[
        tuple[StrictStr, ...] | None,
        Key("What was filled in or assumed in reading the counts. Every run of them repeats it"),
    ] = None

    @property
    def span(self) -> float:
        """The time from the first interval's start to the last one's end, s."""
        return self.interval * len(self.places[0].vehicles if self.places else self.main or ())


class Detector(ScenarioTable):
    """[traffic.detectors]: where one detector or station counts. An edge's id alone will do."""

    edge: EdgeId
    lane: EdgeId | None = None
    """Any name that tells the detector's lane from the edge's other lanes."""

    @model_validator(mode="before")
    @classmethod
    def _from_edge(cls, value: object) -> object:
        return {"edge": value} if isinstance(value, str | int) else value
