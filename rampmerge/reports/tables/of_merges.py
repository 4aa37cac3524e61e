"""Predicted against realised disruption in one run of traffic, from its result as JSON holds it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from controller.paper.cubic import Array
from controller.predictors.predictor import Predictor
from controller.predictors.registry import SIDE_BY_SIDE
from rampmerge.reports.labels import number, percent
from rampmerge.reports.tables.of_predictions import heading, predicted_cell
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.quantities import QUANTITIES

Record = Mapping[str, Any]
_SOURCES = {each.prefix: each.label for each in SIDE_BY_SIDE} | {"realised": "Realised"}
_WITH_INTERVAL = [each for each in SIDE_BY_SIDE if each.has_interval]


def compared(merges: Sequence[Record]) -> list[Record]:
    """The merges with a realised disruption, and with every prediction that any of those has."""
    known = [record for record in merges if _figure(record, "realised") is not None]
    given = [key for key in _SOURCES if any(_figure(record, key) is not None for record in known)]
    return [record for record in known if all(_figure(record, key) is not None for key in given)]


def has_predictions(merges: Sequence[Record]) -> bool:
    """Whether any predictor made a prediction for any of these merges."""
    return any(
        _figure(record, each.prefix) is not None for record in merges for each in SIDE_BY_SIDE
    )


def mean_disruption(merges: Sequence[Record], names: Sequence[str] = tuple(QUANTITIES)) -> Table:
    """A row per quantity, with its means over the merges that can be `compared`."""
    coverages = [f"In {each.label.lower()}'s 90% interval" for each in _WITH_INTERVAL]
    if len(coverages) == 1:
        coverages = ["In 90% interval"]
    headers = ["Mean per merge", *_SOURCES.values(), "Noise", *coverages]
    if not (records := compared(merges)):
        return Table(headers, [])
    rows = [
        [
            QUANTITIES[name],
            *(number(_figures(records, key, name).mean()) for key in _SOURCES),
            number(_noise(records, name)),
            *(percent(_coverage(records, predictor, name)) for predictor in _WITH_INTERVAL),
        ]
        for name in names
    ]
    return Table(headers, rows)


def disruption_in_brief(merges: Sequence[Record]) -> str:
    """The mean delay at the AL's end in two lines for a terminal, or nothing if it is not known."""
    if not (records := compared(merges)):
        return ""
    means = {key: number(_figures(records, key, "delay_end").mean()) for key in _SOURCES}
    predicted = (f"{each.label.lower()} {means[each.prefix]}" for each in SIDE_BY_SIDE)
    return (
        f"Delay behind an AV, mean of {len(records)}: {means['realised']} s realised, "
        f"with noise of {number(_noise(records, 'delay_end'))} s in each.\n"
        f"Predicted, s: {', '.join(predicted)}."
    )


def each_delay(merges: Sequence[Record]) -> Table:
    """A row for each AV at which the run was branched, with the delay at the AL's end."""
    rows = [
        [
            record["id"],
            record["followers"],
            *(predicted_cell(record, predictor, "hdv_delay_end") for predictor in SIDE_BY_SIDE),
            *(number(_figure(record, key), 3) for key in ("realised", "placebo")),
        ]
        for record in merges
        if record.get("followers") is not None
    ]
    return Table(["AV", "Drivers behind", *map(heading, SIDE_BY_SIDE), "Realised", "Placebo"], rows)


def _noise(records: Sequence[Record], name: str) -> float | None:
    """The root mean square of the placebo, over the merges that have one."""
    placebos = _figures(records, "placebo", name)
    known = placebos[~np.isnan(placebos)]
    return float(np.sqrt(np.square(known).mean())) if len(known) else None


def _coverage(records: Sequence[Record], predictor: Predictor, name: str) -> float:
    """The share of the merges in which the predictor's interval held the realised value."""
    value, low, high = (_figures(records, key, name) for key in predictor.field_names)
    realised = _figures(records, "realised", name)
    if np.isnan(value).any():
        return np.nan
    return float(np.mean((low <= realised) & (realised <= high)))


def _figures(records: Sequence[Record], key: str, name: str) -> Array:
    return np.array([_figure(record, key, name) for record in records], float)


def _figure(record: Record, key: str, name: str = "delay_end") -> float | None:
    value: float | None = (record.get(key) or {}).get(f"hdv_{name}")
    return value
