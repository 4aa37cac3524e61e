"""A measure that is only declared shows up everywhere, and the catalogue is consistent."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from networks import corridor
from simulations import configured, tracks

from rampmerge.measures.catalogue import MEASURES
from rampmerge.measures.measure import HIGHEST, MEAN, Scope
from rampmerge.measures.selections import measures_in

ROOT = Path(__file__).parents[3]
SLOW, STEP = 24.0, 0.5  # m/s, and s
FLOW = '<flow id="f{0}" from="{0}" to="m2" end="20" period="{1}" departSpeed="max"/>'

DECLARATIONS = f"""
from rampmerge.measures.measure import HIGHEST, MAXIMUM

MEASURES += (
    VehicleMeasure(
        name="slow_time",
        label="time spent slow",
        unit="s",
        definition="The time spent below {SLOW} m/s",
        function=lambda motion: (motion.tracks.speeds < {SLOW}) * motion.tracks.step,
        over_steps=SUM,
        over_vehicles=MEAN,
    ),
    VehicleMeasure(
        name="top_speed",
        label="top speed",
        unit="m/s",
        lower_is_better=False,
        definition="The highest speed",
        function=lambda motion: motion.tracks.speeds,
        over_steps=MAXIMUM,
        over_vehicles=HIGHEST,
    ),
)
"""

USE = """
import json, sys
from pathlib import Path

import rampmerge
from rampmerge.reports.kinds.run import run_report
from rampmerge.reports.renderers.terminal import print_report
from rampmerge.studies.analysis.changes import Changes

released, roads = Path(sys.argv[1]), json.loads(sys.argv[2])
scene = rampmerge.run("default", policy="index", out="scene")
traffic = rampmerge.run(roads, policy="cooperative", out="traffic", keep_sumo_files=True)
rampmerge.run(roads, policy="sumo", out="no-control", keep_sumo_files=True)
print_report(run_report(scene), details=True)
print_report(run_report(traffic), details=True)
scenes = rampmerge.study(
    "default", policies=["sumo", "index"], runs=1, jobs=1, out="scenes", report=False
)
flows = rampmerge.study(roads, policies=["cooperative"], runs=1, jobs=1, out="flows", csv=True)
old_scene, old_traffic = (rampmerge.load_run(released / name) for name in ("run", "traffic"))
old_study = rampmerge.load_study(released / "traffic-study")
changes = Changes(flows).of("cooperative")
found = {
    "scene": [scene.av_slow_time, scene.hdv_slow_time, scene.av_top_speed, scene.hdv_top_speed],
    "traces": [
        [trace.positions.T.tolist(), trace.speeds.T.tolist()]
        for trace in (scene.trace, scene.trace_without_av)
    ],
    "reopened": rampmerge.load_run("traffic").ramps[0].controlled.avs.slow_time,
    "scene row": json.loads(scenes.runs.iloc[1].to_json()),
    "scene summary": json.loads(scenes.summary().set_index("policy").loc["index"].to_json()),
    "scene tables": {name: list(table) for name, table in scenes.tables().items()},
    "panels": [axes.get_title("left") + axes.get_title() for axes in flows.plot("benefits").axes],
    "harms": [changes[name].pooled.harm for name in ("avs_slow_time", "avs_top_speed")],
    "old": [old_scene.av_slow_time, old_traffic.controlled.slow_time],
    "old study": old_study.tables()["risks"]["Top speed, m/s"].count().item(),
}
Path("found.json").write_text(json.dumps(found))
"""


def test_the_manuals_table_of_measures_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "make_measures.py"))
    page = script["PAGE"].read_text(encoding="utf-8")
    assert "| Least PET, s | higher |" in page
    assert page == script["with_current_table"](page), "run python docs/make_measures.py"


def test_no_two_measures_share_a_name_or_a_field():
    assert max(Counter(measure.name for measure in MEASURES).values()) == 1
    for scope in Scope.EVERYONE, Scope.GROUPS:
        assert max(Counter(each.field_name(scope) for each in measures_in(scope)).values()) == 1


def test_a_vehicle_that_never_entered_is_left_out_of_an_extreme_and_of_its_mean():
    values = np.array([-3.0, -np.inf, -1.0])
    assert (HIGHEST.combine(values, 3), MEAN.combine(values, 3)) == (-1, -2)
    assert HIGHEST.combine(values[1:2], 1) is MEAN.combine(values[1:2], 1) is None


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A copy of the source with two more measures, and what a program made with it."""
    folder = tmp_path_factory.mktemp("new-measure")
    for name in "bridge", "controller", "rampmerge", "scenarios", "sumo_net":
        shutil.copytree(ROOT / name, folder / name)
    with (folder / "rampmerge/measures/catalogue.py").open("a", encoding="utf-8") as catalogue:
        catalogue.write(DECLARATIONS)
    for name in "make_measures.py", "measures.md":
        shutil.copy(ROOT / "docs" / name, folder)
    net = corridor(folder, spacing=500)
    demand = "".join(FLOW.format(*flow) for flow in (("m0", 2.5), ("r0", 9), ("r1", 7)))
    roads = configured(folder, demand, options=f'<step-length value="{STEP}"/>', duration=100)
    roads["network"] = {"file": str(net), "ramp": "all"}
    use = ["-c", USE, str(ROOT / "tests/released/0.4.0"), json.dumps(roads)]
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONIOENCODING": "utf-8"}
    with (folder / "terminal.txt").open("w") as terminal:
        for arguments in ["make_measures.py"], use:
            command = [sys.executable, *arguments]
            subprocess.run(command, cwd=folder, env=environment, stdout=terminal, check=True)
    return folder


