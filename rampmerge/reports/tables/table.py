"""A table, as text and as a DataFrame."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from rampmerge.reports.labels import Shown

if TYPE_CHECKING:
    import pandas as pd


_LONGEST_WORD = 12  # characters, beyond which a page may break a word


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
        """With every cell escaped."""

        def cell(tag: str, n: int, text: str) -> str:
            is_long = max(map(len, text.split()), default=0) > _LONGEST_WORD
            kind = ' class="n"' if n >= self.labels else ' class="long"' * is_long
            return f"<{tag}{kind}>{escape(text)}</{tag}>"

        def row(tag: str, cells: Sequence[object]) -> str:
            return f"<tr>{''.join(cell(tag, n, str(c)) for n, c in enumerate(cells))}</tr>\n"

        body = "".join(row("td", cells) for cells in self.rows)
        return f"<table>{row('th', self.headers)}{body}</table>" if self.rows else ""
