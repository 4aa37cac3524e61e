"""Merges are found by geometry and permissions, for any class, and their vehicles are counted."""

import networks
import pytest
from simulations import MAIN, configured, flows, outcomes

import rampmerge


def assert_works(file):
    for policy in "index", "adaptive":
        assert rampmerge.run({"network": {"file": file}}, policy=policy).outcome == "merged"
    traffic = {"main_flow": 600, "ramp_flow": 400, "duration": 70}
    result = rampmerge.run({"network": {"file": file}, "traffic": traffic})
    assert (result.collisions, "merged" in outcomes(result)) == (0, True)
    assert result.controlled.ramp_throughput > 0


def test_a_straight_link_that_is_labelled_a_u_turn(tmp_path):
    file = networks.parallel(tmp_path)
    file.write_text(file.read_text().replace('dir="s"', 'dir="t"'))
    assert [merge.kind for merge in rampmerge.merges(file)] == ["parallel"]
    assert_works(file)


@pytest.mark.parametrize(
    ("build", "vehicle_class"),
    [
        (lambda f: networks.parallel(f, every={"allow": "custom1 custom2"}), "custom1"),
        (
            lambda f: networks.y_junction(
                f,
                links=['<connection from="side#1" to="out" fromLane="0" toLane="0" allow="bus"/>'],
            ),
            "bus",
        ),
        (lambda f: networks.y_junction(f, side={"allow": "custom2"}), "custom2"),
    ],
    ids=["all roads", "the connection", "the ramp"],
)
@pytest.mark.slow
def test_a_merge_that_cars_may_not_use(tmp_path, build, vehicle_class):
    (merge,) = rampmerge.merges(file := build(tmp_path))
    assert (merge.ramp, merge.vehicle_class, merge.problem) == ("side#1", vehicle_class, None)
    assert_works(file)


def test_own_vehicles_of_a_custom_class(tmp_path):
    networks.parallel(tmp_path, every={"allow": "custom1 custom2"})
    result = rampmerge.run(
        configured(tmp_path, '<vType id="h" vClass="custom2"/>' + flows('type="h"'))
    )
    assert outcomes(result)[:3] == ["merged"] * 3


@pytest.mark.parametrize(("zipper", "lanes"), [(True, 2), (False, 3)])
def test_a_lane_drop_works_like_a_parallel_lane(tmp_path, zipper, lanes):
    (merge,) = rampmerge.merges(file := networks.lane_drop(tmp_path, zipper, lanes))
    assert (merge.kind, merge.ramp_lane, merge.main_lane) == ("lane_drop", "near_0", "near_1")
    assert merge.parallel_length == pytest.approx(500, abs=10)
    assert_works(file)


def test_a_ramp_stays_the_only_merge_beside_a_lane_drop(tmp_path):
    wide = {"numLanes": 2}
    edges = [
        ("main", "w", "j", wide),
        ("side#1", "s", "j", {"priority": 1}),
        ("two", "j", "e", wide),
        ("out", "e", "f", {}),
    ]
    file = networks.build(tmp_path, edges, {"f": (1200, 0, {})})
    assert {merge.kind for merge in rampmerge.merges(file)} == {"priority", "lane_drop"}
    assert rampmerge.plan({"network": {"file": file}}).slots


@pytest.mark.parametrize(
    ("junction", "reason"),
    [
        ("traffic_light", "signal"),
        ("priority_stop", "stop sign"),
        ("unregulated", "no right of way"),
    ],
)
def test_a_place_that_cannot_be_controlled_is_listed_with_its_reason(tmp_path, junction, reason):
    file = networks.y_junction(tmp_path, nodes={"j": (0, 0, {"type": junction})})
    (merge,) = rampmerge.merges(file)
    assert (merge.ramp, reason in merge.problem) == ("side#1", True)
    with pytest.raises(rampmerge.InputError, match=reason):
        rampmerge.run({"network": {"file": file}})


def test_a_vehicle_counts_on_a_ramp_that_branches_off_nearby(tmp_path):
    bend = {"priority": 1, "shape": "-400,0 -320,-30 -80,-30 0,0"}
    edges = [
        ("in", "a", "b", {}),
        ("main", "b", "j", {}),
        ("side#1", "b", "j", bend),
        ("out", "j", "e", {}),
    ]
    networks.build(tmp_path, edges, {"a": (-600, 0, {}), "b": (-400, 0, {})})
    ramp = '<flow id="r" from="in" via="side#1" to="out" period="15" number="4"/>'
    result = rampmerge.run(
        configured(tmp_path, MAIN.format("").replace('"4"', '"12"') + ramp, duration=120)
    )
    assert outcomes(result) == ["merged"] * 4
    assert result.controlled.ramp_throughput == result.uncontrolled.ramp_throughput == 4 * 30
