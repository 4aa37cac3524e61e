"""A study's measures for the AVs and for the people apart."""

from collections.abc import Iterator

import pandas as pd

from rampmerge.measures.ride import FIRM_BRAKING, brakes_past
from rampmerge.reports.labels import COUNTS, GROUPS, RISKS, SCENE_GROUPS, SPENT, Shown, number
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.pooling import pooled_runs
from rampmerge.studies.analysis.ranking import comparable
from rampmerge.studies.loading import Study

_Part = tuple[str, str, pd.DataFrame]
"""A policy, who is measured, and a column for each of `SPENT` and `RISKS`."""


def group_tables(study: Study) -> dict[str, Table]:
    """The means of the runs that are compared, and the risks of all runs, collisions included."""
    compared = comparable(pooled_runs(study), list(study.manifest["sweep"])).index
    spent, risks = [], []
    for policy, who, part in (
        _of_traffic(study.runs) if study.is_traffic else _of_scenes(study.runs)
    ):
        means = part[part.index.isin(compared)].mean()
        spent.append([policy, who, *(number(means[name]) for name in SPENT)])
        risks.append([policy, who, *(_over_all(name, part[name]) for name in RISKS)])
    return {
        "groups": Table(["Policy", "Who", *SPENT.values()], spent, 2),
        "risks": Table(["Policy", "Who", *RISKS.values()], risks, 2),
    }


def _over_all(name: str, values: pd.Series) -> Shown:
    if name in COUNTS:
        return number(values.sum(min_count=1), 0)
    return number(values.min() if name.startswith("min_") else values.max())


def _of_scenes(runs: pd.DataFrame) -> Iterator[_Part]:
    braking = runs.av_max_decel.astype(float)
    runs = runs.assign(av_firm_braking=brakes_past(braking, FIRM_BRAKING) + 0 * braking)
    for policy, own in runs.groupby("policy", sort=False):
        for who, columns in SCENE_GROUPS.items():
            yield policy, who, _part(own, columns)


def _of_traffic(runs: pd.DataFrame) -> Iterator[_Part]:
    """An empty group has no rows. A study that stored no groups gives everyone's figures."""
    for policy, own in runs.groupby("policy", sort=False):
        groups = {
            f"{group}_": who
            for group, who in GROUPS.items()
            if own[f"controlled_{group}_vehicles"].notna().any()
        }
        for group, who in (groups or {"": "Everyone"}).items():
            for flow, label in ("controlled", who), ("uncontrolled", f"{who}, no control"):
                yield policy, label, _part(own, {n: f"{flow}_{group}{n}" for n in SPENT | RISKS})


def _part(runs: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    known = runs.reindex(columns=list(columns.values()))
    return known.set_axis(list(columns), axis=1).astype(float)
