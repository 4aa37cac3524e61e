"""A table of vehicles from a CSV file, as a spreadsheet saves it."""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import zip_longest
from unicodedata import normalize

from scenarios.errors import InputError
from scenarios.reading.formats.cell_numbers import Cell, read_numbers
from scenarios.reading.formats.text import read_text

Row = tuple[int, list[str]]
Columns = dict[str, tuple[int, float]]

_SYNONYMS = {"x": "position", "pos": "position", "v": "speed", "velocity": "speed"}
LENGTHS = {"": 1.0, "m": 1.0, "km": 1000.0, "ft": 0.3048}
SPEEDS = {
    "": 1.0,
    "m/s": 1.0,
    "mps": 1.0,
    "km/h": 1 / 3.6,
    "kmh": 1 / 3.6,
    "kph": 1 / 3.6,
    "mph": 0.44704,
    "ft/s": 0.3048,
}
_HEADER = re.compile(
    r"(?P<name>.*?)[\s_]*(?:[(\[](?P<unit>.*)[)\]]|(?<=[\s_])(?P<word>s|ms|m|km|ft|m/s|mps|km/h|kmh|kph|mph))?"
)
_SUMMARY = re.compile(
    r"(grand |sub)?(total|sum|mean|average|avg|median|min|max|"
    r"summe|gesamt|mittelwert|moyenne|media)s?\W*",
    re.IGNORECASE,
)
_ERROR_VALUE = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
_BLANKS = ("", "nan", "na", "n/a", "#n/a")
_SEMICOLONS = "with decimal commas, separate the cells with semicolons"
_HINTS = {"len": "length", "lane": "lane", "desired": "desired_speed"}


@dataclass(frozen=True)
class Layout:
    """The columns that a kind of table has."""

    needed: tuple[str, ...]
    units: Mapping[str, Mapping[str, float]]
    """For each column that is read, the factor to SI of each unit."""
    synonyms: Mapping[str, str]
    texts: tuple[str, ...] = ()
    """The columns that hold no numbers."""
    may_be_blank: tuple[str, ...] = ()
    """Of the needed ones."""

    def key(self, name: str) -> str | None:
        """The column that a header names, if it is one of these."""
        return name if name in self.units else {**_SYNONYMS, **self.synonyms}.get(name)


_HDVS = Layout(
    ("position", "speed"),
    {
        "position": LENGTHS,
        "length": LENGTHS,
        "speed": SPEEDS,
        "desired_speed": SPEEDS,
        "lane": {"": 1.0},
    },
    {},
)


def read_hdvs(path: str) -> list[dict[str, float | str]]:
    """The keys of an [[hdv]] for each row under the header."""
    if not (hdvs := read_spreadsheet(path, _HDVS)):
        raise InputError(f"{path}: has no vehicle under its header; for none, remove hdv.file")
    return hdvs


def find_columns(path: str, text: str, layout: Layout) -> tuple[str, int, Columns, list[Row]]:
    """The delimiter, the number of lines before the first vehicle, the columns, and the rows."""
    delimiter, (line, typed), rows = _table(path, text, layout)
    header, last = typed, line
    if rows and _is_of_units(units := rows[0][1]):
        pairs = zip_longest(typed, units[: len(typed)], fillvalue="")
        header = [n if _name_and_unit(n)[1] else f"{n} ({u.strip('()[]-')})" for n, u in pairs]
        last, rows = rows[0][0], rows[1:]
    columns = _columns(path, line, header, layout)
    _check_speed_units(path, text, header, columns)
    rows = [row for row in rows if row[1] != typed and _is_vehicle(path, row, len(header), columns)]
    if delimiter == ",":
        _check_for_decimal_commas(path, rows, len(header), columns)
    return delimiter, last, columns, rows


def read_spreadsheet(path: str, layout: Layout) -> list[dict[str, float | str]]:
    """Each row under the header, in SI units. It lacks the keys of its blank cells."""
    delimiter, _, columns, rows = find_columns(path, read_text(path, "CSV"), layout)
    cells, places = [], []
    found: list[dict[str, float | str]] = [{} for _ in rows]
    for (line, row), values in zip(rows, found, strict=True):
        for key, (index, factor) in columns.items():
            cell = row[index] if index < len(row) else ""
            if key in layout.may_be_blank and cell.lower() in _BLANKS:
                continue
            if key in layout.texts:
                if not cell:
                    raise InputError(f"{path}: line {line}, {key}: is blank; fill it in")
                values[key] = re.sub(r"^(\d+)[.,]0+$", r"\1", cell)
            elif cell or key in layout.needed:
                cells.append(Cell(cell, f"{path}: line {line}, {key}"))
                places.append((values, key, factor))
    for (values, key, factor), value in zip(places, read_numbers(cells, delimiter), strict=True):
        values[key] = int(value) if key == "lane" and value.is_integer() else value * factor
    return found


