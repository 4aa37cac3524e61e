"""MkDocs hooks that turn the manual, which is written to be read in a clone, into a site."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

_README = Path(__file__).parents[1] / "README.md"
_LINK_OUT_OF_DOCS = re.compile(r"\[([^\]]*)\]\((?:\.\./|CITATION)[^)]*\)")


def on_files(files: Files, config: Any) -> None:
    """The README is the site's first page."""
    text = _README.read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=text))


def on_page_markdown(markdown: str, **_: Any) -> str:
    """The site has no source files, so a link to one becomes its text."""
    return _LINK_OUT_OF_DOCS.sub(r"\1", markdown.replace("](../README.md", "](index.md"))
