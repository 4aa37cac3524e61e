"""Results as strict JSON, and back. pydantic converts them by the types of their fields.

A new field of a result needs no code here. It needs a default, so that older files still open.
"""

import json
from collections.abc import Callable
from functools import cache
from math import nan
from typing import Annotated, Any, TypeVar

from pydantic import (
    Field,
    GetPydanticSchema,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    WrapSerializer,
)

from controller.paper.slots import Slot
from scenarios.schema import Scenario

_T = TypeVar("_T")
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def _with_feasible(slot: Slot, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
    return {"feasible": slot.feasible, **dump(slot)}


StoredSlot = Annotated[Slot, WrapSerializer(_with_feasible)]
StoredScenario = Annotated[Scenario, PlainSerializer(Scenario.to_dict)]
NotInJson = Annotated[_T, GetPydanticSchema(lambda _, schema: schema(Any)), Field(exclude=True)]
"""The type of a field that is stored in a file of its own, such as trajectories.csv."""


def to_json(result: object) -> dict[str, Any]:
    """A result as plain data, with None in place of NaN and infinity."""
    data: dict[str, Any] = json.loads(_adapter(type(result)).dump_json(result))
    return data


def from_json(kind: type[_T], data: dict[str, Any]) -> _T:
    """Rebuild a result from what `to_json` gave, or raise a ValueError that names a bad field.

    A null in a field that must be a float was NaN or infinity, and is replaced by NaN in `data`.
    """
    adapter: TypeAdapter[_T] = _adapter(kind)
    try:
        return adapter.validate_python(data)
    except ValidationError as error:
        for problem in error.errors():
            if problem["type"] != "float_type" or problem["input"] is not None:
                name = ".".join(map(str, problem["loc"]))
                raise ValueError(f"{name}: {problem['msg']}") from error
            *parents, last = problem["loc"]
            parent: Any = data
            for key in parents:
                parent = parent[key]
            parent[last] = nan
    return adapter.validate_python(data)