def text(file):
    return file.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def found(folder):
    return json.loads(text(folder / "found.json"))


@pytest.fixture(scope="module")
def traffic(folder):
    return json.loads(text(folder / "traffic/result.json"))


@pytest.mark.slow
def test_a_scene_has_it_for_the_av_and_for_the_hdvs(folder, found):
    stored = json.loads(text(folder / "scene/result.json"))
    network, step = stored["scenario"]["network"], stored["scenario"]["simulation"]["step"]
    end = network["control_zone"] + network["acceleration_lane"]

    def speeds(trace):
        """By vehicle, the speed after each step that began before the AL's end."""
        vehicles = zip(*trace, strict=True)
        return [[v for x, v in zip(xs, vs[1:], strict=False) if x < end] for xs, vs in vehicles]

    def slow_time(vehicles):
        return step * sum(speed < SLOW for own in vehicles for speed in own)

    (*hdvs, av), alone = map(speeds, found["traces"])
    expected = [slow_time([av]), slow_time(hdvs) - slow_time(alone), max(av), max(map(max, hdvs))]
    assert expected[0] > 0 and slow_time(alone) > 0
    names = "av_slow_time", "hdv_slow_time", "av_top_speed", "hdv_top_speed"
    assert found["scene"] == pytest.approx(expected)
    assert [stored[name] for name in names] == pytest.approx(expected)
    assert [found["scene row"][name] for name in names] == pytest.approx(expected)
    assert found["scene summary"]["mean_total_slow_time"] == pytest.approx(sum(expected[:2]))
    assert "Top speed, m/s" in found["scene tables"]["risks"]
    assert "Total time spent slow" in found["scene tables"]["percent_more"]
    page = text(folder / "scene/report.html")
    assert f'Time spent slow, s</td><td class="n">{expected[0]:.2f}<' in page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("side", "run"), [("controlled", "traffic"), ("uncontrolled", "no-control")]
)
def test_traffic_has_the_values_of_sumos_fcd(folder, traffic, side, run):
    driven, avs = tracks(folder / run), {merge["id"] for merge in traffic["merges"]}
    flow, row = traffic[side], pd.read_csv(folder / "flows/runs.csv").iloc[0]
    groups = [("", flow, driven.keys()), ("avs_", flow["avs"], avs)]
    for prefix, group, names in *groups, ("people_", flow["people"], driven.keys() - avs):
        speeds = [state[3] for name in names for state in driven[name]]
        slow_time = STEP * sum(speed < SLOW for speed in speeds) / len(names)
        expected = pytest.approx([slow_time, max(speeds)], abs=0.01)
        assert [group["slow_time"], group["top_speed"]] == expected
        assert [row[f"{side}_{prefix}slow_time"], row[f"{side}_{prefix}top_speed"]] == expected
    assert flow["avs"]["slow_time"] > 0


@pytest.mark.slow
def test_each_ramp_has_its_own_value(folder, found, traffic):
    own = [ramp["controlled"]["avs"]["slow_time"] for ramp in traffic["ramps"]]
    assert own[0] == found["reopened"] != own[1] > 0
    ramps = pd.read_csv(folder / "flows/ramps.csv")
    assert ramps.controlled_avs_slow_time.tolist() == pytest.approx(own)


@pytest.mark.slow
def test_a_study_knows_its_direction(found, traffic):
    after, before = traffic["controlled"]["avs"], traffic["uncontrolled"]["avs"]
    rises = [after[name] - before[name] for name in ("slow_time", "top_speed")]
    assert all(rises) and found["harms"] == pytest.approx([rises[0], -rises[1]])


@pytest.mark.slow
def test_it_is_in_every_report_and_in_the_manual(folder, found, traffic):
    assert "Time spent slow, s per vehicle" in text(folder / "traffic/report.html")
    assert "People&#x27;s time spent slow" in text(folder / "flows/report.html")
    assert text(folder / "terminal.txt").count("Top speed, m/s") == 3
    top_speed = traffic["controlled"]["avs"]["top_speed"]
    assert f"& {top_speed:.2f} \\\\" in text(folder / "flows/tables/risks.tex")
    assert "Top speed, %" in found["panels"]
    row = "| Top speed, m/s | higher | The highest speed | `top_speed` | `av_top_speed`, `hdv_top"
    assert row in text(folder / "measures.md")


@pytest.mark.slow
def test_older_folders_open_without_it(found):
    assert (found["old"], found["old study"]) == ([None, None], 0)
