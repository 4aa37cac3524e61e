"""The report of one scene: one AV's merge, against the same scene without the AV."""

from collections.abc import Iterator, Sequence

from controller.policies.builtin import declaration
from rampmerge.measures.measure import Scope
from rampmerge.measures.selections import measures_in
from rampmerge.reports.kinds.common import MARGIN, RISKS_NOTE, restrictions_section, terms
from rampmerge.reports.labels import TOTALS, number
from rampmerge.reports.report import (
    Block,
    Paragraph,
    Picture,
    Replay,
    Report,
    Section,
    Verbatim,
    detail,
    if_any_rows,
    note,
    section,
)
from rampmerge.reports.sentences.answer import listed
from rampmerge.reports.sentences.of_predictions import prediction_verdict, predictors_explained
from rampmerge.reports.sentences.of_run import COSTS_DIFFER, answer, safety_in_brief, why_this_slot
from rampmerge.reports.tables import of_run, of_scene_in_brief as in_brief
from rampmerge.reports.tables.of_predictions import each_hdv, totals
from rampmerge.reports.tables.of_restrictions import restrictions_in_brief
from rampmerge.reports.tables.table import Table
from rampmerge.results.scene import RunResult, definition

_AMOUNTS = [measure.label for measure in measures_in(Scope.HDVS) if measure.is_amount]
_MAIN_TOTALS = "merge_time", "merge_speed", "hdv_delay", "hdv_delay_end", "hdv_energy_end"


class SceneReport(Report):
    title = "run"

    def __init__(self, result: RunResult) -> None:
        self._result, self._data = result, result.to_dict()
        self.answer = answer(self._data)
        self.has_failed = result.outcome != "merged"
        self.introduction = Paragraph(result.scenario.description), terms(is_traffic=False)
        self.warnings = result.warnings

    def page(self) -> Iterator[Block]:
        result, data = self._result, self._data
        yield Replay({"": result})
        yield Picture("figure", "Trajectories, and predicted against realised disruption")
        choice = why_this_slot(data)
        if not declaration(result.scenario.policy.name).follows_paper:
            choice += " This run's policy chooses by its own rule; see the events below."
        yield section(
            "The choice of a slot",
            Paragraph(choice, anchor="why"),
            of_run.slots(data).named("slots"),
            note(COSTS_DIFFER),
        )
        yield Section("Predicted against realised", list(self._predictions()))
        yield section(
            "Safety and fuel",
            of_run.scene_groups(data).named("groups"),
            note(f"The HDVs' {listed(_AMOUNTS)} are their extra against the run without the AV."),
            RISKS_NOTE,
            of_run.safety(data).named("safety"),
            note(f"{MARGIN} It is negative where the AV came closer."),
        )
        yield restrictions_section(data)
        yield if_any_rows(section("Events", of_run.events(data).named("events")))
        yield note(definition(result.format), anchor="definition")

    def _predictions(self) -> Iterator[Block]:
        data = self._data
        yield totals(data).named("totals")
        if verdict := prediction_verdict(data):
            yield Paragraph(verdict, anchor="verdict")
        yield note(predictors_explained(data))
        yield if_any_rows(detail("Each HDV", each_hdv(data).named("hdvs")))

    def brief(self, *, details: bool = False) -> Iterator[Block]:
        result = self._result
        yield Paragraph(self.answer.lead)
        slots = f"slot chosen {result.k_star or '-'}, taken {result.k_realised or '-'}"
        outcome = result.outcome.upper() if self.has_failed else result.outcome
        cost = f"realised cost {number(result.cost)}"
        yield Verbatim(f"Policy {result.policy}: {outcome}; {slots}; {cost}\n")
        yield in_brief.totals_in_brief(result, TOTALS if details else _MAIN_TOTALS)
        if verdict := prediction_verdict(self._data):
            yield Paragraph(verdict)
        if details:
            yield from self._details()
        else:
            yield Paragraph(safety_in_brief(self._data))
            yield Paragraph("--details adds every slot, event and driver, as the page does.")

    def _details(self) -> Iterator[Block]:
        result, data = self._result, self._data
        yield in_brief.slots_in_brief(result.slots, result.k_star)
        if (events := in_brief.events_in_brief(result)).rows:
            yield events
        if restrictions := restrictions_in_brief(data):
            yield Paragraph(restrictions)
        if result.hdvs:
            yield in_brief.hdvs_in_brief(result)
        yield of_run.scene_groups(data).titled("Safety and fuel (what HDVs spend is their extra)")
        yield of_run.safety(data).titled("Collisions and margins")
        yield Paragraph(COSTS_DIFFER)

    def preview(self) -> Sequence[Table]:
        return [totals(self._data)]
