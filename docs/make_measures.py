"""Rewrite the table of measures in measures.md from their declarations."""

import re
from pathlib import Path

from rampmerge.measures.measure import Borrowed, Measure, Scope
from rampmerge.measures.selections import SCENE_GROUPS, measures_in

PAGE = Path(__file__).with_name("measures.md")
_BEGIN, _END = "<!-- measures: made by make_measures.py -->", "<!-- end of measures -->"


def measure_table() -> str:
    """The table as Markdown, with a row for each measure that has a definition."""
    lines = ["| Measure | Better | Definition | In traffic | In a scene |", "|---|---|---|---|---|"]
    for measure in measures_in(*Scope):
        if measure.definition:
            better = "lower" if measure.lower_is_better else "higher"
            fields = _in_traffic(measure), _in_a_scene(measure)
            lines.append(
                f"| {' | '.join((measure.heading, better, measure.definition, *fields))} |"
            )
    return "\n".join(lines)


def _in_traffic(measure: Measure) -> str:
    if Scope.EVERYONE not in measure.scopes:
        is_of_groups = Scope.GROUPS in measure.scopes
        return f"`{measure.field_name(Scope.GROUPS)}`, of the groups only" if is_of_groups else "-"
    name = f"`{measure.field_name(Scope.EVERYONE)}`"
    return name if Scope.GROUPS in measure.scopes else f"{name}, of all vehicles only"


def _in_a_scene(measure: Measure) -> str:
    names = []
    for scope in SCENE_GROUPS:
        if scope in measure.scopes:
            own, name = measure.fields.get(scope), f"`{measure.field_name(scope)}`"
            names.append(f"from {name}" if isinstance(own, Borrowed) and own.convert else name)
    return ", ".join(names) or "-"


def with_current_table(page: str) -> str:
    """The page's text, with the table between its two marks replaced."""
    before, _, after = re.split(f"{_BEGIN}|{_END}", page)
    return f"{before}{_BEGIN}\n{measure_table()}\n\n{_END}{after}"


if __name__ == "__main__":
    PAGE.write_text(with_current_table(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
