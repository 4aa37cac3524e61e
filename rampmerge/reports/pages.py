"""What the pages share: tables, pictures and the templates."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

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


def write_page(folder: Path, template: str, **values: object) -> Path:
    """Fill a template. Every value is escaped."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
    )
    (folder / PAGE).write_text(environment.get_template(template).render(values), encoding="utf-8")
    return folder / PAGE
