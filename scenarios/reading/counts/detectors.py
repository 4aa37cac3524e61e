"""traffic.detectors: which edge each detector or station counts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from scenarios.errors import InputError
from scenarios.keys import Detector
from scenarios.reading.counts.headings import DETECTOR_ROLES, plain, read_heading
from scenarios.reading.counts.series import Series
from scenarios.reading.counts.sheets import TITLE_ROWS, Sheet, read_bytes, sheets_of
from scenarios.reading.counts.sumo_xml import detector_sheet, is_xml
from scenarios.reading.formats.header import Row
from scenarios.reading.formats.text import UNKNOWN

_MOST_NAMED = 6  # detectors in a message


def read_detectors(path: str) -> dict[str, dict[str, str]]:
    """The keys of each `Detector`, from SUMO's additional file or a table."""
    content = read_bytes(path)
    if is_xml(content):
        sheets = [detector_sheet(path, content)]
    else:
        sheets = sheets_of(path, content, lambda rows: len(_header(rows)[1]))
    for sheet in sheets:
        index, columns = _header(sheet.rows)
        if columns and (detectors := _detectors(sheet, index, columns)):
            return detectors
    raise InputError(f"{path}: lists no detectors; give it the columns detector and edge")


def _header(rows: list[Row]) -> tuple[int, dict[str, int]]:
    """The index of the header, and the columns of the name, the edge and any lane."""
    for index, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        roles = [read_heading(cell[:50]).role for cell in cells]
        names = [roles.index(role) for role in DETECTOR_ROLES if role in roles]
        if names and "edge" in roles:
            columns = {"name": names[0], "edge": roles.index("edge")}
            if "lane" in roles:
                columns["lane"] = roles.index("lane")
            return index, columns
    return 0, {}


def _detectors(sheet: Sheet, index: int, columns: dict[str, int]) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for line, row in sheet.rows[index + 1 :]:
        if row[0].startswith("#") or row == sheet.rows[index][1]:
            continue
        cells = {key: row[n].lstrip("'") for key, n in columns.items() if n < len(row) and row[n]}
        where = f"{sheet.origin}: line {line}"
        if not ((name := cells.pop("name", "")) and "edge" in cells):
            raise InputError(f"{where} lacks the detector or its edge; complete it, or remove it")
        if found.setdefault(name, cells) != cells:
            raise InputError(f"{where}: {name} is listed above in another place; remove one")
    return found


def by_edge(
    all_series: Sequence[Series], detectors: Mapping[str, Detector] | None, notes: list[str]
) -> dict[str, list[Series]]:
    """Group the series by their edge. Without `detectors`, each series is named after its edge."""
    edges: dict[str, list[Series]] = {}
    by_plain_name = {plain(name): detector for name, detector in (detectors or {}).items()}
    known_edges, left_out = {detector.edge for detector in by_plain_name.values()}, []
    for series in all_series:
        if detectors and (
            found := detectors.get(series.name) or by_plain_name.get(plain(series.name))
        ):
            placed = replace(series, lane=series.lane or found.lane or "")
            edges.setdefault(found.edge, []).append(placed)
        elif not detectors or series.is_edge or series.name in known_edges:
            edges.setdefault(series.name, []).append(series)
        else:
            left_out.append(series.name)
    if garbled := [name for name in left_out if UNKNOWN in name]:
        source = next(series.source for series in all_series if series.name == garbled[0])
        raise InputError(f"{source}: the name {garbled[0]} cannot be read; save the file in UTF-8")
    if not edges:
        raise InputError(
            f"{all_series[0].source}: traffic.detectors lists none of {listed(left_out)}; give "
            "each its edge there"
        )
    if left_out:
        notes.append(f"traffic.detectors does not list {listed(left_out)}, which is left out")
    read = {plain(series.name) for series in all_series}
    without_counts = [
        name
        for name, detector in (detectors or {}).items()
        if plain(name) not in read and _is_lane_missing(detector, edges.get(detector.edge, []))
    ]
    if without_counts:
        notes.append(
            f"the counts lack {listed(without_counts)}, so a part of an edge may go uncounted"
        )
    return edges


def _is_lane_missing(detector: Detector, counted: list[Series]) -> bool:
    """Whether a detector's edge is counted, but not on the detector's lane."""
    return bool(counted) and all(series.lane != detector.lane for series in counted)


def listed(names: Sequence[str], separator: str = ", ") -> str:
    """The first few distinct names, for a message, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _MOST_NAMED
    return separator.join(distinct[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
