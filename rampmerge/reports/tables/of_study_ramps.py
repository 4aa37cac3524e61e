"""The table by ramp of a study of a corridor."""

from rampmerge.measures.selections import RAMPS_OF_STUDY
from rampmerge.reports.labels import changed, number
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.changes import Change, Changes, with_twins
from rampmerge.studies.analysis.intervals import FEWEST
from rampmerge.studies.analysis.ranking import comparable
from rampmerge.studies.loading import Study

_TOTALS = {
    "avs": "AVs",
    "handed_over": "Handed over",
    "controlled_breakdown_time": "Breakdowns",
    "uncontrolled_breakdown_time": "Breakdowns without control",
}


def changes_by_ramp(study: Study, changes: Changes) -> Table:
    """A row per cell, policy and ramp, over the runs that are behind the corridor's means."""
    keys, runs, rows = ["run", "policy", *changes.swept], comparable(study.runs, changes.swept), []
    for cell, index in changes.cells.items():
        ramps = runs.loc[runs.index.isin(index), keys].merge(study.ramps)
        for (policy, ramp), own in ramps.groupby(["policy", "ramp"], sort=False):
            pairs = with_twins(own).assign(run=own.run)
            found = [Change.of(pairs, name, FEWEST[changes.unit]) for name in RAMPS_OF_STUDY]
            totals = (own[n].count() if "breakdown" in n else own[n].sum() for n in _TOTALS)
            figures = number(found[0].before, 1), *map(changed, found), *map(int, totals)
            which = [cell, policy, ramp] if changes.swept else [policy, ramp]
            rows.append([*which, *figures])
    labels = ["Cell", "Policy", "Ramp"] if changes.swept else ["Policy", "Ramp"]
    measures = "Delay without control, s", *(each.title for each in RAMPS_OF_STUDY.values())
    return Table([*labels, *measures, *_TOTALS.values()], rows, len(labels))
