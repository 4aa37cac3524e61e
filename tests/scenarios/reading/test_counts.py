"""traffic.counts: the table as spreadsheets save it, and the demand that SUMO gets from it."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import rampmerge
from bridge.sumo.engine import open_sumo
from rampmerge.runs.traffic.trial import TrafficTrial

PLAIN = "time,main,ramp\n0,300,40\n900,1250,0\n1800,451,75\n"
TINY = {"network.control_zone": 50, "network.acceleration_lane": 20, "simulation.step": 0.5}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "counts.csv"


def load(file, text, source=None, encoding="utf-8", **keys):
    file.write_bytes(text.encode(encoding))
    source = source or {"network": {"main_lanes": 2}}
    return rampmerge.load_scenario(source, {"traffic.counts": file, **keys})


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        'time,main,ramp,note\n0,300,40,rain\n900,"1,250",0,\n1800,451,75,2 lanes shut\n',
        "time,main,ramp\n0,300,40\n900,1.250,0\n1800,451,75\n",
        "A7\r\n\r\nTime;Ramp;Main\r\n7:00;40;300\r\n7:15;0;1.250,0\r\n7:30;75;451\r\nSum;115;",
        "time\tmain\tramp\n23:45:00\t300\t40\n00:00:00\t1250\t0\n00:15:00\t451\t75\n",
        'time,main,ramp\n11:45 PM,300,40\n12:00 AM,"1,250.0",0\n12:15 AM,451,75\n',
        "time,main,ramp\n2024-02-29T23:45,300,40\n2024-03-01T00:00,1250,0\n2024-03-01T00:15,451,75",
        "date,time,main,ramp\n5/3/24,23:45,300,40\n6/3/24,0:00,1250,0\n6/3/24,0:15,451,75",
        "time (min),main (veh/h),ramp [veh/h]\n0,1200,160\n15,5000,0\n30,1804,300\n",
        "time;main (veh/h/lane);ramp\nh;;veh\n7;600;40\n7,25;2500;0\n7,5;902;75\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_form_gives_the_same_counts(file, text, encoding):
    traffic = load(file, text, encoding=encoding).traffic
    assert traffic.counts.model_dump(exclude_none=True) == {
        "interval": 900,
        "main": (300, 1250, 451),
        "ramp": (40, 0, 75),
    }
    assert traffic.duration == 2700


def test_rounding_flows_loses_no_vehicles(file):
    rows = "".join(f"{60 * n},1000,20\n" for n in range(60))
    counts = load(file, f"time,main (veh/h),ramp (veh/h)\n{rows}").traffic.counts
    assert (sum(counts.main), sum(counts.ramp)) == (1000, 20)
    assert set(counts.main) == {16, 17}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,main,ramp\n7:00,1,1\n7:10,1,1\n7:15,1,1", "line 3, time: 7:10 comes 600 s after"),
        ("time,main,ramp\n7:10,1,1\n7:05,1,1\n7:00,1,1", "line 3, time: 7:05 is not later"),
        ("time,main,ramp\n0,1,1\n60,1,1\n60,1,1", "line 4, time: 60 is not later"),
        (
            "time,main,ramp\n2024-03-20 23:30,1,1\n2024-03-20 23:45,1,1\n2024-03-22 00:00,1,1",
            "line 4, time: .* fill the gap",
        ),
        ("time,main,ramp\n7:00,1,1\n7:75,1,1", "line 3, time: '7:75' is not a clock time"),
        ("time,main,ramp\n0.25,1,1\n0.26,1,1", "line 3, time: the interval is 0.01 s"),
        ("time,main,ramp\n0,1,1\n60,1,-2", "line 3, ramp: -2 is negative"),
        ("time,main,ramp\n0,1,1\n60,many,2", "line 3, main: 'many' is not a number"),
        ("time,main,ramp\n0,1.5,1\n60,1,2", "line 2, main: 1.5 is not a whole number"),
        ("time;main;ramp\n0;300;1,125\n60;300;2", "line 2, ramp: 1,125 may be decimals"),
        ("time,main,ramp\n0,3000,1\n60,1,2", "line 2, main: 3000 makes 90,000 vehicles an hour"),
        ("time,main,ramp,exit\n0,1,1,1\n60,1,1,1", "line 1, column 'exit': .* no such entry"),
        ("time,e1,e2\n0,1,1\n60,1,1", "line 1, column 'e1': .* no such entry"),
        ("time,main\n0,1\n60,1", "line 1: the column ramp is missing"),
        ("time,main (pcu),ramp\n0,1,1\n60,1,1", "line 1, column .*: unknown unit"),
        ("In veh/h\ntime,main,ramp\n0,1,1\n60,1,1", "line 2: the file mentions veh/h"),
        ("time,main,ramp\n0,1,1", "line 1 needs two or more rows"),
    ],
)
def test_a_bad_table_is_refused_with_its_file_and_line(file, text, message):
    with pytest.raises(rampmerge.InputError, match=f"counts.csv: {message}"):
        load(file, text)


def test_counts_are_refused_beside_another_demand(file):
    with pytest.raises(rampmerge.InputError, match=r"traffic\.routes decides this"):
        load(file, PLAIN, {"network": {"file": "own.net.xml"}, "traffic": {"routes": "a.rou.xml"}})
    with pytest.raises(rampmerge.InputError, match=r"main_flow: traffic\.counts decides this"):
        load(file, PLAIN, **{"traffic.main_flow": 900})
    assert load(file, PLAIN, "rush-hour").traffic.duration == 2700


def test_sumo_departs_each_count_in_its_interval_at_random_times(file, tmp_path):
    text = "time,main,ramp\n0,10,2\n30,31,0\n60,0,7\n90,5,1\n"
    scenario, trips = load(file, text, **TINY, **{"traffic.warm_up": 60}), tmp_path / "trips.xml"

    def departures(seed):
        with TrafficTrial.draw(scenario, seed).launch("libsumo") as (launch, _):
            options = {**launch.options, "tripinfo-output": str(trips)}
            with open_sumo(replace(launch, options=options)) as sumo:
                sumo.simulationStep(400)
        return [
            (trip.get("departLane"), float(trip.get("depart")) - float(trip.get("departDelay")))
            for trip in ElementTree.parse(trips).getroot()
        ]

    first, second = departures(1), departures(2)
    for found in first, second:
        counted = Counter((lane[:4], max((time - 60) // 30, -1)) for lane, time in found)
        assert [counted["main", n] for n in range(-1, 5)] == [20, 10, 31, 0, 5, 0]
        assert [counted["ramp", n] for n in range(-1, 5)] == [4, 2, 0, 7, 1, 0]
        assert sum(lane == "main_0" for lane, _ in found) == 33
    busy = sorted(time for lane, time in first if lane == "main_0" and 90 <= time < 120)
    assert len({round(b - a, 1) for a, b in pairwise(busy)}) > 5
    assert set(first) != set(second)


def test_a_saved_run_repeats_without_the_file(file, tmp_path):
    scenario = load(file, "time,main,ramp\n0,3,1\n10,6,2\n", **TINY, **{"traffic.drain": True})
    result = rampmerge.run(scenario)
    file.unlink()
    again = rampmerge.run(result.to_dict()["scenario"])
    assert again.controlled == result.controlled and again.controlled.vehicles == 12
    cut = rampmerge.run(scenario, overrides={"traffic.duration": 10})
    assert cut.controlled.vehicles == 4 and "the rest is left out" in cut.warnings[0]


@pytest.mark.parametrize("is_swept", [False, True])
def test_a_study_repeats_and_notices_changed_counts(file, tmp_path, is_swept):
    keys, out = {**TINY, "traffic.drain": True}, tmp_path / "study"
    asked = {"overrides": keys | {"traffic.counts": file}}
    if is_swept:
        asked = {"overrides": keys, "sweep": {"traffic.counts": [str(file)]}}
    asked |= {"policies": ["sumo"], "jobs": 1, "report": False}
    file.write_text("time,main,ramp\n0,3,1\n10,4,2\n")
    study = rampmerge.study({}, runs=1, out=out, **asked)
    assert list(study.runs["uncontrolled_vehicles"]) == [10]
    saved = rampmerge.load_scenario(
        out / "scenario.toml", {"traffic.counts": file} if is_swept else {}
    )
    assert saved.traffic.duration == 20
    file.write_text("time,main,ramp\n0,3,1\n10,5,2\n")
    with pytest.raises(rampmerge.InputError, match=r"differs in .*counts"):
        rampmerge.study({}, runs=2, out=out, **asked)
