"""The report of a study of traffic, which sets each policy against no control."""

from collections.abc import Iterator

from rampmerge.reports.kinds import common
from rampmerge.reports.kinds.study_base import StudyReport
from rampmerge.reports.report import Block, Section, detail, note, section


class TrafficStudyReport(StudyReport):
    title = "traffic study"

    def _findings(self) -> Iterator[Block]:
        tables = self._tables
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
            detail("As differences, in each measure's own unit", tables["changes"]),
        )
        if "ramps" in tables:
            yield section(
                "By ramp",
                tables["ramps"],
                note(
                    "Changes against no control around each merge, where a vehicle counts at "
                    "every ramp that it passes. The other tables are of the whole corridor, and "
                    "count it once. The last four columns are totals over the runs."
                ),
            )
        means = "Means per vehicle"
        if self.changes.left_out:
            means += ", leaving out the cells with no AVs and no meter"
        yield section(
            "AVs and people apart", tables["groups"], note(f"{means}. {common.AVS_WITHOUT_CONTROL}")
        )
        if "accuracy" in tables:
            yield self._predictions()
        yield section(
            "Safety",
            tables["risks"],
            note("These are the extremes and the totals of all runs, in every cell."),
            common.RISKS_NOTE,
            tables["safety"],
            note(
                "An AV is handed over to its driver once it has stood for traffic.patience. The "
                "other AVs were still on their way at the end."
            ),
        )

    def _predictions(self) -> Section:
        tables = self._tables
        return section(
            common.PREDICTED_AND_REALISED,
            *self._picture("predictions", common.PREDICTED_AND_REALISED),
            note(
                f"{common.BRANCHES} {common.PREDICTORS} The best constant is the realised "
                "median, and bias is predicted less realised. Wide axes are linear up to 1, and "
                "logarithmic beyond."
            ),
            tables["accuracy"],
            tables["noise"],
            detail(
                "Only the merges whose delay or extra energy is beyond 0.1", tables["disrupted"]
            ),
            detail("Up to M", tables["at_merge"]),
        )
