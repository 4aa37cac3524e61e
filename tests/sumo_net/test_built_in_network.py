import math
from itertools import pairwise

import pytest
import sumolib

from sumo_net.built_in_network import built_in_merge


@pytest.fixture(
    params=[("priority", 450, 400, 30.0), ("zipper", 1200.5, 80.2, 100 / 3), ("priority", 20, 5, 5)]
)
def case(request):
    junction, upstream, downstream, limit = request.param
    merge = built_in_merge(junction, upstream=upstream, downstream=downstream, speed_limit=limit)
    return merge, *request.param


def test_roads_are_long_enough_unbroken_and_nowhere_slow(case):
    merge, _, upstream, downstream, limit = case
    for road in (merge.main, merge.ramp):
        assert road.lanes[0].start <= -upstream and road.lanes[-1].end >= downstream
        assert all(a.end == pytest.approx(b.start) for a, b in pairwise(road.lanes))
        assert all(limit <= lane.speed_limit < limit + 1e-5 for lane in road.lanes)
        assert [lane.start for lane in road.lanes if lane.internal] == [0]
    assert merge.main.lanes[-1] == merge.ramp.lanes[-1]


def test_lanes_overlap_only_after_m(case):
    merge, _, upstream, *_ = case
    main = merge.main.lanes[0].shape

    def apart(distance):
        return sumolib.geomhelper.distancePointToPolygon(merge.ramp.point_at(distance), main)

    assert min(apart(-upstream * i / 500) for i in range(501)) >= 3.2
    assert math.dist(merge.ramp.point_at(3), merge.main.point_at(3)) < 3.2
    assert merge.main.point_at(-12.5) == pytest.approx((-12.5, 0))


def test_right_of_way_as_sumolib_reads_it(case):
    merge, junction, *_ = case
    net = sumolib.net.readNet(str(merge.net_file))
    ways = (net.getLane(road.lanes[0].id).getOutgoing()[0] for road in (merge.main, merge.ramp))
    assert "".join(way.getState() for way in ways) == {"priority": "Mm", "zipper": "ZZ"}[junction]
