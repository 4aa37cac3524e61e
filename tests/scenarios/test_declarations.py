"""What follows from the declaration of each scenario key."""

import runpy
from dataclasses import fields
from pathlib import Path

import pytest

from controller.parameters import Parameters
from scenarios.keys import KEYS, TABLES, table_in

MAKER = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "make_keys.py"))


def test_every_key_is_declared():
    undeclared = [
        f"{table_name}.{name}"
        for table_name, table in TABLES.items()
        for name, field in table.model_fields.items()
        if not table_in(field.annotation)
        if not {f"{table_name}.{name}", f"{table_name}.N.{name}"} & KEYS.keys()
    ]
    assert not undeclared, "give these a Key in their annotation"


def test_a_declaration_names_only_what_exists():
    parameters = {field.name for field in fields(Parameters)}
    assert {key.parameter for key in KEYS.values() if key.parameter} <= parameters
    assert {other for key in KEYS.values() for other in key.replaced_by} <= KEYS.keys()


def test_the_page_of_keys_is_current():
    assert MAKER["PAGE"].read_text(encoding="utf-8") == MAKER["page"](), "run docs/make_keys.py"


@pytest.mark.parametrize(
    ("key", "cells"),
    [
        ("cooperative.following_headway", "1.2 | s | 0.6 to 60"),
        ("alinea.least_rate", "120 | vehicles/h | above 0, at most 10000"),
        ("sample.hdv_count", "[1, 8] |  | 0 to 200"),
        ("sensing.range", "unlimited | m | above 0"),
        ("hdv.N.events.N.time", "required | s | at least 0"),
        ("simulation.engine", '`"libsumo"` |  | `"libsumo"`, `"traci"`'),
    ],
)
def test_a_row_has_the_default_the_unit_and_the_range(key, cells):
    assert MAKER["row"](key).startswith(f"| `{key}` | {cells} |")
