"""The report of a study of traffic, which sets each policy against no control."""

from collections.abc import Iterator

from rampmerge.reports.kinds import common
from rampmerge.reports.kinds.study_base import StudyReport
from rampmerge.reports.report import Block, Section, detail, note, section
from rampmerge.reports.tables import of_accuracy, of_study
from rampmerge.reports.tables.of_study_ramps import changes_by_ramp
from rampmerge.studies.analysis.accuracy import planned_merges


class TrafficStudyReport(StudyReport):
    title = "traffic study"

    def _findings(self) -> Iterator[Block]:
        study, changes = self.study, self.changes
        yield from self._picture("benefits", "The change in each measure that control brings")
        yield section(
            "Change against no control",
            note(
                "Each run is paired with the same demand with every vehicle left to its driver. "
                "A run in which any policy failed is left out for all, and an interval needs 10 "
                "runs. Delay, fuel and cost are per vehicle, and conflicts per run. Delay includes "
                "waiting to enter; a vehicle that has not entered spends no energy or fuel."
            ),
            *self._changes_in_percent(),
            detail(
                "As differences, in each measure's own unit",
                of_study.differences(study, changes).named("changes"),
            ),
        )
        if changes.is_corridor:
            yield section(
                "By ramp",
                changes_by_ramp(study, changes).named("ramps"),
                note(
                    "Changes against no control around each merge, where a vehicle counts at "
                    "every ramp that it passes. The other tables are of the whole corridor, and "
                    "count it once. The last four columns are totals over the runs."
                ),
            )
        means = "Means per vehicle"
        if changes.left_out:
            means += ", leaving out the cells with no AVs and no meter"
        yield section(
            "AVs and people apart",
            self._groups["groups"],
            note(f"{means}. {common.AVS_WITHOUT_CONTROL}"),
        )
        if not planned_merges(study).empty:
            yield self._predictions()
        yield section(
            "Safety",
            self._groups["risks"],
            note("These are the extremes and the totals of all runs, in every cell."),
            common.RISKS_NOTE,
            of_study.traffic_safety(study).named("safety"),
            note(
                "An AV is handed over to its driver once it has stood for traffic.patience. The "
                "other AVs were still on their way at the end."
            ),
        )

    def _predictions(self) -> Section:
        accuracy, disrupted, at_merge = of_accuracy.accuracy_tables(self.study)
        return section(
            common.PREDICTED_AND_REALISED,
            *self._picture("predictions", common.PREDICTED_AND_REALISED),
            note(
                f"{common.BRANCHES} {common.PREDICTORS} The best constant is the realised "
                "median, and bias is predicted less realised. Wide axes are linear up to 1, and "
                "logarithmic beyond."
            ),
            accuracy,
            of_accuracy.placebo_noise(planned_merges(self.study)).named("noise"),
            detail("Only the merges whose delay or extra energy is beyond 0.1", disrupted),
            detail("Up to M", at_merge),
        )
