"""A study's summary: a row per policy and cell, as a DataFrame and for a paper."""

from collections.abc import Iterator
from math import nan

import pandas as pd

from rampmerge.measures.indicators import INDICATORS
from rampmerge.measures.selections import SCENE_SUMMARY
from rampmerge.reports.labels import changed, estimated, key_name, percent
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.changes import Changes
from rampmerge.studies.analysis.intervals import Estimate
from rampmerge.studies.analysis.ranking import Standing, cells, standings
from rampmerge.studies.loading import Study


def summary(study: Study, changes: Changes, *, pooled: bool = False) -> pd.DataFrame:
    """The summary with all its columns, which docs/studies.md defines."""
    rows = []
    for cell, keys, s, runs in _rows(study, changes, pooled):
        row = {"policy": s.policy, **keys, "runs": len(runs), "compared": s.cost.n}
        row |= {**_spread("cost", s.cost), "cost_median": s.median_cost}
        row |= {**_spread("excess", s.excess), "excess_median": s.median_excess}
        row |= {"share_won": s.share_won, "failures": s.failures, "collisions": s.collisions}
        if not study.is_traffic:
            row["hard_braking"] = int(runs.hard_braking.eq(True).sum())
            row["reference"] = changes.reference
        for name, effect in changes.of(s.policy).items():
            change = effect.pooled if pooled else effect.by_cell[cell]
            row[f"mean_{name}"], row[f"baseline_{name}"] = change.after, change.before
            row |= _spread(f"change_{name}", change.difference)
            row |= _spread(f"percent_{name}", change.percent)
            if pooled:
                row[f"worst_cell_{name}"] = worst = effect.worst
                row[f"worst_percent_{name}"] = effect.by_cell[worst].percent.value if worst else nan
                row[f"cells_worse_{name}"] = effect.cells_worse if worst else nan
        if pooled:
            row["cells_left_out"] = len(changes.left_out)
        rows.append(row)
    return pd.DataFrame(rows)


def summary_table(study: Study, changes: Changes) -> Table:
    """The columns of the summary that a paper has room for."""
    swept, rows = [key_name(key) for key in changes.swept], []
    measures = changes.main if study.is_traffic else SCENE_SUMMARY
    for cell, keys, s, _ in _rows(study, changes, False):
        ranking = []
        if not study.is_traffic:
            ranking = [estimated(s.cost), estimated(s.excess), percent(s.share_won)]
        own = (changed(changes.of(s.policy)[name].by_cell[cell]) for name in measures)
        is_reference = s.policy == changes.reference
        shown = ["reference"] * len(measures) if is_reference else own
        rows.append([*keys.values(), s.policy, *ranking, *shown, s.failures])
    against = "no control" if study.is_traffic else "reference"
    headers = [] if study.is_traffic else ["Mean cost", "Above cheapest", "Won"]
    headers += (f"{INDICATORS[name].title} against {against}" for name in measures)
    return Table([*swept, "Policy", *headers, "Failed"], rows, len(swept) + 1)


def _rows(
    study: Study, changes: Changes, pooled: bool
) -> Iterator[tuple[str, dict[str, object], Standing, pd.DataFrame]]:
    """The cell's name and its keys, the policy's standing there, and its runs."""
    swept = list(study.manifest["sweep"])
    for name, runs in (("all", changes.pooled_runs),) if pooled else cells(study):
        for s in standings(runs, swept) if len(runs) else ():
            keys = {} if pooled else {key: runs[key].iloc[0] for key in swept}
            yield name, keys, s, runs[runs.policy == s.policy]


def _spread(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
