"""SUMO's XML files of measurements and of detectors, as the tables that they stand for."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from scenarios.errors import InputError
from scenarios.reading.counts.sheets import Sheet, file_stem
from scenarios.reading.formats.header import Row
from scenarios.reading.formats.text import decoded, encoding_of

_DETECTORS = "inductionLoop", "e1Detector", "instantInductionLoop", "detectorDefinition"
_COUNTED = "entered", "departed", "count"


class _Element(NamedTuple):
    line: int
    tag: str
    attributes: dict[str, str]


def is_xml(content: bytes) -> bool:
    """Whether a file's first character, apart from white space, is <."""
    start = content[:400].decode(encoding_of(content), errors="replace")
    return start.lstrip("\ufeff \t\r\n").startswith("<")


def measurement_sheet(path: str, content: bytes) -> Sheet:
    """The counts and speeds in edgeData, laneData or the output of induction loops, as a sheet."""
    elements = _elements(path, content)
    loops = [each for each in elements if "nVehContrib" in each.attributes]
    if loops:
        place, names = "detector", ("begin", "end", "id", "nVehContrib", "speed")
        rows = [(line, [found.get(name, "") for name in names]) for line, _, found in loops]
    else:
        place, rows = "edge", _edge_rows(elements)
    if not rows:
        raise InputError(
            f"{path}: has no counts; give SUMO's edgeData, whose intervals hold <edge id entered>, "
            "or the output of induction loops"
        )
    header = ["begin (s)", "end (s)", place, "count", "speed (m/s)"]
    return Sheet(path, file_stem(path), [(0, header), *_without_last_part(rows)])


def detector_sheet(path: str, content: bytes) -> Sheet:
    """The detectors in an additional file, as a sheet of each one's edge and lane."""
    rows: list[Row] = []
    for line, tag, found in _elements(path, content):
        if tag in _DETECTORS:
            edge, _, index = found.get("lane", "").rpartition("_")
            rows.append((line, [found.get("id", ""), edge, index]))
    if not rows:
        raise InputError(f"{path}: has no inductionLoop, e1Detector or detectorDefinition; add one")
    return Sheet(path, file_stem(path), [(0, ["detector", "edge", "lane"]), *rows])


def _elements(path: str, content: bytes) -> list[_Element]:
    parser, found = expat.ParserCreate(), []

    def note(tag: str, attributes: dict[str, str]) -> None:
        found.append(_Element(parser.CurrentLineNumber, tag, attributes))

    parser.StartElementHandler = note
    try:
        parser.Parse(decoded(content, path, "XML").lstrip(), True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise InputError(f"{path}: line {error.lineno} is not XML ({problem}); mend it") from None
    return found


def _edge_rows(elements: list[_Element]) -> list[Row]:
    """A row for each interval and edge of edgeData.

    SUMO may leave out an edge while it is empty, which then counts 0. It also lists edges that
    nobody ever uses, which are dropped.
    """
    intervals = list(_intervals(elements))
    measured = [each for _, edges in intervals for own in edges.values() for each in own]
    is_simulated = any("sampledSeconds" in each.attributes for each in measured)
    used = dict.fromkeys(
        edge
        for _, edges in intervals
        for edge, own in edges.items()
        if not is_simulated or _count(own) != "0"
    )
    rows = []
    for (line, _, interval), edges in intervals:
        times = [interval.get("begin", ""), interval.get("end", "")]
        for edge in used:
            if own := edges.get(edge):
                rows.append((own[0].line, [*times, edge, _count(own), _speed(own)]))
            elif is_simulated:
                rows.append((line, [*times, edge, "0", ""]))
    return rows


def _intervals(elements: list[_Element]) -> list[tuple[_Element, dict[str, list[_Element]]]]:
    """Each interval, with what was measured on each edge or on its lanes, outside junctions."""
    found: list[tuple[_Element, dict[str, list[_Element]]]] = []
    edge = ""
    for element in elements:
        if element.tag == "interval":
            found.append((element, {}))
        elif element.tag == "edge":
            edge = element.attributes.get("id", "")
        is_count = element.tag in ("edge", "lane") and element.attributes.keys() & _COUNTED
        if is_count and found and not edge.startswith(":"):
            found[-1][1].setdefault(edge, []).append(element)
    return found


def _count(elements: list[_Element]) -> str:
    """An edge's count as text: those that `entered` it, and those that `departed` on it.

    A value that is no count is returned as it is, so that the table's reader refuses it.
    """
    texts = []
    for _, _, found in elements:
        names = ("entered", "departed") if "entered" in found or "count" not in found else ["count"]
        texts += [found[name] for name in names if name in found]
    unreadable = [text for text in texts if not _is_number(text)]
    return unreadable[0] if unreadable else f"{sum(map(float, texts)):.10g}"


def _speed(elements: list[_Element]) -> str:
    """An edge's speed as text. Its lanes are weighted by the time that vehicles spent on each."""
    total = weights = 0.0
    for _, _, found in elements:
        speed, weight = found.get("speed", ""), found.get("sampledSeconds", "1")
        if _is_number(speed) and _is_number(weight):
            total += float(speed) * float(weight)
            weights += float(weight)
    return f"{total / weights:.2f}" if weights else ""


def _without_last_part(rows: list[Row]) -> Iterator[Row]:
    """The rows without the shorter last interval of a simulation that ended within one."""

    def length(cells: list[str]) -> float:
        begin, end = cells[:2]
        return float(end) - float(begin) if _is_number(begin) and _is_number(end) else 0.0

    first, last = rows[0][1], rows[-1][1]
    is_cut = length(last) < length(first) - 0.01
    return (row for row in rows if not (is_cut and row[1][:2] == last[:2]))


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"\d+(\.\d*)?", text))
