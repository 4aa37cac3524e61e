"""The report of a plan: each slot's optimum, and what the paper's theorems say. It has no page."""

from collections.abc import Iterator, Sequence

from controller.paper.theorems import Theorem
from rampmerge.reports.report import Block, Report, Verbatim
from rampmerge.reports.sentences.answer import Answer
from rampmerge.reports.sentences.of_run import why_this_slot
from rampmerge.reports.tables import of_run
from rampmerge.reports.tables.of_scene_in_brief import slots_in_brief
from rampmerge.reports.tables.table import Table
from rampmerge.results.scene import PlanResult


class PlanReport(Report):
    def __init__(self, result: PlanResult) -> None:
        self._result, self._data = result, result.to_dict()
        self.answer = Answer(why_this_slot(self._data))
        self.warnings = result.warnings

    def brief(self, *, details: bool = False) -> Iterator[Block]:
        theorems = self._result.theorems
        yield slots_in_brief(self._result.slots, self._result.k_star)
        yield _premises(theorems)
        for theorem in theorems:
            yield Verbatim(_conclusion(theorem))

    def preview(self) -> Sequence[Table]:
        return [of_run.slots(self._data)]


def _premises(theorems: Sequence[Theorem]) -> Table:
    rows = []
    for premise in dict.fromkeys(p for theorem in theorems for p in theorem.premises):
        users = (str(n) for n, theorem in enumerate(theorems, 1) if premise in theorem.premises)
        rows.append((", ".join(users), "yes" if premise.holds else "no", premise.text))
    return Table(("of", "holds", "premise"), rows).titled("Premises of the theorems", (0, 1, 2))


def _conclusion(theorem: Theorem) -> str:
    line = f"{theorem.name} {'applies' if theorem.applies else 'does not apply'}"
    if theorem.predicts:
        line += f"; it {'gives' if theorem.applies else 'would give'} k* = "
        line += " or ".join(map(str, theorem.predicts))
        line += f", and the search {'agrees' if theorem.agrees else 'disagrees'}"
    return line
