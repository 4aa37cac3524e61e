"""The report of one run of continuous traffic, at one merge or along a corridor."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from rampmerge.reports.kinds import common
from rampmerge.reports.report import (
    Block,
    Paragraph,
    Picture,
    Report,
    Section,
    Span,
    Verbatim,
    detail,
    if_any_rows,
    note,
    section,
)
from rampmerge.reports.sentences.of_run import answer
from rampmerge.reports.tables import of_counts, of_merges, of_run
from rampmerge.reports.tables.of_ramps import by_ramp, is_corridor, ramps_in_brief
from rampmerge.reports.tables.of_restrictions import restrictions_in_brief
from rampmerge.reports.tables.table import Table
from rampmerge.results.scene import definition
from rampmerge.results.traffic import TrafficResult
from rampmerge.results.traffic_rows import merge_row

_MOST_MERGES = 500  # rows of a table on the page


class TrafficReport(Report):
    title = "traffic"

    def __init__(self, result: TrafficResult) -> None:
        self._result, self._data = result, result.to_dict()
        self._has_counts = bool(result.scenario.traffic and result.scenario.traffic.counts)
        self.answer = answer(self._data)
        self.has_failed = bool(result.av_collisions)
        self.introduction = Paragraph(result.scenario.description), common.terms(is_traffic=True)
        self.warnings = result.warnings

    def page(self) -> Iterator[Block]:
        data = self._data
        if is_corridor(data):
            yield from self._corridor()
            everyone = "The whole corridor, with each vehicle counted once"
        else:
            yield Picture(
                "figure", "Time and space on both roads, and the flow, without control and with it"
            )
            everyone = "All traffic around the merge"
        yield if_any_rows(Section(common.PREDICTED_AND_REALISED, list(self._predictions())))
        yield section(
            everyone,
            of_run.flows(data).named("flows"),
            note("One seed. Traffic is chaotic, so run a study before drawing conclusions."),
            common.RISKS_NOTE,
        )
        yield from self._counts()
        yield section(
            "AVs and people apart",
            of_run.traffic_groups(data).named("groups"),
            note(common.AVS_WITHOUT_CONTROL),
        )
        yield common.restrictions_section(data)
        yield if_any_rows(section("What the user did", of_run.events(data).named("events")))
        headway = note(f"A headway is the clear road at the merge, in seconds. {common.MARGIN}")
        merges = replace(of_run.merges(data), name="merges", most_rows=_MOST_MERGES)
        yield if_any_rows(section("Each AV", headway, merges))
        if len(merges.rows) > _MOST_MERGES:
            yield note("The rest are in merges.csv.")
        yield note(definition(self._result.format), anchor="definition")

    def _corridor(self) -> Iterator[Block]:
        yield Picture(
            "figure",
            "Speed over time and distance on each main road, and the flow, without control and "
            "with it",
        )
        yield note(
            "Traffic moves up each map, which shows the main road's lanes only, and is white "
            "where there was no vehicle. A dashed line is a ramp's merging point. The flow is "
            "that of all roads, and counts a vehicle at its first merge."
        )
        yield section(
            "By ramp",
            by_ramp(self._data).named("ramps"),
            note(
                "Each is measured around its own merge, so a vehicle counts at every ramp that it "
                "passes. Delay and fuel are per vehicle."
            ),
        )
        fittings = [
            Paragraph([Span(ramp.ramp, "bold"), f": {'; '.join(ramp.notes)}."])
            for ramp in self._result.ramps
            if ramp.notes
        ]
        if fittings:
            yield detail("How each ramp's zones were fitted to its road", *fittings)

    def _predictions(self) -> Iterator[Block]:
        result, records = self._result, self._data["merges"]
        known = {(record["id"], record["decision_time"]) for record in of_merges.compared(records)}
        merges = [m for m in result.merges if (m.id, m.decision_time) in known]
        if of_merges.has_predictions(of_merges.compared(records)):
            import pandas as pd

            from rampmerge.reports.figures.prediction_figure import prediction_figure

            rows = pd.DataFrame(map(merge_row, merges))
            draw = partial(prediction_figure, rows, result.scenario.policy.caption)
            yield Picture("figure-predictions", common.PREDICTED_AND_REALISED, draw)
        yield of_merges.mean_disruption(records)
        yield note(
            f"Over the {len(merges)} of {len(records)} AVs with all of these figures. "
            f"{common.PREDICTORS} All predict at the first decision. The plot shows the "
            f"disruption up to the AL's end, and wide axes are logarithmic beyond 1. "
            f"{common.BRANCHES} The noise is the placebo's root mean square."
        )
        delays = replace(of_merges.each_delay(records), most_rows=_MOST_MERGES)
        yield detail("Each merge: delay at the AL's end, s", delays)

    def _counts(self) -> Iterator[Block]:
        places = self._data["counts"]
        speeds = of_counts.speeds_in_brief(places)
        if places:
            yield section(
                "Counts against simulated flows, vehicles an hour",
                of_counts.counts_in_brief(places),
                note(
                    "GEH = √(2 (simulated − counted)² / (simulated + counted)), of the mean flows "
                    "over the measured time. The worst GEH is the highest of that and of the "
                    "vehicles counted in any span of up to an hour, so it shows a peak at the "
                    "wrong time. A count is met where the worst GEH is under 5."
                ),
                *self._over_time(of_speeds=False),
                if_any_rows(detail("Trucks an hour", of_counts.trucks(places))),
                detail(
                    "Each interval",
                    of_counts.counts_by_interval(places),
                    note(
                        "A short interval's GEH is larger by chance, since its vehicles are "
                        "scaled up to an hour."
                    ),
                ),
            )
        if speeds.rows:
            yield section(
                "Recorded against simulated speeds, km/h",
                speeds,
                note(
                    "Each is the mean speed of the passing vehicles, in the intervals that have a "
                    "recorded speed. The simulated speed is taken along the whole edge. Speeds "
                    "anywhere else are unchecked."
                ),
                *self._over_time(of_speeds=True),
                detail("Each interval", of_counts.speeds_by_interval(places)),
            )
        elif self._has_counts:
            yield note(of_counts.SPEEDS_UNCHECKED)

    def _over_time(self, *, of_speeds: bool) -> Iterator[Picture]:
        """The figure of the counted flows or speeds, if they have more than one interval."""
        from rampmerge.reports.figures.count_figure import count_figure, speed_figure

        places = self._result.counts
        if all(len(place.intervals) <= 1 for place in places):
            return
        if of_speeds:
            description = "Recorded and simulated speeds over time at each place"
            yield Picture("figure-speeds", description, partial(speed_figure, places))
        else:
            description = "Counted and simulated flows over time at each place"
            yield Picture("figure-counts", description, partial(count_figure, places))

    def brief(self, *, details: bool = False) -> Iterator[Block]:
        data, places = self._data, self._data["counts"]
        yield common.answer_in_lines(self.answer)
        yield Verbatim("")
        yield of_run.flows_in_brief(data).titled("With control (and without)")
        if is_corridor(data):
            ramps, title = ramps_in_brief(data), "By ramp"
            if len(ramps.rows) < len(data["ramps"]):
                title += f": the {len(ramps.rows)} busiest of {len(data['ramps'])}"
            yield ramps.titled(title)
        if places:
            yield of_counts.counts_in_brief(places).titled("Counts and simulated flows, veh/h")
        if (speeds := of_counts.speeds_in_brief(places)).rows:
            yield speeds.titled("Recorded and simulated speeds, km/h")
        elif self._has_counts:
            yield Verbatim(of_counts.SPEEDS_UNCHECKED)
        if disruption := of_merges.disruption_in_brief(data["merges"]):
            yield Verbatim(disruption)
        if details:
            yield of_run.flows(data).titled("All traffic")
            yield of_run.traffic_groups(data).titled("AVs and people apart")
        if details and (restrictions := restrictions_in_brief(data)):
            yield Paragraph(restrictions)

    def preview(self) -> Sequence[Table]:
        flows = of_run.flows(self._data)
        return [flows, by_ramp(self._data)] if is_corridor(self._data) else [flows]
