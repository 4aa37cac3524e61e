"""SUMO's floating car data. One lane is followed across edges, as most vehicles drive on."""

import gzip
from array import array
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from xml.parsers import expat

import numpy as np

from controller.parameters import CAR_LENGTH
from scenarios.errors import InputError
from scenarios.recordings.layouts.rows import MOST_ROWS, Rows, choose
from scenarios.tables import Recording

GZIP = b"\x1f\x8b"
Visit = Callable[[float, str, str, float, float], object]
"""Is told each record's time, vehicle, lane, place on that lane, and speed."""


class _Survey:
    """How busy each lane is, and where vehicles go on from it."""

    def __init__(self) -> None:
        self.lanes, self.links = Counter[str](), Counter[tuple[str, str]]()
        self.distances: dict[tuple[str, str], float] = {}
        """From the start of one lane to that of the next, summed over the vehicles."""
        self.first_time = np.inf
        self._last: dict[str, tuple[float, str, float, float]] = {}

    def visit(self, time: float, name: str, lane: str, place: float, speed: float) -> None:
        self.lanes[lane] += 1
        self.first_time = min(self.first_time, time)
        then, before, there, was = self._last.get(name, (time, lane, place, speed))
        if before.rpartition("_")[0] != lane.rpartition("_")[0]:
            driven, link = (was + speed) / 2 * (time - then), (before, lane)
            self.links[link] += 1
            self.distances[link] = self.distances.get(link, 0.0) + there + driven - place
        self._last[name] = time, lane, place, speed

    def starts(self, lane: str) -> dict[str, float]:
        """Of each lane in the chain through this one, with those short ones that some skip."""
        found, links = {lane: 0.0}, [link for link, _ in self.links.most_common()]
        for near, far, sign in (0, 1, 1), (1, 0, -1):
            here = lane
            while (link := next((k for k in links if k[near] == here), None)) and link[
                far
            ] not in found:
                found[link[far]] = found[here] + sign * self.distances[link] / self.links[link]
                here = link[far]
        for link in links:
            if link[0] in found and any(a == link[1] and b in found for a, b in links):
                found.setdefault(link[1], found[link[0]] + self.distances[link] / self.links[link])
        return found


def read_fcd(asked: Recording) -> Rows:
    """`recording.lane` is a lane's id, or its index."""
    path, survey = asked.file, _Survey()
    _parse(path, survey.visit)
    numbered = (name for name, _ in survey.lanes.most_common() if name.endswith(f"_{asked.lane}"))
    lane = choose(path, "lane", next(numbered, asked.lane), survey.lanes)
    starts, ids, values = survey.starts(lane), dict[str, int](), array("d")
    if sum(survey.lanes[name] for name in starts) > MOST_ROWS:
        raise InputError(f"{path}: has over {MOST_ROWS:,} rows in this lane; cut a part out")

    def keep(time: float, name: str, on: str, place: float, speed: float) -> None:
        if on in starts:
            values.extend(
                (time, ids.setdefault(name, len(ids)), starts[on] + place, speed, CAR_LENGTH)
            )

    _parse(path, keep)
    time, vehicle, position, speed, length = np.array(values).reshape(-1, 5).T
    note = (
        f"SUMO's lane {lane} is used, with those before and after it, and cars of {CAR_LENGTH:g} m"
    )
    return Rows("FCD", time, vehicle, position, speed, length, survey.first_time, 0.0, (note,))


def _parse(path: str, visit: Visit) -> None:
    parser, time = expat.ParserCreate(), 0.0

    def start(tag: str, fields: dict[str, str]) -> None:
        nonlocal time
        if tag == "timestep":
            parts = fields["time"].split(":")[::-1]
            time = sum(
                float(part) * unit for part, unit in zip(parts, (1, 60, 3600, 86400), strict=False)
            )
        elif tag == "vehicle":
            visit(time, fields["id"], fields["lane"], float(fields["pos"]), float(fields["speed"]))

    def refuse(*_: object) -> None:
        raise InputError(f"{path}: defines XML entities, which no FCD does; remove them")

    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse
    try:
        with Path(path).open("rb") as file:
            parser.ParseFile(gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == GZIP else file)
    except KeyError as error:
        problem = f"line {parser.CurrentLineNumber} has no {error.args[0]}"
        raise InputError(f"{path}: {problem}; write the FCD with its usual attributes") from None
    except InputError:
        raise
    except (expat.ExpatError, ValueError, EOFError, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: is damaged or cut short ({error}); write it again") from None
