"""The lanes around a merge, strung together across edges and junctions as vehicles drive them."""

from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import Any

import numpy as np
from sumolib.net import lane2edge

from bridge.tracks import Joint
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap

MAIN, RAMP = 0, 1
"""The numbers of the lane that the ramp joins, and of the ramp's."""


class ThroughLanes:
    """For each of SUMO's lanes, the through lane that it is part of, and where it starts on it.

    Positions are those of `p` on the merge's own two lanes, and level with them on the others.
    """

    def __init__(self, sumo: Any, lanes: Sequence[str], merge: MergeMap, p: Parameters) -> None:
        both = *merge.ramp.lanes, *merge.main.lanes
        edges = {lane.edge: p.control_zone + lane.start for lane in both}
        main = [lane.id for lane in merge.main.lanes if lane.id in lanes]
        ramp = [lane.id for lane in merge.ramp.lanes if lane.id in lanes]
        onward = {lane: _next(sumo, lane, lanes) for lane in lanes}
        onward |= dict(pairwise(ramp)) | dict(pairwise(main))
        numbers: dict[str, int] = {}
        starts: dict[str, float] = {}
        self.joints: list[Joint] = []
        fed = set(onward.values())
        for number, first in enumerate(
            (*main[:1], *ramp[:1], *sorted(lanes, key=fed.__contains__))
        ):
            lane: str | None = first
            string, place = [], 0.0
            while lane is not None and lane not in numbers:
                numbers[lane], starts[lane] = number, place
                string.append(lane)
                lane, place = onward[lane], place + sumo.lane.getLength(lane)
            if not string:
                continue
            if lane is not None and lane not in string:
                shift = starts[lane] - place
                inside = takewhile(lambda x: x.startswith(":"), reversed(string))
                entry = min((starts[x] for x in inside), default=place) + shift
                self.joints.append(Joint(number, numbers[lane], starts[lane], entry))
            else:
                level = ((edges.get(lane2edge(x)), x) for x in string)
                shift = next((start - starts[x] for start, x in level if start is not None), 0.0)
            starts |= {x: starts[x] + shift for x in string}
        self.numbers = np.array([numbers[lane] for lane in lanes])
        self.starts = np.array([starts[lane] for lane in lanes])


def _next(sumo: Any, lane: str, among: Sequence[str]) -> str | None:
    """The lane that follows, straight on if there is a choice."""
    links = sorted(sumo.lane.getLinks(lane), key=lambda link: link[6] != "s")
    ways = (via or target for target, _, _, _, via, *_ in links)
    return next((way for way in ways if way in among), None)
