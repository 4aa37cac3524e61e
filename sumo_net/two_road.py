"""The paper's network: a single-lane ramp that joins a single-lane main road.

The main road runs along the x axis, and M is at x = 0.
"""

import math
import tempfile
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Literal

from sumo_net.binaries import run_tool, sumo_version
from sumo_net.cache import cached_network
from sumo_net.mapping import map_merge
from sumo_net.merge_map import MergeMap, Point
from sumo_net.network import read_network

LANE_WIDTH = 3.2  # m
JUNCTION_LENGTH = 15.0  # m from M to the shared lane, the same on both roads
RAMP_OFFSET = LANE_WIDTH + 0.2  # m between the two centre lines at M
RAMP_SLOPE = 0.15  # of the ramp against the main road, far from M
RAMP_BEND = 80.0  # m over which the ramp turns to run beside the main road

_NETCONVERT = (
    *("--node-files", "nodes.xml", "--edge-files", "edges.xml"),
    *("--connection-files", "connections.xml", "--output-file", "merge.net.xml"),
    *("--precision", "6", "--offset.disable-normalization", "--no-turnarounds"),
    *("--junctions.limit-turn-speed", "-1", "--xml-validation", "never"),
)


@lru_cache(maxsize=64)
def build_two_road(
    junction: Literal["priority", "zipper"],
    *,
    upstream: float,
    downstream: float,
    speed_limit: float,
) -> MergeMap:
    """The merge with at least `upstream` m of each road before M and `downstream` m after it.

    Every lane's limit is `speed_limit`, m/s. Lengths are rounded up to whole metres.
    """
    before, after = math.ceil(upstream), math.ceil(max(downstream, 2 * JUNCTION_LENGTH))
    sources = {
        "nodes.xml": _nodes(junction, before, after),
        "edges.xml": _edges(before, after, speed_limit),
        "connections.xml": _connections(),
    }
    recipe = repr((sumo_version(), _NETCONVERT, sources))
    network = read_network(cached_network(recipe, lambda: _netconvert(sources)))
    ways = next(ways for ways in network.incoming.values() if len(ways) == 2)
    ramp, main = sorted(ways, key=lambda way: network.lanes[way.source].shape[-1][1])
    return map_merge(network, ramp, main)


def _ramp_point(x: float) -> Point:
    """The ramp's centre line: a hyperbola that is parallel to the main road at M."""
    return x, -RAMP_OFFSET - RAMP_SLOPE * (math.hypot(x, RAMP_BEND) - RAMP_BEND)


def _shape(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.6f},{y:.6f}" for x, y in points)


def _nodes(junction: str, before: int, after: int) -> str:
    half, end = LANE_WIDTH / 2, JUNCTION_LENGTH
    outline = _shape([(0, half), (end, half), (end, -half), (0, -RAMP_OFFSET - half)])
    return f"""<nodes>
        <node id="main_start" x="{-before}" y="0"/>
        <node id="ramp_start" x="{-before}" y="{_ramp_point(-before)[1]:.6f}"/>
        <node id="merge" x="{end / 2}" y="0" type="{junction}" shape="{outline}"/>
        <node id="end" x="{after}" y="0"/>
    </nodes>"""


def _edges(before: int, after: int, speed_limit: float) -> str:
    speed = math.ceil(round(speed_limit * 1e6, 3)) / 1e6  # netconvert must not round it down
    lane = f'numLanes="1" speed="{speed}" width="{LANE_WIDTH}" spreadType="center"'
    bend = (x for x in range(-400, 1, 10) if x > -before)
    ramp = _shape(_ramp_point(x) for x in (-before, *bend))
    main, shared = _shape([(-before, 0), (0, 0)]), _shape([(JUNCTION_LENGTH, 0), (after, 0)])
    return f"""<edges>
        <edge id="main" from="main_start" to="merge" priority="2" {lane} shape="{main}"/>
        <edge id="ramp" from="ramp_start" to="merge" priority="1" {lane} shape="{ramp}"/>
        <edge id="shared" from="merge" to="end" priority="2" {lane} shape="{shared}"/>
    </edges>"""


def _connections() -> str:
    lane = f'to="shared" fromLane="0" toLane="0" length="{JUNCTION_LENGTH}"'
    taper = _shape(
        (JUNCTION_LENGTH * i / 10, -RAMP_OFFSET * (1 + math.cos(math.pi * i / 10)) / 2)
        for i in range(11)
    )
    return f"""<connections>
        <connection from="main" {lane}/>
        <connection from="ramp" {lane} shape="{taper}"/>
    </connections>"""


def _netconvert(sources: Mapping[str, str]) -> bytes:
    with tempfile.TemporaryDirectory(prefix="rampmerge-") as name:
        folder = Path(name)
        for file, text in sources.items():
            (folder / file).write_text(text, encoding="utf-8")
        run_tool("netconvert", _NETCONVERT, folder)
        return (folder / "merge.net.xml").read_bytes()