def _is_vehicle(path: str, numbered: Row, width: int, columns: Columns) -> bool:
    """False for a comment. A row that may or may not be a vehicle is refused."""
    line, row = numbered
    where, first_is_label = f"{path}: line {line}", all(i for i, _ in columns.values())
    if row[0].startswith("#") and not _ERROR_VALUE.fullmatch(row[0]):
        if first_is_label and any(re.match(r"-?\d", cell) for cell in row[1:]):
            raise InputError(f"{where} may be a comment or a vehicle; remove the # or the line")
        return False
    if any(re.search(r"\n.*\d\s*[,;\t|]\s*-?\d", cell) for cell in row):
        raise InputError(f"{where} ends a cell that holds whole rows; close the quote above")
    if any(row[width:]):
        raise InputError(f"{where} has more cells than the header; {_SEMICOLONS}")
    if _SUMMARY.fullmatch(next(filter(None, row))):
        raise InputError(f"{where} is a summary, not a vehicle; remove it")
    return True


def _check_for_decimal_commas(path: str, rows: list[Row], width: int, columns: Columns) -> None:
    """One pushes a number into the next column, which goes unnoticed if that is not ours."""
    used = {index for index, _ in columns.values()}
    for index in set(range(min(used), width)) - used:
        numeric = [
            line for line, row in rows if re.fullmatch(r"[\d.]+", "".join(row[index : index + 1]))
        ]
        if 0 < len(numeric) < len(rows):
            raise InputError(
                f"{path}: line {numeric[0]} has a number in column {index + 1}, unlike other "
                f"lines; remove that column, or {_SEMICOLONS}"
            )


def _check_speed_units(path: str, text: str, header: list[str], columns: Columns) -> None:
    if other := re.search(r"(?i)\b(km/?h|kph|mph)\b", text):
        for key in columns.keys() & {"speed", "desired_speed"}:
            if not _name_and_unit(name := header[columns[key][0]])[1]:
                raise InputError(
                    f"{path}: it mentions {other[0]}, and column {name!r} has no unit; "
                    f"write {name} (m/s) or {name} ({other[0]})"
                )


def _table(path: str, text: str, layout: Layout) -> tuple[str, Row, list[Row]]:
    """The delimiter under which some row is a header, that row, and the rows after it."""
    nearest = set[str | None]()
    for delimiter in ";\t,|":
        rows = list(_rows(path, text, delimiter))
        for n, (line, row) in enumerate(rows):
            named = {layout.key(_name_and_unit(cell)[0]) for cell in row} & set(layout.needed)
            nearest = max(nearest, named, key=len)
            if len(named) == len(layout.needed):
                while not row[-1]:
                    row = row[:-1]
                return delimiter, (line, row), rows[n + 1 :]
    if len(nearest) > 1:
        missing = next(name for name in layout.needed if name not in nearest)
        raise InputError(f"{path}: the column {missing} is missing; add it, or rename its header")
    raise InputError(
        f"{path}: no row names the columns; add one such as: {','.join(layout.needed)}"
    )


def _rows(path: str, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(text.splitlines(keepends=True), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [normalize("NFKC", cell).replace("\u200b", "").strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num} is not CSV; check its quotes") from error


def _is_of_units(row: list[str]) -> bool:
    units = {cell.lower().strip("()[]") for cell in row} - {""}
    return not units.isdisjoint({*LENGTHS, *SPEEDS, "s", "ms", "-"}) and not any(
        map(str.isdigit, "".join(row))
    )


def _name_and_unit(cell: str) -> tuple[str, str]:
    match = _HEADER.fullmatch(" ".join(cell[:100].lower().lstrip("#").split()))
    assert match
    return re.sub(r"[ -]", "_", match["name"]), (match["unit"] or match["word"] or "").strip()


def _columns(path: str, line: int, header: list[str], layout: Layout) -> Columns:
    """Each key's column, and the factor to SI. Columns such as an id or a note are passed over."""
    columns = {}
    for index, cell in enumerate(header):
        name, unit = _name_and_unit(cell)
        key, where = layout.key(name), f"{path}: line {line}, column {cell!r}"
        if key is None:
            hints = {word: meant for word, meant in _HINTS.items() if meant in layout.units}
            close = [meant for word, meant in hints.items() if re.search(rf"(^|_){word}", name)]
            if close := close or get_close_matches(name, hints.values(), n=1, cutoff=0.75):
                raise InputError(f"{where}: did you mean {close[0]}? Else name it less like that")
        elif key in columns:
            raise InputError(f"{where}: a second column of {key}; remove one")
        elif unit not in layout.units[key]:
            known = " or ".join(filter(None, layout.units[key])) or "none"
            raise InputError(f"{where}: unknown unit; use {known}")
        else:
            columns[key] = index, layout.units[key][unit]
    return columns
