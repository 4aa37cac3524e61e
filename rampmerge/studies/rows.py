"""Results as rows of a study's tables, whose types do not depend on what the rows hold."""

from rampmerge.results.rows import ResultRows, Row
from rampmerge.results.scene_rows import HDV_COLUMNS, SCENE_COLUMNS
from rampmerge.results.traffic_rows import MERGE_COLUMNS, RAMP_COLUMNS, TRAFFIC_COLUMNS
from rampmerge.studies.design import Variant

Rows = tuple[list[Row], list[Row], list[Row]]
"""The rows for a study's three tables: runs, vehicles, and a corridor's ramps."""


_KEYS = {"run": "int64", "policy": "string"}
_KEYS |= {"alpha": "float64", "preset": "string", "junction": "string"}


def columns(is_traffic: bool) -> tuple[dict[str, str], ...]:
    """The names and types of the columns of each table, but for the swept keys."""
    ramps = _KEYS | RAMP_COLUMNS
    if is_traffic:
        return _KEYS | TRAFFIC_COLUMNS | {"error": "string"}, _KEYS | MERGE_COLUMNS, ramps
    return _KEYS | SCENE_COLUMNS, _KEYS | HDV_COLUMNS, ramps


def result_rows(run: int, variant: Variant, rows: ResultRows) -> Rows:
    """The rows of a result, each with the columns that identify its run."""
    keys = _keys(run, variant)
    vehicles = [keys | row for row in rows.vehicles]
    return [keys | rows.run], vehicles, [keys | row for row in rows.ramps]


def error_rows(run: int, variant: Variant, cause: str) -> Rows:
    """The single row of a run that ended in an error."""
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
