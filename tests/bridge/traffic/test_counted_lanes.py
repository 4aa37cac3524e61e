"""What is taken from the census is what SUMO itself tells."""

import pytest

from bridge.av.lanes import LaneReader
from bridge.traffic.counted_lanes import CountedLanes
from rampmerge import load_scenario
from rampmerge.runs.traffic.trial import TrafficTrial


@pytest.mark.parametrize("junction", ["priority", "zipper", "parallel"])
def test_the_census_gives_the_same_traffic_as_sumo(junction):
    keys = {"traffic.duration": 30, "traffic.truck_share": 0.3, "traffic.drain": False}
    trial = TrafficTrial.draw(load_scenario("rush-hour", keys | {"network.junction": junction}), 1)
    with trial.open(has_control=False) as (run, _):
        road, lengths = (run.sumo, trial.merge, trial.p), set()
        counted, asked = CountedLanes(*road, run.census), LaneReader(*road)
        for _ in run.step_by_step(trial.traffic):
            counted.forget()
            asked.forget()
            assert counted.traffic() == asked.traffic()
            lengths.update(length for *_, length in asked.traffic())
    assert len(lengths) > 1
