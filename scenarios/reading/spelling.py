"""Keys and choices in any letter case, respelt as the schema has them."""

from collections.abc import Iterable
from typing import Any, Literal, get_args, get_origin

from scenarios.drivers import ATTRIBUTE_RANGES
from scenarios.errors import BadKeyError
from scenarios.keys import POLICIES, Detector, OwnArguments, Traffic, table_in
from scenarios.schema import Scenario

_ATTRIBUTES = {name for ranges in ATTRIBUTE_RANGES.values() for name in ranges}


def respelt(word: str, choices: Iterable[str]) -> str:
    """The choice that differs from the word only in case, or else the word."""
    return next((choice for choice in choices if choice.lower() == word.strip().lower()), word)


def respell(data: dict[str, Any]) -> dict[str, Any]:
    """Respell a whole scenario. Raises BadKeyError where two keys turn out to be one."""
    return dict(_respelt_value(data, Scenario, ""))


def respell_assignment(key: str, value: Any) -> tuple[str, Any]:
    """Respell one dotted key and its value."""
    kind: Any = Scenario
    parts = []
    for part in key.split("."):
        if not part.isdecimal():
            part, kind = _respelt_field(part, kind)
        parts.append(part)
    return ".".join(parts), _respelt_value(value, kind, ".".join(parts))


def _respelt_field(name: str, kind: Any) -> tuple[str, Any]:
    """A key's spelling in the table or dict of type `kind`, and the type of its value."""
    if kind == OwnArguments:  # These are Python's names, in which the case matters.
        return name, None
    if kind == Traffic.model_fields["detectors"].annotation:
        return name, Detector
    if get_origin(kind) is dict:
        return respelt(name, _ATTRIBUTES), None
    fields = table.model_fields if (table := table_in(kind)) else {}
    name = respelt(name, (*fields, "file"))
    return name, fields[name].annotation if name in fields else None


def _respelt_value(value: Any, kind: Any, key: str) -> Any:
    """A value of type `kind`, with every key and choice in it respelt."""
    if isinstance(value, list):
        return [_respelt_value(item, kind, key) for item in value]
    if isinstance(value, dict):
        table: dict[str, Any] = {}
        for typed, item in value.items():
            name, inner = _respelt_field(typed, kind)
            path = f"{key}.{name}".lstrip(".")
            if isinstance(item, list) and isinstance(table.get(name), list) and table_in(inner):
                table[name] += _respelt_value(item, inner, path)
                continue
            if name in table:
                raise BadKeyError(path, f"is given twice, once as {typed}; remove one")
            table[name] = _respelt_value(item, inner, path)
        return table
    if isinstance(value, str) and get_origin(kind) is Literal:
        return respelt(value, get_args(kind))
    return respelt(value, POLICIES) if key == "policy.name" and isinstance(value, str) else value
