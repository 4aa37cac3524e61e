"""The user's own outputs and devices are written into the run's folder, and nowhere else."""

import gzip
import re
from dataclasses import replace
from xml.etree import ElementTree

import networks
import pandas as pd
import pytest
from simulations import configured, flows, tracks

import rampmerge
from bridge.sumo.user_outputs import UserOutputs
from sumo_net.files.binaries import run_tool
from sumo_net.files.configuration import names_output

pytestmark = pytest.mark.usefixtures("only_sumos_files")

SIDES = "with-control", "without-control"
LOOP = '<inductionLoop id="{}" lane="out_0" pos="9" period="10" file="{}"/>'
TYPE = '<vType id="t"><param key="has.ssm.device" value="true"/>{}</vType>'


def options(values):
    return "".join(f'<{key} value="{value}"/>' for key, value in values.items())


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def elements(file):
    return [(e.tag, e.attrib) for e in ElementTree.parse(file).getroot().iterfind(".//*")]


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """The user's folder, which is also where they run the command."""
    (folder := tmp_path / "mine").mkdir()
    monkeypatch.chdir(folder)
    networks.parallel(folder)
    return folder


def test_without_control_they_are_those_of_plain_sumo(mine, tmp_path):
    asked = {"tripinfo-output": "trips.xml", "device.emissions.probability": 0.5}
    asked |= {"fcd-output": "fcd.xml", "device.fcd.period": 5, "precision": 4, "step-length": 0.2}
    routes = TYPE.format('<param key="device.ssm.file" value="near.xml"/>') + flows('type="t"')
    detectors = LOOP.format("a", "loop.xml") + LOOP.format("b", "./loop.xml")
    detectors += '<edgeData id="e" period="20" file="edges.xml" edgesFile="some.txt"/>'
    (mine / "some.txt").write_text("edge:out\n")
    scenario, before = configured(mine, routes, detectors, options(asked)), files(mine)
    result, discarded = rampmerge.run(scenario, out=tmp_path / "run"), rampmerge.run(scenario)
    assert files(mine) == before
    assert replace(result, warnings=()).to_dict() == replace(discarded, warnings=()).to_dict()
    (warning,) = set(discarded.warnings) - set(result.warnings)
    assert "tripinfo-output" in warning

    configured(mine, routes, detectors.replace("./", ""), options(asked))
    run_tool("sumo", ["-c", "s.sumocfg", "--end", "60"], mine)
    ours, theirs = (tmp_path / "run" / "sumo-outputs" / side for side in SIDES)
    names = {"trips.xml", "fcd.xml", "near.xml", "loop.xml", "edges.xml"}
    assert files(ours) == files(theirs) == files(mine) - before == names
    for name in names:
        assert elements(theirs / name) == elements(mine / name) != []
    assert elements(ours / "trips.xml") != elements(theirs / "trips.xml")


def test_names_are_kept_and_lead_nowhere_else(mine, tmp_path):
    asked = {
        "summary-output": "a b/é.xml.gz",
        "tripinfo-output": "trips.csv",
        "fcd-output": "fcd.parquet",
        "queue-output": "../same.xml",
        "lanechange-output": tmp_path / "far" / "same.xml",
        "vehroute-output": "d.rou.xml",
        "statistic-output": "at:noon.xml",
        "stop-output": "NUL",
        "save-state.times": 1,
        "step-length": 0.1,
    }
    detectors = LOOP.format("a", "same.xml") + '<include href="sub/more.xml"/>'
    (mine / "sub").mkdir()
    (mine / "sub" / "more.xml").write_text(
        f"<additional>{LOOP.format('b', 'same.xml')}</additional>"
    )
    scenario = configured(mine, TYPE.format("") + flows('type="t"'), detectors, options(asked), 3)
    before = {name: (tmp_path / name).read_bytes() for name in files(tmp_path)}
    rampmerge.run(scenario, policy="sumo", out=tmp_path / "run")
    outside = (name for name in files(tmp_path) if not name.startswith("run/"))
    assert {name: (tmp_path / name).read_bytes() for name in outside} == before
    for folder in (tmp_path / "run" / "sumo-outputs" / side for side in SIDES):
        assert files(folder) == {
            *("a b/é.xml.gz", "trips.csv", "fcd.parquet", "d.rou.xml", "at_noon.xml", "ssm.xml"),
            *("same.xml", "sub/same.xml", "elsewhere/same.xml", "elsewhere-2/same.xml"),
            "state_1.00.xml.gz",
        }
        assert b"<step " in gzip.decompress((folder / "a b" / "é.xml.gz").read_bytes())
        assert len(pd.read_parquet(folder / "fcd.parquet")) == 2 * 30


@pytest.mark.parametrize(
    ("prefix", "name"),
    [("out/a_", "out/a_trips-1.x.xml"), ("../../a_", "elsewhere/a_trips-1.x.xml")],
)
def test_a_prefix_and_a_suffix_leave_our_own_files_alone(mine, tmp_path, prefix, name):
    asked = {"output-prefix": prefix, "output-suffix": "-1", "fcd-output": "trips.x.xml"}
    scenario = configured(
        mine,
        flows(),
        options=options(asked | {"device.fcd.period": 2, "step-length": 0.1}),
        duration=3,
    )
    rampmerge.run(scenario, out=tmp_path / "run", keep_sumo_files=True)
    assert files(tmp_path / "run" / "sumo-outputs") == {f"{side}/{name}" for side in SIDES}
    assert len(tracks(tmp_path / "run")["m.0"]) == 30
    theirs = elements(tmp_path / "run" / "sumo-outputs" / SIDES[0] / name)
    assert [values["time"] for tag, values in theirs if tag == "timestep"] == ["0.00", "2.00"]


def test_overwriting_leaves_no_output_of_the_earlier_run(mine, tmp_path):
    scenario = configured(mine, flows(), LOOP.format("a", "loop.xml"), duration=1)
    rampmerge.run(scenario, out=tmp_path / "run")
    (tmp_path / "run" / "result.json").touch()
    rampmerge.run(configured(mine, flows(), duration=1), out=tmp_path / "run", overwrite=True)
    assert not (tmp_path / "run" / "sumo-outputs").exists()


def test_every_file_that_sumo_can_write_is_diverted(tmp_path):
    template = ElementTree.fromstring(run_tool("sumo", ["--save-template", "stdout"], tmp_path))
    named = {o.tag for o in template.find("output") if o.get("type") == "FILE"}
    named = {option for option in named if not option.endswith("input-file")}
    assert {o.tag for o in template.find("output") if names_output(o.tag)} == named
    given = UserOutputs(tmp_path, tmp_path).options(
        dict.fromkeys(named, "../a:b"), tmp_path / "mine"
    )
    assert all(re.fullmatch(r".*outputs.0.a_b", path) for path in given.values())
