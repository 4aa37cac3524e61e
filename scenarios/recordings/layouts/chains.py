"""One lane of a road that is recorded in pieces, such as SUMO's lanes or exiD's lanelets.

A record's position is counted from the start of its piece. The pieces are chained as most
vehicles drive on from one to the next.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from controller.paper.cubic import Array
from scenarios.errors import InputError
from scenarios.reading.formats.blocks import LIST, Block
from scenarios.reading.formats.table import Table
from scenarios.recordings.layouts.rows import Numbering, joined

_BESIDE = 5.0  # m of road that two pieces must share to lie side by side


class Place(NamedTuple):
    """Where a vehicle is. Where pieces overlap, it has a place on each."""

    piece: str
    position: float
    piece_length: float
    """NaN if the file does not tell."""


Follows = Callable[[Place, Place, float], bool]
"""Whether a move is no lane change, given how much further on the second piece starts."""


class Survey:
    """How busy each piece is, and where vehicles go on from it."""

    def __init__(self, table: Table, follows: Follows, rate: float = 1.0) -> None:
        """`rate` is how many of the table's units of time make a second."""
        self.pieces, self.first_time = Counter[str](), np.inf
        self._table, self._follows, self._rate = table, follows, rate
        self._links, self._reach = Counter[tuple[str, str]](), dict[str, float]()
        self._distances: dict[tuple[str, str], float] = {}
        """From the start of one piece to that of the next, summed over the vehicles."""
        self._traffic = defaultdict[str, float](float)
        """The sum of the speeds on each piece, which grows with the distance driven there."""
        self._overlaps = set[tuple[str, ...]]()
        self._last: dict[float, tuple[float, float, list[Place]]] = {}
        vehicles = Numbering()
        for block in table.blocks():
            self._count(block, vehicles.of(block, exact=True))

    def starts(self, piece: str) -> dict[str, float]:
        """Of each piece in the chain through this one, with those short ones that some skip."""
        found, links = {piece: 0.0}, [link for link, _ in self._links.most_common()]
        for sign in 1, -1:
            onward = defaultdict[str, list[str]](list)
            for near, far in (link[::sign] for link in links):
                onward[near].append(far)
            here = piece
            while onward[here] and (there := self._usual(onward, here)) not in found:
                first, second = (here, there)[::sign]
                found[there] = found[here] + sign * self._distance((first, second))
                here = there
        for link in links * 2:  # One short piece may lead to another.
            if link[0] in found and link[1] not in found:
                start = found[link[0]] + self._distance(link)
                if self._is_between(link[1], start, found):
                    found[link[1]] = start
        return found

    def lanes(self, first: str) -> Iterator[tuple[str, dict[str, float], Array, dict[float, str]]]:
        """The chain through this piece, and then those of the pieces left, the busiest first.

        Each is a piece, `starts`, the rows time, vehicle, position, speed and length, and names.
        """
        taken, vehicles = set[str](), Numbering()
        for piece in first, *(name for name, _ in self.pieces.most_common()):
            if piece not in taken:
                starts = {p: start for p, start in self.starts(piece).items() if p not in taken}
                taken.update(starts)
                records = joined(self._table.path, self._parts(starts, vehicles))
                yield piece, starts, records, vehicles.names

    def _parts(self, starts: dict[str, float], vehicles: Numbering) -> Iterator[Array]:
        for block in self._table.blocks():
            names, codes = block.names("lane")
            ours = [
                next(
                    ((n, starts[p]) for n, p in enumerate(name.split(LIST)) if p in starts), (-1, 0)
                )
                for name in names
            ]
            items, offsets = np.array(ours, float)[codes].T
            block, offsets, items = block.where(items >= 0), offsets[items >= 0], items[items >= 0]
            position = offsets + block.numbers("position", items.astype(np.intp))
            time, vehicle = block.numbers("time") / self._rate, vehicles.of(block, exact=True)
            yield np.array([time, vehicle, position, *map(block.numbers, ("speed", "length"))])

    def _usual(self, onward: dict[str, list[str]], here: str) -> str:
        """Where a road forks, all are on both branches at first. The busier branch is the lane."""
        first, *others = onward[here]
        rivals = [piece for piece in others if (first, piece) in self._overlaps]
        known = dict[str, float]()

        def traffic(piece: str) -> float:
            if piece not in known:
                known[piece] = 0.0  # A ring ends here.
                known[piece] = self._traffic[piece] + max(map(traffic, onward[piece]), default=0.0)
            return known[piece]

        return max([first, *rivals], key=traffic) if rivals else first

    def _distance(self, link: tuple[str, str]) -> float:
        return self._distances[link] / self._links[link]

    def _is_between(self, piece: str, start: float, chain: dict[str, float]) -> bool:
        """Not so for the next lane or a bypass, though a vehicle may leave for it and return."""
        coming = {a: count for (a, b), count in self._links.items() if b == piece}
        going = {b: count for (a, b), count in self._links.items() if a == piece}
        shares = (
            sum(ends.get(p, 0) for p in chain) / sum(ends.values()) for ends in (coming, going)
        )
        end = start + self._reach[piece]
        shared = (min(end, at + self._reach[p]) - max(start, at) for p, at in chain.items())
        return any(p in chain for p in going) and max(shares) > 0.5 and max(shared) < _BESIDE

    def _count(self, block: Block, vehicle: Array) -> None:
        """Only a vehicle's first and last record on a piece are looked at one by one."""
        names, codes = block.names("lane")
        lists = [name.split(LIST) if name else [] for name in names]
        speed = block.numbers("speed")
        totals = np.bincount(codes).tolist(), np.bincount(codes, np.nan_to_num(speed)).tolist()
        for pieces, count, speeds in zip(lists, *totals, strict=True):
            self._overlaps.update(permutations(pieces, 2))
            for piece in pieces:
                self.pieces[piece] += count
                self._traffic[piece] += speeds
        time, sizes = block.numbers("time") / self._rate, np.array(list(map(len, lists)))[codes]
        self.first_time = float(np.fmin.reduce(time[sizes > 0], initial=self.first_time))
        rows = np.flatnonzero((sizes > 0) & np.isfinite(time + vehicle))
        rows = rows[np.argsort(vehicle[rows], kind="stable")]
        changes = (np.diff(vehicle[rows]) != 0) | (np.diff(codes[rows]) != 0)
        is_end = np.zeros(len(block), bool)
        is_end[rows] = np.r_[True, changes] | np.r_[changes, True]
        ends, items = block.where(is_end), range(sizes.max())
        positions, lengths = (
            np.array([ends.numbers(key, np.full(len(ends), n)) for n in items]).T.tolist()
            for key in ("position", "piece_length")
        )
        states = np.array([vehicle, time, speed])[:, is_end].T.tolist()
        for n, code in enumerate(codes[is_end].tolist()):
            self._visit(list(map(Place, lists[code], positions[n], lengths[n])), *states[n])

    def _visit(self, places: list[Place], vehicle: float, time: float, speed: float) -> None:
        then, was, before = self._last.get(vehicle, (time, speed, []))
        if time < then:
            raise InputError(f"{self._table.path}: its rows are not in order; sort them by time")
        self._last[vehicle] = time, speed, places
        for new in places:
            self._reach[new.piece] = max(self._reach.get(new.piece, 0.0), new.position)
            for old in (old for old in before if old.piece != new.piece):
                driven = (was + speed) / 2 * (time - then)
                distance = old.position + driven - new.position
                if np.isfinite(distance) and self._follows(old, new, distance):
                    link = old.piece, new.piece
                    self._links[link] += 1
                    total = self._distances.get(link, 0.0)
                    self._distances[link] = total + old.position + driven - new.position
