"""A spreadsheet's numbers, whose decimal mark is told from the whole file, and never guessed."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from scenarios.errors import InputError

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_SPACES = "[ '’]"


class Cell(NamedTuple):
    """Its text, and how a message names it."""

    text: str
    where: str


def read_numbers(cells: Sequence[Cell], delimiter: str) -> list[float]:
    """1.234 and 1,234 are read by the mark that other cells show."""
    texts = [cell.text.lstrip("'").replace("\u2212", "-").replace("\u2013", "-") for cell in cells]
    shown: dict[str, Cell] = {}
    for cell, text in zip(cells, texts, strict=True):
        marks = [mark for mark in ".," if _number(text, mark) is not None]
        if not marks:
            raise InputError(f"{cell.where}: {cell.text[:40]!r} is not a number; give one alone")
        if len(marks) == 1:
            shown.setdefault(marks[0], cell)
    if len(shown) > 1:
        point, comma = shown["."], shown[","]
        raise InputError(
            f"{comma.where}: {comma.text} has a decimal comma and {point.text} not; use one kind"
        )
    for cell, text in zip(cells, texts, strict=True):
        if not shown and _EITHER.fullmatch(text) and (delimiter != "," or "," in text):
            raise InputError(
                f"{cell.where}: {cell.text} may be decimals or thousands; "
                "write it with another number of decimals, or without the mark"
            )
    mark = next(iter(shown), ".")
    return [_number(text, mark) or 0.0 for text in texts]


def _number(text: str, mark: str) -> float | None:
    """The value, if the text is a number with this decimal mark."""
    if _PLAIN.fullmatch(text) and (mark == "." or "." not in text):
        return float(text)
    group = f"(?:{re.escape(',' if mark == '.' else '.')}|{_SPACES})"
    whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d*"
    match = re.fullmatch(
        rf"([+-]?)({whole})(?:{re.escape(mark)}(\d*))?([eE][+-]?\d+)?", text, re.ASCII
    )
    if not match or not (match[2] or match[3]):
        return None
    return float(f"{match[1]}{re.sub(group, '', match[2])}.{match[3] or 0}{match[4] or ''}")
