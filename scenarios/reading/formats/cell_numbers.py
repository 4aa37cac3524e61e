"""Reading the numbers in a table's cells. The whole file decides the decimal mark."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from scenarios.errors import InputError

_THREE_DIGITS = re.compile(r"[^\d.,]*[1-9]\d{0,2}[.,]\d{3}")
AMBIGUOUS_MARK = (
    "may be decimals or thousands; write it with another number of decimals, or without the mark"
)


class Cell(NamedTuple):
    """A cell's text, and how a message names the cell."""

    text: str
    where: str


def read_numbers(cells: Sequence[Cell], delimiter: str) -> list[float]:
    """The number in each cell.

    1.234 and 1,234 are read by the decimal mark that other cells show. If none shows it, they are
    refused rather than guessed.
    """
    shown: dict[str, Cell] = {}
    for cell in cells:
        marks = [mark for mark in ".," if number(cell.text, mark) is not None]
        if not marks:
            raise InputError(f"{cell.where}: {cell.text[:40]!r} is not a number; give one alone")
        if len(marks) == 1:
            shown.setdefault(marks[0], cell)
    if len(shown) > 1:
        point, comma = shown["."], shown[","]
        raise InputError(
            f"{comma.where}: {comma.text} has a decimal comma and {point.text} not; use one kind"
        )
    for text, where in cells:
        if not shown and _THREE_DIGITS.fullmatch(text) and (delimiter != "," or "," in text):
            raise InputError(f"{where}: {text} {AMBIGUOUS_MARK}")
    mark = next(iter(shown), ".")
    return [number(cell.text, mark) or 0.0 for cell in cells]


def number(text: str, mark: str) -> float | None:
    """The value, if the text is a number with this decimal mark."""
    text = text.lstrip("'").replace("\u2212", "-").replace("\u2013", "-")
    if not re.fullmatch(number_pattern(mark), text, re.ASCII):
        return None
    return float(re.sub(f"[{group_marks(mark)}]", "", text).replace(mark, "."))


def number_pattern(mark: str) -> str:
    """A regular expression for a number with this decimal mark, for Python and for pyarrow."""
    whole = rf"[1-9]\d{{0,2}}(?:[{group_marks(mark)}]\d{{3}})+|\d+"
    return rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"


def group_marks(mark: str) -> str:
    """The characters that may separate thousands, in numbers with this decimal mark."""
    return ("," if mark == "." else ".") + " '’"
