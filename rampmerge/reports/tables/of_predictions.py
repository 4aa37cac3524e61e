"""Predicted beside realised disruption in one scene, from its result as JSON holds it."""

from collections.abc import Mapping
from typing import Any

from controller.predictors.predictor import Predictor
from controller.predictors.registry import LATER, SIDE_BY_SIDE
from rampmerge.reports.labels import TOTALS, number, with_range
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.quantities import QUANTITIES

Stored = Mapping[str, Any]
"""A scene's result, one of its HDVs, or the record of a merge in traffic."""


def totals(result: Stored) -> Table:
    """A row per total, with a column for each predictor and one for the realised value."""
    shown = shown_predictors(result)
    rows = [
        [
            label,
            *(predicted_cell(result, predictor, name) for predictor in shown),
            number(result["realised"].get(name), 3),
        ]
        for name, label in TOTALS.items()
    ]
    return Table(["Measure", *map(heading, shown), "Realised"], rows)


def each_hdv(result: Stored) -> Table:
    """For each HDV, a row with its realised disruption and a row for each prediction."""
    rows = []
    for hdv in result["hdvs"]:
        rows.append([hdv["id"], "realised", *(number(hdv["realised"][n], 3) for n in QUANTITIES)])
        for predictor in _stored_predictors(hdv):
            cells = (predicted_cell(hdv, predictor, name) for name in QUANTITIES)
            rows.append([hdv["id"], predictor.label.lower(), *cells])
    return Table(["HDV", "Source", *QUANTITIES.values()], rows, 2)


def shown_predictors(result: Stored) -> list[Predictor]:
    """The predictors that made a prediction, and always the first, which holds the AV's plan."""
    first, *others = _stored_predictors(result)
    return [first, *(each for each in others if result[each.prefix]["hdv_delay_end"] is not None)]


def _stored_predictors(stored: Stored) -> list[Predictor]:
    """The predictors at the first decision that this result holds.

    A result of an early release may hold a method only at a later moment, which is then shown.
    """
    found = []
    for predictor in SIDE_BY_SIDE:
        later = [each for each in LATER if each.label == predictor.label]
        found += [each for each in (predictor, *later) if stored.get(each.prefix)][:1]
    return found


def heading(predictor: Predictor) -> str:
    """The heading of a column of `predicted_cell`."""
    return f"{predictor.label} [90%]" if predictor.has_interval else predictor.label


def predicted_cell(stored: Stored, predictor: Predictor, name: str) -> str:
    """One predicted figure, with its interval if the predictor has one."""
    values = [(stored.get(field) or {}).get(name) for field in predictor.field_names]
    return with_range(*values) if predictor.has_interval else number(values[0], 3)
