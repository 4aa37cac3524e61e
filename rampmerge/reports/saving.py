"""Saving a report's page, figures and tables as files."""

import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rampmerge.reports.renderers.html import to_page
from rampmerge.reports.renderers.latex import to_latex
from rampmerge.reports.report import Picture, Report, flattened
from rampmerge.reports.tables.table import Table
from rampmerge.results.output_folder import reporting_damage, write_whole
from rampmerge.results.spreadsheets import for_spreadsheets

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

PAGE = "report.html"
_PRINT_DPI = 300  # of the parts of a figure that have too many points to stay vectors


def save_figure(folder: Path, name: str, draw: Callable[[int], "Figure"]) -> bytes:
    """Save a figure as PDFs of two columns' width and of one, and return the wider as a PNG."""
    wide = draw(2)
    wide.savefig(png := io.BytesIO(), format="png")
    wide.set_layout_engine(None)  # It is in place. With "none", it would be drawn twice.
    save_pdfs(folder, name, wide, draw)
    return png.getvalue()


def save_pdfs(folder: Path, name: str, wide: "Figure", draw: Callable[[int], "Figure"]) -> None:
    """Save the wide figure as NAME.pdf, and draw it again for NAME-column.pdf."""
    for file, figure in (f"{name}.pdf", wide), (f"{name}-column.pdf", draw(1)):
        write_whole(folder / file, partial(figure.savefig, format="pdf", dpi=_PRINT_DPI))


def save_table(folder: Path, name: str, frame: "pd.DataFrame", table: Table) -> None:
    """Save the unrounded `frame` as NAME.csv, and the `table` as NAME.tex."""
    save_csv(folder / f"{name}.csv", frame)
    write_whole(folder / f"{name}.tex", lambda file: file.write(to_latex(table).encode()))


def save_csv(file: Path, frame: "pd.DataFrame") -> None:
    """Save a DataFrame so that a spreadsheet reads none of its text as a formula."""
    write_whole(file, partial(for_spreadsheets(frame).to_csv, index=False))


def save_page(folder: Path, report: Report) -> Path:
    """Write report.html and the PDFs of its figures."""
    pictures = (block for block in flattened(report.blocks) if isinstance(block, Picture))
    text = to_page(report, {picture.name: _png(folder, picture) for picture in pictures})
    write_whole(folder / PAGE, lambda file: file.write(text.encode()))
    return folder / PAGE


def _png(folder: Path, picture: Picture) -> bytes:
    if picture.draw:
        return save_figure(folder, picture.name, picture.draw)
    with reporting_damage(folder / f"{picture.name}.png") as file:
        png = file.read_bytes()
        if b"IEND" not in png[-12:]:
            raise ValueError("it is cut short")
    return png
