"""What the pages share: tables, pictures and the templates."""

import base64
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from rampmerge.storage.output_folder import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE = "report.html"


@dataclass(frozen=True)
class Table:
    """Text in rows. The first `labels` columns name the row, and the rest are figures."""

    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    labels: int = 1


def embedded(png: bytes) -> str:
    """A picture as a URL that needs no file."""
    return "data:image/png;base64," + base64.b64encode(png).decode()


def saved_pictures(folder: Path, figures: Iterable[tuple[str, "Figure"]]) -> dict[str, str]:
    """Save each figure as a PDF in figures/, and return it embedded."""
    (folder / "figures").mkdir(exist_ok=True)
    pictures = {}
    for name, figure in figures:
        write_whole(folder / "figures" / f"{name}.pdf", partial(figure.savefig, format="pdf"))
        figure.savefig(png := io.BytesIO(), format="png")
        pictures[name] = embedded(png.getvalue())
    return pictures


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
