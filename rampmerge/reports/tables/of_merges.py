"""Predicted against realised disruption in one run of traffic, from its result as JSON holds it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rampmerge.reports.labels import number, percent, with_range
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.predictors import CLOSED_FORM, QUANTITIES, ROLLOUT, ROOM_FORMULA

Record = Mapping[str, Any]
_CLOSED_FORMS = {"predicted": CLOSED_FORM, "predicted_room": ROOM_FORMULA}
_INTERVAL = "first_forecast", "first_forecast_low", "first_forecast_high"
_SOURCES = _CLOSED_FORMS | {"first_forecast": ROLLOUT, "realised": "Realised"}


def compared(merges: Sequence[Record]) -> list[Record]:
    """Those with a realised disruption, and with every prediction that any of them has."""
    known = [record for record in merges if _figure(record, "realised") is not None]
    given = [key for key in _SOURCES if any(_figure(record, key) is not None for record in known)]
    return [record for record in known if all(_figure(record, key) is not None for key in given)]


def mean_disruption(merges: Sequence[Record], names: Sequence[str] = tuple(QUANTITIES)) -> Table:
    """A row per quantity, over the merges that can be `compared`."""
    records, rows = compared(merges), []
    for name in names if records else ():
        of = {
            key: np.array([_figure(record, key, name) for record in records], float)
            for key in (*_SOURCES, *_INTERVAL, "placebo")
        }
        noise, (_, low, high) = of["placebo"][~np.isnan(of["placebo"])], map(of.get, _INTERVAL)
        covered = float(np.mean((low <= of["realised"]) & (of["realised"] <= high)))
        rows.append(
            [
                QUANTITIES[name],
                *(number(of[key].mean()) for key in _SOURCES),
                number(np.sqrt(np.square(noise).mean()) if len(noise) else None),
                percent(np.nan if np.isnan(of["first_forecast"]).any() else covered),
            ]
        )
    return Table(["Mean per merge", *_SOURCES.values(), "Noise", "In 90% interval"], rows)


def disruption_in_brief(merges: Sequence[Record]) -> str:
    """The mean delay in two lines for a terminal, or nothing."""
    if not (rows := mean_disruption(merges, ["delay_end"]).rows):
        return ""
    _, *predicted, realised, noise, _ = rows[0]
    each = (f"{name.lower()} {x}" for name, x in zip(_SOURCES.values(), predicted, strict=False))
    return (
        f"Delay behind an AV, mean of {len(compared(merges))}: {realised} s realised, "
        f"with noise of {noise} s in each.\nPredicted, s: {', '.join(each)}."
    )


def each_delay(merges: Sequence[Record]) -> Table:
    """A row per AV that was branched: the delay at the AL's end."""
    rows = [
        [
            *(record["id"], record["followers"]),
            *(number(_figure(record, key), 3) for key in _CLOSED_FORMS),
            with_range(*(_figure(record, key) for key in _INTERVAL)),
            *(number(_figure(record, key), 3) for key in ("realised", "placebo")),
        ]
        for record in merges
        if record.get("followers") is not None
    ]
    predictions = *_CLOSED_FORMS.values(), f"{ROLLOUT} [90%]"
    return Table(["AV", "Drivers behind", *predictions, "Realised", "Placebo"], rows)


def _figure(record: Record, key: str, name: str = "delay_end") -> float | None:
    value: float | None = (record.get(key) or {}).get(f"hdv_{name}")
    return value
