"""What is taken from the snapshot is what SUMO itself tells."""

import pytest

from bridge.av.road_view import MergeView
from bridge.snapshot import Snapshot
from rampmerge import load_scenario
from rampmerge.runs.traffic.trial import TrafficTrial


@pytest.mark.parametrize("junction", ["priority", "zipper", "parallel"])
def test_the_snapshot_gives_the_same_traffic_as_sumo(junction):
    keys = {"traffic.duration": 30, "traffic.truck_share": 0.3, "traffic.drain": False}
    trial = TrafficTrial.draw(load_scenario("rush-hour", keys | {"network.junction": junction}), 1)
    with trial.open(has_control=False) as (run, _):
        shared, lengths = run.ramps[0].road, set()
        asked = MergeView(Snapshot(run.sumo), trial.merge, trial.p)
        vehicle = run.sumo.vehicle
        for _ in run.step_by_step(trial.traffic):
            asked.snapshot.read()
            assert shared.main_lane() == asked.main_lane()
            lengths.update(asked.main_lane()[3])
            for name in vehicle.getIDList():
                told = (
                    vehicle.getLaneID(name),
                    vehicle.getLanePosition(name),
                    vehicle.getSpeed(name),
                )
                assert run.snapshot.state(name) == told
    assert len(lengths) > 1
