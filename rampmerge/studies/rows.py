"""Results as rows of a study's tables, whose types do not depend on what the rows hold."""

import re
from collections.abc import Mapping
from dataclasses import fields
from typing import get_args

from rampmerge.results.restrictions import RESTRICTION_COLUMNS, restriction_cells
from rampmerge.results.scene import Disruption, HdvResult, RunResult, Safety, Totals
from rampmerge.results.traffic import TrafficResult
from rampmerge.results.traffic_rows import (
    MERGE_COLUMNS,
    RAMP_COLUMNS,
    TRAFFIC_COLUMNS,
    merge_row,
    ramp_rows,
    traffic_row,
)
from rampmerge.studies.design import Variant

Row = dict[str, object]
Rows = tuple[list[Row], list[Row], list[Row]]
"""Of runs, of vehicles, and of a corridor's ramps."""


def _fields_holding(kind: type, holder: type) -> tuple[str, ...]:
    return tuple(f.name for f in fields(holder) if kind in (f.type, *get_args(f.type)))


def _floats(kind: type, prefixes: tuple[str, ...]) -> dict[str, str]:
    return {f"{prefix}_{f.name}": "float64" for prefix in prefixes for f in fields(kind)}


_RUN_FIGURES = _fields_holding(Totals, RunResult)
_HDV_FIGURES = _fields_holding(Disruption, HdvResult)
_NEVER_FORECAST = re.compile(
    "(first_)?forecast_(av_|(low|high)_(av|merge)_)|predicted_(av_(speed|exit)|driven_av_.*_|room_(av|merge)_)"
)
_KEYS = {"run": "int64", "policy": "string"}
_KEYS |= {"alpha": "float64", "preset": "string", "junction": "string"}
_COPIED = {"outcome": "string", "cost": "float64"}
_COPIED |= dict.fromkeys(("collisions", "k_star", "k_realised"), "int64")
_COPIED |= dict.fromkeys(
    ("hdv_max_decel", "hdv_max_decel_without_av", "forecast_time", "first_forecast_time"), "float64"
)
_COPIED |= dict.fromkeys(
    ("recording_start", "av_delay", "av_fuel", "av_co2", "hdv_fuel", "hdv_co2"), "float64"
)
_HDV_COPIED = {"id": "string", "max_decel": "float64", "max_decel_without_av": "float64"}
_HDV_COPIED |= {"length": "float64", "place": "int64"}
_COUNTED = {"hdv_count": "hdvs", "decisions": "decisions", "interventions": "interventions"}
_TYPES: dict[object, str] = {bool: "bool", int | None: "int64"}
_RUN_COLUMNS = {
    **_KEYS,
    **_COPIED,
    "error": "string",
    **dict.fromkeys(_COUNTED, "int64"),
    **{f.name: _TYPES.get(f.type, "float64") for f in fields(Safety)},
    **{k: v for k, v in _floats(Totals, _RUN_FIGURES).items() if not _NEVER_FORECAST.match(k)},
    **RESTRICTION_COLUMNS,
}
HDV_COLUMNS = _HDV_COPIED | _floats(Disruption, _HDV_FIGURES)


def columns(is_traffic: bool) -> tuple[dict[str, str], ...]:
    """The names and types of the columns of each table, but for the swept keys."""
    ramps = _KEYS | RAMP_COLUMNS
    if is_traffic:
        return _KEYS | TRAFFIC_COLUMNS | {"error": "string"}, _KEYS | MERGE_COLUMNS, ramps
    return _RUN_COLUMNS, _KEYS | HDV_COLUMNS, ramps


def result_rows(run: int, variant: Variant, result: RunResult | TrafficResult) -> Rows:
    """One for the run, one for each HDV or in traffic each AV, and one for each ramp."""
    keys = _keys(run, variant)
    if isinstance(result, TrafficResult):
        avs = [keys | merge_row(record) for record in result.merges]
        return [keys | traffic_row(result)], avs, [keys | row for row in ramp_rows(result)]
    row = {
        **keys,
        **{name: getattr(result, name) for name in _COPIED},
        **{name: len(getattr(result, source)) for name, source in _COUNTED.items()},
        **vars(result.safety),
        **_flatten(result, _RUN_FIGURES),
        **restriction_cells([result]),
    }
    return [row], [keys | hdv_row(hdv) for hdv in result.hdvs], []


def hdv_row(hdv: HdvResult) -> Row:
    """One HDV."""
    return {**{name: getattr(hdv, name) for name in _HDV_COPIED}, **_flatten(hdv, _HDV_FIGURES)}


def error_rows(run: int, variant: Variant, cause: str) -> Rows:
    """A run that gave no result."""
    return [{**_keys(run, variant), "outcome": "error", "error": cause}], [], []


def _keys(run: int, variant: Variant) -> Row:
    scenario = variant.scenario
    return {
        "run": run,
        "policy": variant.label,
        **variant.cell,
        "alpha": scenario.policy.alpha,
        "preset": scenario.drivers.preset,
        "junction": variant.kind,
    }


def _flatten(holder: object, prefixes: tuple[str, ...]) -> Mapping[str, object]:
    parts = ((prefix, getattr(holder, prefix)) for prefix in prefixes)
    return {f"{prefix}_{k}": v for prefix, part in parts if part for k, v in vars(part).items()}
