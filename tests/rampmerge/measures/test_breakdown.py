"""Breakdown: its definition on written numbers, and its readings against SUMO's own detectors."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import rampmerge
from bridge.sumo.engine import open_sumo
from rampmerge.measures.breakdown import find_breakdown
from rampmerge.runs.traffic.trial import TrafficTrial

FREE, DIP, JAM = (2000, 28), (1500, 22), (1800, 10)  # flow and speed; 75% of 30 m/s is 22.5


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([FREE] * 9, (None, None, None, None)),
        ([FREE, DIP, DIP, FREE, (0, np.nan), JAM, JAM], (None, None, None, None)),
        ([(100, 28), *[FREE] * 5, JAM, JAM, JAM, FREE, DIP, DIP, DIP], (360, 2000, 1800, 0.1)),
        ([FREE, DIP, FREE, (2500, 23), DIP, JAM, JAM], (240, 2000, 1700, 0.15)),
        ([FREE, JAM, JAM, JAM], (60, None, 1800, None)),
    ],
)
def test_only_a_lasting_slowdown_is_a_breakdown(rows, expected):
    minutes = np.array([(60 * n, *row, 30) for n, row in enumerate(rows)])
    assert find_breakdown(minutes) == pytest.approx(expected)


def test_speed_and_flow_are_those_of_sumos_edge_data(tmp_path):
    """The main road is 300 m long here, so SUMO's mean over that edge is that of the section."""
    scenario = rampmerge.load_scenario(
        {
            "policy": {"name": "sumo"},
            "network": {"junction": "zipper", "control_zone": 100, "acceleration_lane": 50},
            "simulation": {"step": 0.5},
            "drivers": {"preset": "idm"},
            "traffic": {"warm_up": 30, "duration": 390},
        },
        {"traffic.counts": {"interval": 195, "main": [30, 90], "ramp": [5, 60]}},
    )
    result, asked = rampmerge.run(scenario), tmp_path / "edges.add.xml"
    asked.write_text('<additional><edgeData id="e" period="60" file="edges.xml"/></additional>')
    with (
        TrafficTrial.draw(scenario, 0).launch("libsumo") as (launch, _),
        open_sumo(replace(launch, additional=(asked,))) as sumo,
    ):
        sumo.simulationStep(420)
    theirs = ElementTree.parse(tmp_path / "edges.xml").getroot()[1:7]
    speeds = np.array([float(minute.find("*[@id='main']").get("speed")) for minute in theirs])
    flows = np.array([60 * int(m.find("*[@id='shared']").get("entered")) for m in theirs])
    time, flow, speed, free_speed = result.history.minutes.T
    assert list(time) == [60, 120, 180, 240, 300, 360] and list(flow) == list(flows)
    assert speed == pytest.approx(speeds, rel=0.04)
    assert free_speed == pytest.approx(16.5, abs=1)  # Desired speeds are from 15 to 18 m/s.
    assert speeds[2] > 0.75 * 17 and max(speeds[3:]) < 0.75 * 16
    found = result.uncontrolled
    assert found.breakdown_time == 240
    assert found.flow_before_breakdown == pytest.approx(flows[:3].mean())
    assert found.flow_after_breakdown == pytest.approx(flows[3:].mean())
