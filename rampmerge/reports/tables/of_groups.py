"""A study's measures for the AVs and for the people apart."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from rampmerge.measures.measure import GROUPS, Measure, Scope
from rampmerge.measures.selections import SCENE_GROUPS, means_and_risks
from rampmerge.reports.labels import Shown, number
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.pooling import pooled_runs
from rampmerge.studies.analysis.ranking import comparable
from rampmerge.studies.loading import Study


class _GroupRuns(NamedTuple):
    """What one row of the tables is made from: a group of vehicles under one policy."""

    policy: str
    who: str
    scope: Scope
    runs: pd.DataFrame
    """It has a column for each field of the scope."""

    def over_runs(self, measure: Measure, kept: pd.Index | None = None) -> Shown:
        """A measure over all these runs, or over those that are in `kept`."""
        column = measure.read(self.scope, self.runs)
        values = pd.Series(column, self.runs.index, dtype=float).dropna()
        if kept is not None:
            values = values[values.index.isin(kept)]
        value = values.agg(measure.over_runs) if len(values) else None
        return number(value, 0 if measure.is_count else 2)


def group_tables(study: Study) -> dict[str, Table]:
    """The means of the runs that are compared, and the risks of all runs, collisions included."""
    compared = comparable(pooled_runs(study), list(study.manifest["sweep"])).index
    if study.is_traffic:
        groups, (means, risks) = list(_of_traffic(study.runs)), means_and_risks(Scope.GROUPS)
    else:
        groups, (means, risks) = list(_of_scenes(study.runs)), means_and_risks(*SCENE_GROUPS)
    return {"groups": _table(groups, means, compared), "risks": _table(groups, risks, None)}


def _table(groups: list[_GroupRuns], measures: list[Measure], kept: pd.Index | None) -> Table:
    rows = [
        [group.policy, group.who, *(group.over_runs(measure, kept) for measure in measures)]
        for group in groups
    ]
    return Table(["Policy", "Who", *(measure.heading for measure in measures)], rows, 2)


def _of_scenes(runs: pd.DataFrame) -> Iterator[_GroupRuns]:
    for policy, own in runs.groupby("policy", sort=False):
        for scope, who in SCENE_GROUPS.items():
            yield _GroupRuns(policy, who, scope, own)


def _of_traffic(runs: pd.DataFrame) -> Iterator[_GroupRuns]:
    """An empty group has no rows. A study that stored no groups gives everyone's figures."""
    for policy, own in runs.groupby("policy", sort=False):
        groups = [
            (f"{group}_", who, Scope.GROUPS)
            for group, who in GROUPS.items()
            if own[f"controlled_{group}_vehicles"].notna().any()
        ]
        for group, who, scope in groups or [("", "Everyone", Scope.EVERYONE)]:
            yield _GroupRuns(policy, who, scope, _under(own, f"controlled_{group}"))
            without_control = _under(own, f"uncontrolled_{group}")
            yield _GroupRuns(policy, f"{who}, no control", scope, without_control)


def _under(runs: pd.DataFrame, prefix: str) -> pd.DataFrame:
    """The columns whose names begin with a prefix, without it."""
    own = runs.loc[:, runs.columns.str.startswith(prefix)]
    return own.rename(columns=lambda name: name.removeprefix(prefix))
