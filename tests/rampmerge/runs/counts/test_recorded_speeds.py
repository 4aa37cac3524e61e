"""Recorded speeds against a run's, and what a run says of the counts that it read."""

from xml.etree import ElementTree

import pytest
from commands import command

import rampmerge
from rampmerge.results.counts import CountedFlow, PlaceResult
from rampmerge.runs.counts.misses import speed_warnings
from scenarios.reading.bundle import bundled_path

NET = bundled_path("bundled:corridor/corridor.net.xml")
TABLE = """time,edge,count,speed (km/h)
7:00,main1,40,100
7:00,ramp1,10,
7:00,main2,50,40
7:02,main1,60,
7:02,ramp1,10,
7:02,main2,70,30
"""


def scenario_file(folder, table, network=NET):
    (folder / "counts.csv").write_text(table)
    (file := folder / "road.toml").write_text(
        f"[network]\nfile = '{network}'\nramp = 'ramp1'\n[simulation]\nstep = 0.5\n"
        "[drivers]\npreset = 'krauss'\n"
        "[traffic]\ncounts = 'counts.csv'\nwarm_up = 120\nav_share = 0\n"
    )
    return file


@pytest.mark.slow
def test_a_jam_that_the_run_lacks_is_shown_and_warned_of(capsys, tmp_path, without_pdfs):
    (tmp_path / "data.add.xml").write_text(
        '<additional><edgeData id="d" file="edges.xml" begin="120" period="120"/></additional>'
    )
    (config := tmp_path / "own.sumocfg").write_text(
        f'<configuration><net-file value="{NET}"/><additional-files value="data.add.xml"/>'
        "</configuration>"
    )
    out = tmp_path / "out"
    _, printed, _ = command(capsys, "run", scenario_file(tmp_path, TABLE, config), "--out", out)
    result = rampmerge.load_run(out)
    entry, ramp, jammed = result.counts
    assert ramp.counted_speed is entry.intervals[1].uncontrolled_speed is None
    assert 3.6 * jammed.counted_speed == pytest.approx((50 * 40 + 70 * 30) / 120, abs=0.05)
    root = ElementTree.parse(out / "sumo-outputs/without-control/edges.xml").getroot()
    sumos = [float(edge.get("speed")) for edge in root.findall("interval/edge[@id='main2']")[:2]]
    assert [row.uncontrolled_speed for row in jammed.intervals] == pytest.approx(sumos, rel=0.03)
    (said,) = (text for text in result.warnings if "recorded" in text)
    assert "1 of 2 places: main2" in said and "against 34 recorded" in said
    assert "Recorded and simulated speeds" in printed and "unchecked" not in printed
    assert "simulated speeds over time" in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_run_says_what_was_filled_in_and_that_speeds_are_unchecked(
    capsys, tmp_path, without_pdfs
):
    file = scenario_file(tmp_path, "time,main1,ramp1\n0,9,2\n20,9,\n40,9,2\n")
    _, printed, _ = command(capsys, "run", file, "--out", (out := tmp_path / "out"))
    for text in printed, (out / "report.html").read_text(encoding="utf-8"):
        assert "The speeds are unchecked" in text
    assert any("ramp1, 1 interval after 0" in text for text in rampmerge.load_run(out).warnings)


def test_a_short_jam_is_not_lost_in_the_mean_and_one_slow_interval_is_no_jam():
    def warnings(recorded):
        flows = 900, 900, 900, 0, 0, None, 0, 0
        rows = tuple(
            CountedFlow("a", 300 * n, 300 * n + 300, *flows, counted_speed=v, uncontrolled_speed=30)
            for n, v in enumerate(recorded)
        )
        return list(speed_warnings([PlaceResult("a", 0, rows[-1].end, *flows, 0, 0, rows)]))

    assert not warnings([30] * 10 + [20] + [30] * 10)
    (said,) = warnings([30] * 10 + [20] * 3 + [30] * 10)
    assert "a (108 km/h against 72 recorded, in minutes 50 to 65)" in said


@pytest.mark.slow
def test_merges_reads_detectors_and_writes_them_into_its_scenario(capsys, tmp_path):
    (counts := tmp_path / "counts.csv").write_text("time,a,b\n7:00,200,30\n7:05,200,\n7:10,200,30")
    (detectors := tmp_path / "where.csv").write_text("detector,edge\na,main1\nb,ramp1")
    with pytest.warns(UserWarning, match="filled in"):
        assert rampmerge.merges(NET, counts, detectors)[0].demand == 360
    options = "--counts", counts, "--detectors", detectors, "--ramp", "ramp1"
    (file := tmp_path / "road.toml").write_text(command(capsys, "merges", NET, *options)[1])
    places = rampmerge.load_scenario(file).traffic.counts.places
    assert [place.edge for place in places] == ["main1", "ramp1"]


@pytest.mark.slow
def test_the_page_of_the_built_in_road_says_so_too(tmp_path, without_pdfs):
    (tmp_path / "counts.csv").write_text("time,main,ramp\n0,5,2\n20,5,2\n")
    rampmerge.run({"traffic": {"counts": str(tmp_path / "counts.csv")}}, out=tmp_path / "out")
    assert "The speeds are unchecked" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
