"""What the pages share: pictures, tables as files, and the templates."""

import base64
import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from rampmerge.reports.tables.latex import to_latex
from rampmerge.reports.tables.table import Table
from rampmerge.results.output_folder import write_whole
from rampmerge.results.spreadsheets import for_spreadsheets

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

PAGE = "report.html"
_PRINT_DPI = 300  # of the parts of a figure that have too many points to stay vectors


def embedded(png: bytes) -> str:
    """A picture as a URL that needs no file."""
    return "data:image/png;base64," + base64.b64encode(png).decode()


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
    """Save it unrounded as CSV, and as LaTeX."""
    write_whole(folder / f"{name}.csv", partial(for_spreadsheets(frame).to_csv, index=False))
    write_whole(folder / f"{name}.tex", lambda file: file.write(to_latex(table).encode()))


def write_page(folder: Path, template: str, **values: object) -> Path:
    """Fill a template. Every value is escaped."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
    )
    text = environment.get_template(template).render(values)
    write_whole(folder / PAGE, lambda file: file.write(text.encode()))
    return folder / PAGE
