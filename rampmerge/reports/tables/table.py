"""A table, as text and as a DataFrame."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import TYPE_CHECKING

from rampmerge.reports.labels import Shown

if TYPE_CHECKING:
    import pandas as pd


_LONGEST_WORD = 12  # characters, beyond which a page may break a word
_LONGEST_UNBROKEN = 18  # characters of a label that keeps to one line
_MOST_UNSTACKED = 6  # columns, beyond which each interval goes below its figure


@dataclass(frozen=True)
class Table:
    """Cells in rows. The first `labels` columns name the row, and the rest are figures."""

    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    labels: int = 1

    def to_frame(self) -> "pd.DataFrame":
        """Figures as unrounded numbers. A column with intervals gains two for their ends."""
        import pandas as pd

        columns: dict[str, list[object]] = {}
        for n, header in enumerate(self.headers):
            cells = [row[n] for row in self.rows]
            columns[header] = [cell.value if isinstance(cell, Shown) else cell for cell in cells]
            ends = [cell.interval if isinstance(cell, Shown) else None for cell in cells]
            for side, name in enumerate(("low", "high") if any(ends) else ()):
                columns[f"{header}, {name}"] = [end[side] if end else None for end in ends]
        return pd.DataFrame(columns)

    def to_html(self) -> str:
        """With every cell escaped. A first column that repeats itself becomes headings."""

        columns = zip(*self.rows, strict=True)
        intervals = sum(any(getattr(cell, "interval", None) for cell in cells) for cells in columns)
        below = ' class="below"' * (intervals > 2 or len(self.headers) > _MOST_UNSTACKED)

        def cell(tag: str, n: int, value: object) -> str:
            text = str(value)
            if isinstance(value, Shown) and value.interval:
                figure, bracket, rest = map(escape, text.partition("["))
                return f'<td class="n">{figure}<small{below}>{bracket}{rest}</small></td>'
            is_long = max(map(len, text.split()), default=0) > _LONGEST_WORD
            kind = ' class="n"' if n >= self.labels else ' class="long"' * is_long
            if not kind and tag == "td" and len(text) <= _LONGEST_UNBROKEN:
                kind = ' class="short"'
            return f"<{tag}{kind}>{escape(text)}</{tag}>"

        def row(tag: str, cells: Sequence[object]) -> str:
            shown = (cell(tag, n, c) for n, c in enumerate(cells) if n or not is_grouped)
            return f"<tr>{''.join(shown)}</tr>\n"

        groups = [(name, list(rows)) for name, rows in groupby(self.rows, lambda cells: cells[0])]
        is_grouped = self.labels > 1 and all(len(rows) > 1 for _, rows in groups)
        body = ""
        for name, rows in groups:
            title = escape(f"{self.headers[0]}: {name}")
            heading = f'<tr><td class="group" colspan="{len(self.headers) - 1}">{title}</td></tr>'
            body += heading * is_grouped + "".join(row("td", cells) for cells in rows)
        return f"<table>{row('th', self.headers)}{body}</table>" if self.rows else ""
