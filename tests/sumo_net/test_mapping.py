import gzip

import pytest

from sumo_net.files.xml_files import NetworkError
from sumo_net.mapping import map_merge
from sumo_net.merge import Merge
from sumo_net.network import read_network

# Lane lengths; the side road crosses the junction on two internal lanes.
LENGTHS = {"up": 100, "side#0": 40, ":a": 2, "side#1": 1, ":j0": 7, ":j1": 5, ":j2": 9, "out": 50}
LINKS = [
    ("side#0", "side#1", ":a"),
    (":a", "side#1", None),
    ("side#1", "out", ":j0"),
    (":j0", "out", ":j1"),
    (":j1", "out", None),
    ("up", "out", ":j2"),
    (":j2", "out", None),
]


JUNCTION = '<junction id="j" type="priority" x="0" y="0" incLanes="" intLanes=""/>'


def net_xml(links=LINKS):
    edges = "".join(
        f'<edge id="{edge}" function="{"internal" if edge[0] == ":" else ""}" from="a" to="j">'
        f'<lane id="{edge}_0" index="0" speed="9" length="{length}" shape="0,0,1 6,0,1 6,4,1"/>'
        "</edge>"
        for edge, length in LENGTHS.items()
    )
    connections = "".join(
        f'<connection from="{source}" to="{target}" fromLane="0" toLane="0" dir="s" state="M"'
        + (f' via="{via}_0"/>' if via else "/>")
        for source, target, via in links
    )
    return f"<net>{edges}{JUNCTION}{connections}</net>".encode()


def mapped(tmp_path, content):
    file = tmp_path / "any.net.xml"
    file.write_bytes(content)
    network = read_network(file)
    ways = sorted(network.incoming["out_0"], key=lambda way: way.source)
    return map_merge(network, Merge("priority", *ways), 1000)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_lanes_are_placed_from_the_junctions_exit(tmp_path, pack):
    merge = mapped(tmp_path, pack(net_xml()))
    assert [lane.start for lane in merge.ramp.lanes] == [-43, -3, -1, 0, 7, 12]
    assert [lane.start for lane in merge.main.lanes] == [-97, 3, 12]
    assert merge.ramp.edges == ("side#0", "side#1", "out")


def test_a_ring_road_is_followed_once(tmp_path):
    merge = mapped(tmp_path, net_xml([*LINKS, ("out", "up", None)]))
    assert merge.main.edges == ("up", "out")
    assert [lane.start for lane in merge.main.lanes] == [-97, 3, 12]


@pytest.mark.parametrize(
    ("distance", "point"), [(-200, (0, 0)), (-67, (3, 0)), (-17, (6, 2)), (500, (6, 4))]
)
def test_points_scale_to_the_drawn_shape(tmp_path, distance, point):
    assert mapped(tmp_path, net_xml()).main.point_at(distance) == pytest.approx(point)


@pytest.mark.parametrize(
    "content",
    [None, b"", b"<routes/>", gzip.compress(net_xml())[:40], net_xml([("up", "absent", None)])],
    ids=["missing", "empty", "routes", "cut short", "unknown edge"],
)
def test_bad_file_is_named(tmp_path, content):
    file = tmp_path / "bad.net.xml"
    if content is not None:
        file.write_bytes(content)
    with pytest.raises(NetworkError, match=r"bad\.net\.xml"):
        read_network(file)
