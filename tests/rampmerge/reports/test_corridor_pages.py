"""What a run and a study of a corridor show and keep."""

import shutil
from collections import defaultdict
from html import escape
from statistics import fmean
from xml.etree import ElementTree

import pandas as pd
import pytest
from networks import corridor
from simulations import configured, tracks

import rampmerge
from rampmerge.reports.kinds.run import run_report
from rampmerge.reports.renderers.terminal import print_report

pytestmark = pytest.mark.slow

ODD = "=a<b&$x$"
FLOW = '<flow id="f{0}" from="{0}" to="m2" end="40" period="{1}" departSpeed="max"/>'


def two_ramps(folder):
    net = corridor(folder, spacing=500)
    flows = "".join(FLOW.format(*flow) for flow in (("m0", 2.5), ("r0", 9), ("r1", 7)))
    scenario = configured(folder, flows, options='<step-length value="0.5"/>', duration=60)
    name = escape(ODD)
    for file in net, folder / "d.rou.xml":
        file.write_text(file.read_text().replace('"r1"', f'"{name}"').replace("r1_0", f"{name}_0"))
    network = {"file": str(net), "ramp": "all"}
    return scenario | {"network": network, "policy": {"name": "cooperative"}}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    out = tmp_path_factory.mktemp("corridor") / "out"
    return rampmerge.run(two_ramps(out.parent), out=out, keep_sumo_files=True), out


def test_the_map_has_the_mean_speeds_of_sumos_fcd_in_the_main_roads_lanes(saved):
    _, out = saved
    fcd = out / "sumo" / "fcd.xml"
    fcd.write_text(fcd.read_text().replace(ODD, "r1"))  # SUMO does not escape a lane's id.
    net, starts, place = ElementTree.parse(out.parent / "test.net.xml"), {}, 0.0
    links = {(c.get("from"), c.get("to")): c.get("via") for c in net.iter("connection")}
    lengths = {lane.get("id"): float(lane.get("length")) for lane in net.iter("lane")}
    road = "m0", "w0", "m1", "w1", "m2"
    for edge, then in zip(road, (*road[1:], None), strict=True):
        for lane in filter(None, (f"{edge}_0", links.get((edge, then)))):
            starts[lane.rpartition("_")[0]], place = place, place + lengths[lane]
    speeds, beside = defaultdict(list), 0
    for time, lane, position, speed in (row for rows in tracks(out).values() for row in rows):
        beside += (is_beside := lane in ("w0_0", "w1_0"))
        if (edge := lane.rpartition("_")[0]) in starts and not is_beside:
            speeds[time // 10 * 10, (starts[edge] + position) // 50 * 50].append(speed)
    cells = pd.read_csv(out / "speed-map.csv").query("controlled == 1")
    ours = cells.set_index(["time", "position"]).speed.to_dict()
    assert beside > 10 and len(ours) > 100
    assert ours == pytest.approx({cell: fmean(own) for cell, own in speeds.items()}, abs=0.01)


def test_the_page_the_figure_and_the_terminal_name_each_ramp_as_text(saved, capsys):
    result, out = saved
    page, again = (out / "report.html").read_text(), rampmerge.load_run(out)
    assert "=a&lt;b&amp;$x$" in page and ODD not in page + again._repr_html_()
    assert rampmerge.report(out).read_text() == page
    assert again.history.speeds == pytest.approx(result.history.speeds, abs=1e-3)
    names = [text.get_text() for axes in again.plot(1).axes for text in axes.texts]
    assert names == ["r0", r"=a<b&\$x\$"]
    table = again.tables()["ramps"].query("Control == 'with'")
    assert list(table.AVs) == [5, 6]  # The flows' vehicles in 40 s.
    print_report(run_report(result))
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 24 and any(line.startswith(ODD) for line in lines)


def test_a_study_keeps_each_ramp_through_an_interruption_and_as_its_run_gives_it(tmp_path):
    scenario, out = two_ramps(tmp_path), tmp_path / "study"
    asked = {"out": out, "sweep": {"traffic.av_share": [0, 1]}, "jobs": 1, "report": False}
    rampmerge.study(scenario, runs=1, trajectories=True, **asked)
    (out / "parts").mkdir()
    for name in "runs", "vehicles", "ramps":  # As if it had been killed before it had finished.
        shutil.move(out / f"{name}.parquet", out / "parts" / f"0-{name}.parquet")
    assert len(rampmerge.load_study(out).ramps) == 4
    study = rampmerge.study(scenario, runs=2, trajectories=True, csv=True, **asked)
    assert list(study.ramps.ramp) == ["r0", ODD] * 4
    assert list(study.ramps.avs) == [0, 0, 5, 6] * 2
    assert set(pd.read_csv(out / "ramps.csv").ramp) == {"r0", f"'{ODD}"}
    alone = rampmerge.run(out / "scenario.toml", run=1, overrides={"traffic.av_share": 1})
    assert list(study.ramps.controlled_delay[-2:]) == [r.controlled.delay for r in alone.ramps]
    assert {"r0_0", f"{ODD}_0", "m2_0"} <= set(study.trajectories(study.ramps.iloc[-1]).lane)
    table, fuel = study.tables()["ramps"], study.ramps.iloc[[3, 7]].filter(like="controlled_fuel")
    assert list(table.Fuel[:2]) == [0, 0]
    ratio = fuel.controlled_fuel.sum() / fuel.uncontrolled_fuel.sum()
    assert table.Fuel[3] == pytest.approx(100 * (ratio - 1))
    assert ODD in study.method() and "the ramp all" not in study.method()
    (out / "ramps.parquet").unlink()
    with pytest.raises(rampmerge.InputError, match=r"ramps\.parquet"):
        rampmerge.load_study(out)
