"""The benchmark's scores as a table and a verdict for each track."""

from math import isnan
from typing import Any

import pandas as pd

from rampmerge.reports.labels import in_percent, number
from rampmerge.reports.tables.table import Table
from rampmerge.suite.tracks import PEOPLE, Track

_HEADERS = (
    "Policy",
    "Delay, s",
    "Delay",
    "Fuel",
    "Ramp's flow",
    "Cost",
    "Conflicts",
    "Hard braking",
    "Harsh AVs, %",
    "Short gaps, %",
    "AV collisions",
    "Handed over, %",
    "CPU",
)
_IN_SCENES = {"AV collisions": "Collisions", "Handed over, %": "Timed out, %"}


def track_table(scores: pd.DataFrame, track: Track) -> Table:
    """A track's scores in order of delay. Policies that cannot lead are last, with an asterisk."""
    rows = [_cells(row) for row in _in_order(scores, track).itertuples()]
    unused = ("Short gaps, %", "Cost") if track.is_traffic else ("Ramp's flow",)
    kept = [n for n, header in enumerate(_HEADERS) if header not in unused]
    headers = [h if track.is_traffic else _IN_SCENES.get(h, h) for h in _HEADERS]
    return Table([headers[n] for n in kept], [[row[n] for n in kept] for row in rows])


def verdict(scores: pd.DataFrame, track: Track) -> str:
    """Who has the least delay, how sure that is, and who cannot lead."""
    rows = list(_in_order(scores, track).itertuples())
    first, sentences = rows[0], []
    if not first.cannot_lead:
        words = "The least delay"
        if rows[-1].cannot_lead:
            words += " of those that can lead"
        words += f" is that of {first.policy}"
        if first.policy != PEOPLE and not first.delay_change_high < 0:
            words += ", but these trials do not tell it from people's"
        sentences.append(f"{words}.")
    if faults := "; ".join(f"{row.policy} {row.cannot_lead}" for row in rows if row.cannot_lead):
        sentences.append(f"Those with an asterisk cannot lead: {faults}.")
    return " ".join(sentences)


def _in_order(scores: pd.DataFrame, track: Track) -> pd.DataFrame:
    own = scores[scores.track == track.name]
    key = "delay" if own.delay_change[own.delay.notna()].isna().any() else "delay_change"
    return own.assign(is_out=own.cannot_lead != "").sort_values(["is_out", key])


def _cells(row: Any) -> list[object]:
    def change(name: str) -> object:
        figures = [getattr(row, f"{name}_change{end}") for end in ("", "_low", "_high")]
        return "" if row.policy == PEOPLE else in_percent(*figures)

    sums = [mean * (row.trials - row.errors) for mean in (row.conflicts, row.hard_braking)]
    return [
        f"{row.policy}*" if row.cannot_lead else row.policy,
        number(row.delay, 1),
        *map(change, ("delay", "fuel", "ramp_flow", "cost")),
        *("-" if isnan(total) else round(total) for total in sums),
        number(100 * row.harsh_avs_share, 0),
        number(100 * row.short_gaps_share, 0),
        row.collisions,
        number(100 * row.handed_over_share, 1),
        number(row.cpu_ratio, 1),
    ]
