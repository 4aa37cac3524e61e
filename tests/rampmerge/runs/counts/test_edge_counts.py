"""traffic.counts on the user's network: reading, routing, and the flows that SUMO then has."""

import json
import math
from collections import Counter
from xml.etree import ElementTree

import pytest
from commands import command

import rampmerge
from rampmerge.measures.geh import worst_geh
from rampmerge.runs.counts.conservation import contradictions
from rampmerge.runs.counts.streams import streams
from rampmerge.runs.counts.survey import Survey
from rampmerge.runs.counts.vehicles import journeys
from scenarios.reading.bundle import bundled_path
from sumo_net.files.binaries import locate
from sumo_net.network import open_network
from sumo_net.routing import routes_through

NET = bundled_path("bundled:corridor/corridor.net.xml")
WIDE = "time,main1,main1 trucks,ramp1\n07:00,100,10,20\n07:05,120,0,30\n"
# ramp2 is not counted, and must bring 15 in each interval.
FREE = """time,main1,main1 trucks,ramp1,exit,main4,ramp3,main5
0,40,8,10,20,45,10,55
120,40,8,10,20,45,10,55
"""


@pytest.fixture
def load(tmp_path):
    def load(text, network=NET, **keys):
        (file := tmp_path / "counts.csv").write_text(text, encoding="utf-8")
        tables = {"network": {"file": network, "ramp": "ramp3"}, "traffic": {"counts": file}}
        return rampmerge.load_scenario(tables, keys)

    return load


def survey(scenario):
    return Survey.of(scenario.traffic.counts, open_network(scenario.network.file))


