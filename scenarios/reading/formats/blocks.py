"""A block of a large table's rows, and reading its cells as numbers or as names."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from controller.paper.cubic import Array
from scenarios.errors import InputError
from scenarios.reading.formats.cell_numbers import group_marks, number, number_pattern
from scenarios.reading.formats.header import Header, tidy

BLANKS = ("", "NA", "N/A", "#N/A", "<NA>", "NaN", "-nan", "inf", "-inf", "null", "None")
"""The texts that mean no value, in any letter case."""
LIST = ";"
"""The separator between the values of a cell that holds several."""
Indices = NDArray[np.intp]

_BLANKS = {blank.lower() for blank in BLANKS}
_CLOCK = re.compile(r"(\d+:){1,2}\d\d:\d\d(\.\d+)?")
_WHOLE = re.compile(r"(\d+)[.,]0+")
_EXPONENT = re.compile(r"\d([.,]\d+)?[eE][+-]\d\d?")


@dataclass(frozen=True)
class Block:
    """Some columns of consecutive rows, as the file has them."""

    origin: str
    """How a message begins, as in "a.csv: line"."""
    header: Header
    cells: Any
    """pyarrow's RecordBatch, with a column of texts or numbers for each key, and `line`."""
    mark: str = "."
    """The decimal mark."""

    def __len__(self) -> int:
        return len(self.cells)

    def where(self, is_kept: NDArray[np.bool_]) -> Self:
        """The block with only the rows for which `is_kept` is true."""
        return self if is_kept.all() else replace(self, cells=self.cells.filter(is_kept))

    def having(self, key: str, name: str) -> Self:
        """The block with only the rows that have `name` in the column `key`."""
        names, codes = self.names(key)
        return self.where(np.array([each == name for each in names], bool)[codes])

    def names(self, key: str, *, exact: bool = False) -> tuple[list[str], Indices]:
        """A column's distinct names, and each row's index among them.

        A blank is "". Unless the names are to be `exact`, 6.0 is read as 6.
        """
        if key not in self.cells.schema.names:
            return [""], np.zeros(len(self), np.intp)
        texts, codes = _distinct(self.cells[key])
        return [_name(text, self.mark, exact) for text in texts], codes

    def numbers(self, key: str, items: Indices | None = None) -> Array:
        """A column's numbers in the layout's unit, with NaN for a blank.

        Where the cells hold lists, `items` says which item to take from each.
        """
        if key not in self.cells.schema.names:
            return np.full(len(self), np.nan)
        column = self.cells[key]
        if column.type == pa.string():
            values = self._parsed(key, column if items is None else _picked(column, items))
        else:
            values = _floats(column)
        return np.where(np.isfinite(values), values * self.header.factor(key), np.nan)

    def fault(self, key: str, row: int, problem: str) -> InputError:
        """The InputError for one cell, which names its line, its column and its text."""
        line, text = (self.cells[name][row].as_py() for name in ("line", key))
        name = self.header.cells[self.header.columns[key]]
        return InputError(f"{self.origin} {line}, {name}: {str(text)[:40]!r} {problem}")

    def _parsed(self, key: str, text: Any) -> Array:
        """A column of texts as numbers. pyarrow reads the usual forms, and Python the rest."""
        content = bytes(text.buffers()[2] or b"")
        signs = [sign for sign in group_marks(self.mark) if sign.encode() in content]
        if not signs and b"," not in content:  # A cast that fails on every cell is slow.
            with suppress(pa.ArrowInvalid):
                return _floats(text)
        is_usual = are_numbers(text, self.mark)
        usual = text if is_usual.all() else text.filter(is_usual)
        for sign in signs:
            usual = pc.replace_substring(usual, sign, "")
        if self.mark == ",":
            usual = pc.replace_substring(usual, ",", ".")
        values, rest = np.empty(len(text)), np.flatnonzero(~is_usual)
        values[is_usual] = _floats(usual)
        if not len(rest):
            return values
        texts, codes = _distinct(text.take(rest))
        found = [_number(each, self.mark, is_time=key == "time") for each in texts]
        if None in found:
            row = int(rest[np.argmax(codes == found.index(None))])
            kind = "point" if self.mark == "." else "comma"
            problem = f"is not a number with a decimal {kind}; correct it, or leave it blank"
            raise self.fault(key, row, problem)
        values[rest] = np.array(found, float)[codes]
        return values


def are_numbers(text: Any, mark: str) -> NDArray[np.bool_]:
    """For each cell of a column of texts, whether it is a number with that decimal mark."""
    found = pc.match_substring_regex(text, rf"^ *{number_pattern(mark)} *$")
    return np.asarray(found.fill_null(False).to_numpy(zero_copy_only=False))


def from_rows(keys: Sequence[str], rows: list[object]) -> Any:
    """The `cells` of a block, from a flat list of each row's line and its text for each key."""
    lines, *columns = (rows[n :: len(keys) + 1] for n in range(len(keys) + 1))
    arrays = [pa.array(lines, pa.int64()), *(pa.array(texts, pa.string()) for texts in columns)]
    return pa.record_batch(arrays, ["line", *keys])


def _floats(column: Any) -> Array:
    return np.asarray(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _distinct(column: Any) -> tuple[list[str], Indices]:
    """A column's distinct texts in order of first appearance, and each row's index among them."""
    coded = column.cast(pa.string()).dictionary_encode(null_encoding="encode")
    texts = [text or "" for text in coded.dictionary.to_pylist()]
    return texts, coded.indices.to_numpy().astype(np.intp)


def _picked(text: Any, items: Indices) -> Any:
    """One item from the list in each cell, or a null where the list is too short."""
    lists = pc.split_pattern(text.fill_null(""), LIST)
    offsets = lists.offsets.to_numpy()
    return lists.values.take(pa.array(offsets[:-1] + items, mask=items >= np.diff(offsets)))


def _number(text: str, mark: str, *, is_time: bool) -> float | None:
    if (text := tidy(text).strip('"')).lower() in _BLANKS:
        return np.nan
    if is_time and _CLOCK.fullmatch(text):
        parts = zip(text.split(":")[::-1], (1, 60, 3600, 86400), strict=False)
        return sum(float(part) * seconds for part, seconds in parts)
    return number(text, mark)


@lru_cache(maxsize=1 << 14)
def _name(text: str, mark: str, exact: bool) -> str:
    """A cell's text as a name, undoing what a spreadsheet does to ids that look like numbers."""
    if (text := tidy(text).strip('"')).lower() in _BLANKS:
        return ""
    text = re.sub(r"\\x([89a-f][\da-f])", lambda byte: chr(int(byte[1], 16)), text)  # as Latin-1
    if exact:
        return text
    if _EXPONENT.fullmatch(text) and (value := float(text.replace(",", "."))).is_integer():
        return str(int(value))
    is_thousands = text[-4:] == f"{group_marks(mark)[0]}000"
    return whole[1] if (whole := _WHOLE.fullmatch(text)) and not is_thousands else text
