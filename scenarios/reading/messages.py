"""Turn pydantic's account of an invalid scenario into one key and one remedy."""

import json
import re
from collections.abc import Sequence
from typing import get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scenarios.errors import BadKeyError, suggest
from scenarios.keys import ScenarioTable, table_in
from scenarios.schema import Scenario

_REQUIREMENTS = {
    "float_type": "a number",
    "int_type": "a whole number",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "string_too_short": "a name",
    "model_type": "a table of keys",
    "dict_type": "a table of keys",
    "tuple_type": "a list of tables, each headed by [[double brackets]]",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
}
_NUMBER_OR_TRUTH = re.compile(r"[+-]?[\d.]+|true|false")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+")
_LONGEST_QUOTE = 40  # characters of a wrong value that a message repeats


def explain(error: ValidationError) -> BadKeyError:
    """The first fault to report. Unknown keys go first, as a misspelt key is also missing."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, BadKeyError):
        return cause
    path = fault["loc"][:2] if fault["loc"][:1] in (("sample",), ("traffic",)) else fault["loc"]
    key = ".".join(str(part + 1) if isinstance(part, int) else part for part in path)
    return BadKeyError(key, str(cause) if cause else _problem(fault))


def _problem(fault: ErrorDetails) -> str:
    """What is wrong with a value, in words that say what to write instead."""
    kind, path, value = fault["type"], fault["loc"], fault["input"]
    if kind == "extra_forbidden":
        return f"unknown key; {_remedy_for_unknown(path)}"
    if kind in ("too_long", "too_short"):
        bound = fault["ctx"].get("max_length") or fault["ctx"]["min_length"]
        return (
            f"has {len(value)} entries; give at {'most' if kind == 'too_long' else 'least'} {bound}"
        )
    if kind == "missing":
        return "is missing; add it"
    if kind == "literal_error":
        choices = get_args(_table_at(path[:-1]).model_fields[str(path[-1])].annotation)
        return f"{_quote(value)} is not a choice; {suggest(value, choices)}"
    if kind not in _REQUIREMENTS:
        return fault["msg"]
    requirement = _REQUIREMENTS[kind].format(**fault.get("ctx", {}))
    if isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value):
        requirement += " with a decimal point"
        if path[0] == "sample":
            requirement += ", or a pair [a, b]"
    if isinstance(value, str) and _NUMBER_OR_TRUTH.fullmatch(value):
        requirement += " without quotes"
    return f"must be {requirement}, not {_quote(value)}"


def _remedy_for_unknown(path: Sequence[str | int]) -> str:
    name = str(path[-1])
    if (path[0], name) == ("hdv", "file"):
        return "for a file write [hdv], with single brackets"
    for table_name, field in Scenario.model_fields.items():
        table = table_in(field.annotation)
        if table and name in table.model_fields:
            return f"did you mean {table_name}.{name}?"
    return suggest(name, _table_at(path[:-1]).model_fields)


def _table_at(path: Sequence[str | int]) -> type[ScenarioTable]:
    """The class of the table at a path of keys."""
    table: type[ScenarioTable] = Scenario
    for part in path:
        if isinstance(part, str):
            table = table_in(table.model_fields[part].annotation) or table
    return table


def _quote(value: object) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."
