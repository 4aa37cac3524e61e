"""Rewrite the table of predictors in predictions.md from their declarations."""

import re
from pathlib import Path

from controller.predictors.registry import LATER, SIDE_BY_SIDE

PAGE = Path(__file__).with_name("predictions.md")
_BEGIN, _END = "<!-- predictors: made by make_predictors.py -->", "<!-- end of predictors -->"


def predictor_table() -> str:
    """The table as Markdown, with a row for each predictor."""
    lines = ["| Field | Label | Moment | 90% interval | Prediction |", "|---|---|---|---|---|"]
    for each in *SIDE_BY_SIDE, *LATER:
        interval = "yes" if each.has_interval else "no"
        cells = f"`{each.prefix}`", each.label, each.moment, interval, each.description
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def with_current_table(page: str) -> str:
    """The page's text, with the table between its two marks replaced."""
    before, _, after = re.split(f"{_BEGIN}|{_END}", page)
    return f"{before}{_BEGIN}\n{predictor_table()}\n\n{_END}{after}"


if __name__ == "__main__":
    PAGE.write_text(with_current_table(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