@pytest.mark.parametrize(
    "text",
    [
        "Time;main1 cars;main1_HGV;ramp1;Total;Note\n0;90;10;20;120;wet\n300;120;0;30;150;\n",
        "time,main1,main1 trucks,ramp1\nmin,veh/h,veh/h,veh\n0,1.2e3,120,20\n5,1440,0,30\n",
        "date,time,edge,count,trucks\n14 Mar 2024,7:00,main1,100,10\n45365,7:00,ramp1,20,\n"
        "2024-03-14,7:05,main1,120,0\n14-Mar-24,7:05,ramp1,30,\n",
    ],
)
def test_wide_and_long_forms_give_the_same_counts(load, text):
    assert load(text) == load(WIDE)
    assert load(text).to_dict()["traffic"]["counts"] == {
        "interval": 300,
        "places": [
            {"edge": "main1", "vehicles": [100, 120], "trucks": [10, 0]},
            {"edge": "ramp1", "vehicles": [20, 30]},
        ],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Title\n{WIDE}".replace("ramp1", "rmp1"), "line 2: corridor.net.xml has no edge 'rmp1'"),
        ("time,edge,count\n0,main1,1\n60,main1,1\n0,x,1\n60,x,1\n", "line 4: corridor.net.xml has"),
        (f"{WIDE}07:15,1,1,1\n", "line 4, time: 07:15 comes 600 s after 07:05"),
        (WIDE.replace("30", "-30"), "line 3, ramp1: -30 is negative"),
        (WIDE.replace(",10,", ",101,"), "line 2, main1 trucks: 101 is more than all vehicles"),
        ("time,edge,flow\n0,main1,600\n900,main1,600\n", "line 1: write flow (veh/h) for flows"),
        ("time,edge,cars,buses\n0,main1,9,1\n60,main1,9,1\n", "line 1: buses would be ignored"),
        ("time,main1,ramp1\n0,9,n/a\n60,9,n/a\n", "line 1: ramp1 has no counts"),
        ("time,edge,count\n0,main1,1\n60,main1,1\n60,exit,1\n120,exit,1\n", "line 4: exit has 2"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(capsys, tmp_path, text, message):
    (file := tmp_path / "bad.csv").write_text(text, encoding="utf-8")
    status, _, err = command(
        capsys, "run", "corridor", "--set", f"traffic.counts={file}", "--out", tmp_path / "out"
    )
    assert status == 2 and f"bad.csv: {message}" in err


@pytest.mark.parametrize("ramp", ["all", "ramp3"])
def test_a_ramp_to_which_the_counts_send_nobody_is_named(load, ramp):
    """Also where the one that is controlled gets the others' traffic."""
    scenario = load("time,main1,main5\n0,9,9\n5,9,9\n", **{"network.ramp": ramp})
    (said,) = (text for text in rampmerge.run(scenario).warnings if "send nobody" in text)
    assert sum(f"ramp{n}" in said for n in (1, 2, 3)) >= 2


def test_a_saved_corridor_does_not_depend_on_where_rampmerge_is_installed(tmp_path, without_pdfs):
    short = {"traffic.warm_up": 0, "traffic.duration": 5, "traffic.drain": False}
    result = rampmerge.run("corridor", overrides=short, out=tmp_path)
    assert NET not in (tmp_path / "scenario.toml").read_text(encoding="utf-8")
    for saved in tmp_path / "scenario.toml", rampmerge.load_run(tmp_path).scenario:
        assert rampmerge.run(saved).controlled == result.controlled


def test_a_peak_that_travels_is_no_contradiction_and_lost_vehicles_are(load):
    """Its vehicles take 77 s from main1 to the exit and to main3."""
    table = "time,main1,ramp1,exit,main3\n0,10,0,0,10\n77,60,0,0,10\n154,60,0,{},{}\n"
    assert not list(contradictions(survey(load(table.format(30, 30)))))
    (said,) = contradictions(survey(load(table.format(10, 20))))
    assert "pass main1 + ramp1, and then" in said and "pass exit + main3, with no exit" in said
    assert not list(contradictions(survey(load("time,main1,main3\n0,90,20\n300,90,20\n"))))


@pytest.mark.slow
def test_those_who_make_an_exits_count_left_earlier(load):
    table = (
        "time,main1,ramp1,exit,main3\n0,40,0,0,40\n77,40,0,0,40\n154,40,0,30,10\n231,40,0,0,40\n"
    )
    shares = next(s for s in streams(survey(load(table))) if s.place == "main1").shares
    assert [round(shares[n].get(("main1", "exit"), 0), 2) for n in range(3)] == [0, 0.75, 0]


@pytest.mark.slow
def test_the_vehicles_depend_on_the_seed_alone(load):
    def drawn(seed, **keys):
        scenario = load(FREE, **keys)
        return journeys(scenario, survey(scenario), (26, 32), seed, 0)

    assert drawn(1) == drawn(1, **{"traffic.av_share": 0.3, "policy.name": "alinea"}) != drawn(2)
    own = Counter((j.route[0], j.arrival.vtype[:3]) for j in drawn(1, **{"traffic.truck_share": 1}))
    assert (own["main1", "car"], own["main1", "tru"]) == (64, 16)
    assert (own["ramp1", "car"], own["ramp1", "tru"]) == (0, 20)


@pytest.mark.slow
def test_counts_are_met_and_the_flows_are_those_of_sumos_edge_data(load, tmp_path, without_pdfs):
    (tmp_path / "data.add.xml").write_text(
        '<additional><edgeData id="d" file="edges.xml" begin="180" period="120"/></additional>'
    )
    (config := tmp_path / "own.sumocfg").write_text(
        f'<configuration><net-file value="{NET}"/><additional-files value="data.add.xml"/>'
        "</configuration>"
    )
    keys = {"traffic.warm_up": 180, "traffic.av_share": 0.2, "simulation.step": 0.5}
    scenario = load(FREE, config, **keys, **{"drivers.preset": "krauss"})
    (tmp_path / "counts.csv").unlink()
    result = rampmerge.run(scenario.to_dict(), out=(out := tmp_path / "out"))
    assert [p.counted for p in result.counts] == [1200, 300, 600, 1350, 300, 1650]
    for side, folder in ("uncontrolled", "without-control"), ("controlled", "with-control"):
        root = ElementTree.parse(out / "sumo-outputs" / folder / "edges.xml").getroot()
        for place in result.counts:
            theirs = root.findall(f"interval/edge[@id='{place.edge}']")[:2]
            flows = [30 * (int(e.get("entered")) + int(e.get("departed"))) for e in theirs]
            assert [getattr(row, side) for row in place.intervals] == flows
            mean = sum(flows) / 2
            expected = abs(mean - place.counted) / math.sqrt((mean + place.counted) / 2)
            assert getattr(place, f"{side}_geh") == pytest.approx(expected) and expected < 5
    assert not any("GEH" in text or "contradict" in text for text in result.warnings)
    assert result.max_geh == max(place.uncontrolled_worst_geh for place in result.counts) < 5
    assert rampmerge.load_run(out).counts == result.counts
    assert "Counts against simulated flows" in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_run_warns_of_counts_that_it_cannot_meet(load):
    table = "time,main1,ramp1,main2\n0,10,2,40\n60,10,2,40\n"
    said = " ".join(rampmerge.run(load(table, **{"traffic.av_share": 0})).warnings)
    assert "720 vehicles an hour pass main1 + ramp1, and then 2,400 pass main2" in said
    assert "1 of 3 counting places: main2" in said and "s to fill" in said


@pytest.mark.slow
def test_a_peak_at_the_wrong_time_is_not_met(load, tmp_path, without_pdfs):
    """As many pass main2 as enter, but its counts have them before they do."""
    table = "time,main1,ramp1,main2\n0,0,0,60\n200,60,0,0\n400,0,0,0\n"
    keys = {"traffic.av_share": 0, "traffic.warm_up": 60, "simulation.step": 0.5}
    result = rampmerge.run(load(table, **keys), out=tmp_path / "out")
    entry, _, later = result.counts
    assert entry.uncontrolled_worst_geh < 1 and later.uncontrolled_geh == pytest.approx(0)
    assert result.max_geh == later.uncontrolled_worst_geh == pytest.approx(math.sqrt(2 * 60))
    assert "1 of 3 counting places: main2 (11.0)" in " ".join(result.warnings)
    assert "flows over time" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_the_worst_geh_is_of_an_hour_at_most():
    assert worst_geh([(900, 1200, 800)] * 8) == pytest.approx(400 / math.sqrt(1000))
    assert worst_geh([(7200, 1200, 800)]) == pytest.approx(400 / math.sqrt(1000))
    assert worst_geh([(900, 1200, 800), (900, 800, 1200)]) == pytest.approx(100 / math.sqrt(250))


def test_merges_shows_the_demand_of_flows_trips_and_routes(capsys, tmp_path):
    (tmp_path / "own.rou.xml").write_text("""<routes>
        <route id="r" edges="ramp1 merge1 main2"/>
        <flow id="f" route="r" begin="0" period="10"/>
        <trip id="t" depart="100" from="ramp2" to="main5"/>
        <vehicle id="v" depart="600"><route edges="ramp2 merge2 main4"/></vehicle>
    </routes>""")
    (config := tmp_path / "own.sumocfg").write_text(
        f'<configuration><net-file value="{NET}"/><route-files value="own.rou.xml"/>'
        '<end value="605"/></configuration>'
    )
    found = json.loads(command(capsys, "merges", config, "--json")[1])
    assert [merge["demand"] for merge in found] == [61 * 6, 2 * 6, 0]
    assert 'ramp = "ramp3"' in command(capsys, "merges", NET)[1]
    assert 'ramp = "ramp1"' in command(capsys, "merges", config)[1]


@pytest.mark.slow
def test_merges_shows_the_demand_of_counts_at_an_uncounted_ramp_too(tmp_path):
    (file := tmp_path / "counts.csv").write_text(FREE)
    assert [merge.demand for merge in rampmerge.merges(NET, file)] == [300, 450, 300]


def test_the_scenario_for_counts_drives_as_the_bundled_corridor_does(tmp_path, capsys):
    counts = "bundled:corridor/counts.csv"
    text = command(capsys, "merges", NET, "--counts", counts, "--ramp", "all")[1]
    (file := tmp_path / "road.toml").write_text(text)
    ours, bundled = rampmerge.load_scenario(file), rampmerge.load_scenario("corridor")
    for table in "policy", "network", "drivers", "simulation":
        assert ours.to_dict()[table] | {"file": ""} == bundled.to_dict()[table] | {"file": ""}
    assert ours.traffic.drain


def test_a_ramps_vehicles_start_after_the_towns_signals():
    network = locate("sumo:tools/game/A10KW/osm.net.xml")
    (route,) = routes_through(open_network(network), ["24498409"]).edges.values()
    links = ElementTree.parse(network).iter("connection")
    signalled = {link.get("from") for link in links if link.get("tl")}
    assert signalled and signalled.isdisjoint(route) and route[0] != "24498409"


@pytest.mark.slow
def test_a_small_error_on_the_main_road_does_not_starve_an_exit(load):
    table = "time,main1,ramp1,exit,main4,main5,ramp2,ramp3\n"
    table += "0,200,0,20,190,190,0,0\n300,200,0,20,190,190,0,0\n"
    shares = next(s for s in streams(survey(load(table))) if s.place == "main1").shares
    assert 200 * shares[0]["main1", "exit"] == pytest.approx(20, abs=1)
