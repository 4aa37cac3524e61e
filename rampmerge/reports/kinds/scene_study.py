"""The report of a study of scenes, which ranks policies by their cost."""

from collections.abc import Iterator

from rampmerge.reports.kinds.common import PREDICTED_AND_REALISED, PREDICTORS, RISKS_NOTE
from rampmerge.reports.kinds.study_base import StudyReport
from rampmerge.reports.labels import number
from rampmerge.reports.report import (
    Block,
    Paragraph,
    Section,
    Span,
    Verbatim,
    detail,
    if_any_rows,
    note,
    section,
)
from rampmerge.reports.tables import of_accuracy, of_study

_MOST_WORST_RUNS = 12
_SEVERITY = {"collision": 0, "error": 1, "merged": 3}  # Any other outcome has 2.


class SceneStudyReport(StudyReport):
    title = "study"

    def _findings(self) -> Iterator[Block]:
        reference = self.changes.reference
        yield from self._ranking()
        yield self._safety()
        yield section(
            "Delay and fuel",
            self._groups["groups"],
            note(
                "Means per scene, up to the AL's end. The HDVs' figures are their extra against "
                "the same scene without the AV."
            ),
        )
        changes = [
            note(
                "The reference is the first policy that was listed and merged. A total is the "
                "AV's own figure plus the HDVs' extra, and the conflicts are the AV's."
            ),
            *self._picture("changes", "The change in each measure against the reference policy"),
            *self._changes_in_percent(),
        ]
        has_changes = bool(reference and self.changes.policies and self.changes.cells)
        yield Section(f"Change against {reference}", changes, is_shown=has_changes)
        yield (predictions := if_any_rows(self._predictions()))
        if not predictions.is_shown:
            nothing = Paragraph("No merge in this study came with a prediction.")
            yield section(PREDICTED_AND_REALISED, nothing)
        yield section(
            "Slots",
            *self._picture("slots", "Distribution of the chosen and the realised slot"),
            of_study.kept_slot(self.study).named("kept_slot"),
        )
        yield section(
            "Time against energy",
            *self._picture("trade-off", "Mean time against mean energy, by alpha"),
            note(
                "Means over the runs in which every policy merged. Sweep policy.alpha to trace "
                "the curve. With over two policies, only the first has its alphas marked."
            ),
        )
        yield section("The worst runs", *self._worst_runs())

    def _ranking(self) -> Iterator[Block]:
        winners, by_cell = of_study.cell_tables(self.study)
        if wins := of_study.tally(winners):
            yield Paragraph(wins, anchor="tally")
        yield of_study.overall(self.study).named("overall")
        yield from self._picture("costs", "Paired differences in cost")
        yield from self._picture("sweep", "The mean cost against the swept parameter")
        yield note(
            "A scene is one drawn placement of the vehicles, and a cell is one combination of the "
            "swept values. Brackets are 95% intervals over scenes. They need 100 scenes, and are "
            "not adjusted for the number of comparisons. A collision, time-out or error has no "
            "cost: that scene and cell is left out of every policy's means, and stays in the "
            "counts. A policy wins only if every paired interval is above zero and it neither "
            "collides nor fails more often than any other."
        )
        yield winners
        yield if_any_rows(detail("Every policy in every cell", by_cell))

    def _safety(self) -> Section:
        return section(
            "Safety",
            of_study.scene_safety(self.study).named("safety"),
            note(
                "Each count of runs is followed by its rate among the scenes, with the exact 95% "
                "interval. Over a sweep, a scene counts once, and fails if any of its cells does. "
                "Hard braking is past 4.5 m/s² in a step in which the driver does not brake so "
                "without the AV. Runs that ended in an error are not in the rates. A short "
                "headway is one of the paper's, broken by over 0.5 m; a policy can be cheap by "
                "doing so."
            ),
            self._groups["risks"],
            note(
                "These are the extremes and the totals of all runs, in every cell. The HDVs' "
                "include what they do without the AV too."
            ),
            RISKS_NOTE,
        )

    def _predictions(self) -> Section:
        accuracy, disrupted, at_merge = of_accuracy.accuracy_tables(self.study)
        by_place = of_accuracy.by_place(self.study).named("by_place")
        return section(
            PREDICTED_AND_REALISED,
            *self._picture("predictions", PREDICTED_AND_REALISED),
            note(
                f"{PREDICTORS} Disruption is summed over a merge's HDVs. Policies are never "
                "pooled, and the figure shows the first. The figure is to the AL's end. Wide axes "
                "are linear up to 1, and logarithmic beyond. The best constant is the realised "
                "median, chosen with hindsight. Bias is predicted less realised. Compare "
                "predictors at the same moment: a later prediction knows more."
            ),
            accuracy,
            detail("Only the merges in which someone is disrupted", disrupted),
            detail("Up to M", at_merge),
            detail("Each HDV, by its place behind the AV", by_place),
        )

    def _worst_runs(self) -> Iterator[Block]:
        yield note(
            "Failures first, and then the highest costs. Add --gui, or in Python gui=True, to "
            "watch one."
        )
        runs = self.study.runs
        runs = runs.assign(severity=runs.outcome.map(_SEVERITY).fillna(2))
        worst = runs.sort_values(["severity", "cost"], ascending=[True, False])
        for _, row in worst.head(_MOST_WORST_RUNS).iterrows():
            if row.outcome == "error":
                what = row.error
            else:
                braking = f"hardest HDV braking {number(row.hdv_max_decel)} m/s²"
                what = f"cost {number(row.cost)}, {braking}"
            which = Span(f"{row.policy}, run {row.run}: {row.outcome}", "bold")
            yield Paragraph([which, f"; {what}"])
            yield Verbatim(self.study.replay_command(row))
