"""Scenes on the user's roads, checked against SUMO's own output files."""

import gzip
import json
import shutil
import tomllib
from xml.etree import ElementTree

import networks
import pytest
import sumolib
from commands import command
from networks import A10, GAME, KINDS, METERED

import rampmerge
from rampmerge.runs.scene.trial import SceneTrial
from scenarios.reading.loading import load_scenario

pytestmark = pytest.mark.usefixtures("only_sumos_files")


def fcd(folder, vehicle="av"):
    """Each step's time, lane, place on it and speed, as SUMO wrote them."""
    return [
        (float(step.get("time")), car.get("lane"), float(car.get("pos")), float(car.get("speed")))
        for step in ElementTree.parse(folder / "sumo" / "fcd.xml").getroot()
        for car in step
        if car.get("id") == vehicle
    ]


def assert_all_merge(network, runs, **settings):
    for run in range(runs):
        keys = {"drivers.preset": ("krauss", "idm", "w99")[run % 3], "sample.truck_share": 0.2}
        trials = [
            SceneTrial.draw(
                load_scenario({"network": network}, {**keys, **settings, "policy.name": name}),
                4,
                run,
            )
            for name in ("index", "adaptive")
        ]
        twin = trials[0].twin()
        for trial in trials:
            result = trial.result(twin)
            assert (result.outcome, result.collisions) == ("merged", 0)
            assert result.safety.av_max_decel <= 5.886 + 1e-6  # A dead end stops a car in one step.
            assert result.trace.in_lane[-1, -1]


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.slow
def test_each_kind_is_found_and_merged_at(tmp_path, name):
    kind, build = KINDS[name]
    file = build(tmp_path)
    (merge,) = rampmerge.merges(file)
    assert (merge.ramp, merge.junction, merge.kind) == ("side#1", "j", kind)
    assert merge.main == ("aj" if kind == "roundabout" else "main")
    assert_all_merge({"file": str(file)}, 3)


@pytest.mark.parametrize("network", [A10, METERED], ids=["A10KW", "ramp"])
@pytest.mark.slow
def test_the_wheels_networks(network):
    assert_all_merge(network, 3, **{"sample.lanes": 2})


def test_the_built_in_parallel_lane_with_three_main_lanes():
    assert_all_merge({"junction": "parallel", "main_lanes": 3}, 3, **{"sample.lanes": 3})


def test_merges_lists_what_sumolib_reads(capsys):
    status, out, _ = command(capsys, "merges", A10["file"], "--json")
    merge = next(m for m in json.loads(out) if m["ramp"] == A10["ramp"])
    ramp = sumolib.net.readNet(str(GAME / "A10KW" / "osm.net.xml")).getEdge(A10["ramp"])
    assert (status, merge["main"], merge["kind"]) == (0, "264308383", "parallel")
    assert (merge["junction"], merge["ramp_limit"]) == (ramp.getToNode().getID(), ramp.getSpeed())
    assert merge["parallel_length"] == pytest.approx(
        next(iter(ramp.getOutgoing())).getLength(), abs=0.1
    )


def test_the_printed_scenario_runs_and_the_map_is_drawn(tmp_path, capsys):
    folder = tmp_path / "routes, été"
    folder.mkdir()
    packed = folder / "mine.net.xml.gz"
    packed.write_bytes(gzip.compress(networks.parallel(tmp_path).read_bytes()))
    status, out, _ = command(
        capsys, "merges", packed, "--ramp", "side#1", "--map", tmp_path / "map.png"
    )
    assert status == 0
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert rampmerge.run(tomllib.loads(out)).outcome == "merged"
    assert list(folder.iterdir()) == [packed]
    assert command(capsys, "merges", packed, "--map", tmp_path / "map.png")[0] == 2


def test_the_lane_is_changed_at_the_planned_place_and_time(tmp_path):
    network = {"file": str(networks.parallel(tmp_path)), "merge_point": 90}
    hdvs = [{"position": x, "speed": 18} for x in (260, 130)]
    scene = {"network": network, "av": {"position": 180, "speed": 18}, "hdv": hdvs}
    result = rampmerge.run(scene, out=tmp_path / "run", keep_sumo_files=True)
    time, _, place, speed = next(row for row in fcd(tmp_path / "run") if row[1] == "wide_1")
    assert 0 <= place - 90 <= speed * 0.1
    assert -1e-6 <= time - result.decision_time - result.predicted.merge_time <= 0.1
    assert result.k_realised == result.k_star == 2


def test_an_av_with_no_gap_stands_on_the_lane_and_goes_later(tmp_path):
    hdvs = [{"position": 399 - 24 * n, "speed": 16} for n in range(22)]
    scene = {"network": {"junction": "parallel"}, "av": {"position": 330, "speed": 16}, "hdv": hdvs}
    result = rampmerge.run(scene, out=tmp_path, keep_sumo_files=True)
    rows = fcd(tmp_path)
    assert (result.outcome, result.k_realised) == ("merged", 23)
    assert {lane for _, lane, _, speed in rows if speed < 0.01} == {"parallel_0"}


def test_a_driver_who_leaves_the_lane_is_no_neighbour():
    hdvs = [{"position": 150, "speed": 10}, {"position": 100, "speed": 22}]
    scene = {"network": {"main_lanes": 2}, "av": {"position": 200, "speed": 20}, "hdv": hdvs}
    free, held = (
        rampmerge.run(scene, overrides={"drivers.lane_changes": c}) for c in (True, False)
    )
    assert held.trace.in_lane[:, :-1].all()
    assert not free.trace.in_lane[:, 1].all()
    beside = rampmerge.run(
        {**scene, "hdv": [{"position": 200, "speed": 20, "lane": 1}]},
        overrides={"drivers.lane_changes": False},
    )
    assert (beside.k_realised, beside.hdvs[0].place, beside.safety.margin_behind) == (1, None, None)


def test_the_headway_behind_a_truck_is_kept_from_its_rear():
    car, truck = (
        rampmerge.run({"hdv": [{"position": 135, "length": length}]}, policy="last")
        for length in (5, 18)
    )
    for result, length in (car, 5), (truck, 18):
        row = round(result.realised.merge_time / 0.1)
        (leader, av), speed = result.trace.positions[row], result.trace.speeds[row, 1]
        assert leader - length - av == pytest.approx(1.8 * speed + 3.78 - 5, abs=0.5)


@pytest.mark.parametrize("policy", ["index", "adaptive"])
def test_lane_limits_bind_even_when_only_time_counts(tmp_path, policy):
    scene = {"network": A10, "policy": {"alpha": 1, "name": policy}, "av": {"position": 110}}
    rampmerge.run(scene, out=tmp_path, keep_sumo_files=True)
    net = sumolib.net.readNet(str(GAME / "A10KW" / "osm.net.xml"), withInternal=True)
    over = {}
    for _, lane, _, speed in fcd(tmp_path):
        over[lane] = max(over.get(lane, -99), speed - net.getLane(lane).getSpeed())
    assert max(over.values()) < 0.01
    assert over["24498409_0"] > -0.5
    assert over["4054057_0"] > -3


@pytest.mark.parametrize("policy", ["index", "adaptive"])
def test_a_red_signal_on_the_ramp_is_obeyed(tmp_path, policy):
    scene = {"network": {"file": str(networks.metered(tmp_path))}, "av": {"position": 120}}
    result = rampmerge.run(scene, policy=policy, out=tmp_path / "run", keep_sumo_files=True)
    assert result.outcome == "merged"
    assert 20 < next(time for time, lane, *_ in fcd(tmp_path / "run") if lane != "up_0") < 27


def test_zones_shrink_with_a_notice_and_a_bundled_sample_is_refitted(tmp_path):
    places = {"w": (-120, 0, {}), "e": (80, 0, {})}
    file = networks.y_junction(tmp_path, nodes=places, main={"speed": 14}, side={"speed": 14})
    result = rampmerge.run("benchmark", overrides={"network.file": file})
    network, notices = result.scenario.network, " ".join(result.warnings)
    assert result.outcome == "merged"
    assert 80 < network.control_zone < 120
    assert 60 < network.acceleration_lane < 100
    assert all(word in notices for word in ("control zone is", "lane is", "sample.hdv_speed"))
    assert rampmerge.run(result.scenario).cost == result.cost
    with pytest.raises(rampmerge.InputError, match=r"av\.position: must be from 0 to"):
        rampmerge.plan("ahead", overrides={"network.file": file, "av.position": 300})


def test_a_study_notices_that_the_network_has_changed(tmp_path):
    scenario = {"network": {"file": str(networks.parallel(tmp_path))}}
    design = {"out": tmp_path / "study", "jobs": 1, "report": False}
    done = rampmerge.study(scenario, runs=2, **design)
    assert set(done.runs.junction) == {"parallel"}
    assert rampmerge.run(done.folder / "scenario.toml", run=1).cost == pytest.approx(
        done.runs.cost[1]
    )
    networks.parallel(tmp_path, nodes={"k": (200, 0, {})})
    with pytest.raises(rampmerge.InputError, match="differs in files"):
        rampmerge.study(scenario, runs=3, **design)


def crossroads(folder):
    arms = {"w": (-200, 0, {}), "s": (0, -200, {}), "e": (200, 0, {})}
    edges = [(a + b, a, b, {}) for arm in arms for a, b in ((arm, "j"), ("j", arm))]
    return networks.build(folder, edges, arms)


def cut_short(folder):
    file = networks.y_junction(folder)
    file.write_bytes(file.read_bytes()[:-200])
    return file


@pytest.mark.parametrize(
    ("make", "ramp", "words"),
    [
        (crossroads, "sj", "no road merges"),
        (lambda f: networks.parallel(f, keeps_lane=True), "side#1", "no merge to control"),
        (networks.y_junction, "side#2", "use side#1"),
        (networks.y_junction, "main", "not the last of a ramp; use side#1"),
        (cut_short, "side#1", "cut short"),
        (lambda f: shutil.copy(GAME / "ramp" / "ramp.rou.xml", f), "a", "not <net>"),
        (lambda f: f / "absent.net.xml", "a", "no such file"),
        (lambda f: f, "a", "cannot be read"),
    ],
)
def test_bad_networks_get_a_plain_message(tmp_path, capsys, make, ramp, words):
    file = make(tmp_path)
    keys = "--set", f"network.file={file}", "--set", f"network.ramp={ramp}"
    for arguments in ("run", *keys, "--out", tmp_path / "run"), ("merges", file, "--ramp", ramp):
        status, _, err = command(capsys, *arguments)
        assert status == 2
        assert words in err
        assert str(file) in err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_a_network_as_an_editor_saves_it(tmp_path, encoding):
    clean = networks.parallel(tmp_path)
    text = clean.read_text().replace("\n", "\r\n").replace('id="out"', 'id="out" name="Straße"')
    if encoding == "iso-8859-1":
        text = text.replace("UTF-8", encoding)
    (saved := tmp_path / "saved.NET.XML").write_bytes(text.encode(encoding))
    costs = [rampmerge.run({"network": {"file": file}}).cost for file in (clean, saved)]
    assert costs[0] == costs[1]


@pytest.mark.parametrize("lefthand", [False, True])
def test_a_solid_line_bounds_the_parallel_lane(tmp_path, lefthand):
    """The lane runs over two edges, and may be left only on the first."""
    edges = [("main", "w", "j", {}), ("side#1", "s", "j", {"priority": 1}), ("out", "l", "e", {})]
    edges += [(name, a, b, {"numLanes": 2}) for name, a, b in ("ajk", "bkl")]
    links = [("side#1", 0, "a", 0), ("main", 0, "a", 1), ("a", 0, "b", 0), ("a", 1, "b", 1)]
    nodes = {"l": (400, 0, {}), **(networks.MIRRORED if lefthand else {})}
    file = networks.build(
        tmp_path, edges, nodes, ["--lefthand"] * lefthand, [*links, ("b", 1, "out", 0)]
    )
    line = f'change{"Right" if lefthand else "Left"}="bus" '
    file.write_text(file.read_text().replace('<lane id="b_0" ', f'<lane id="b_0" {line}'))
    result = rampmerge.run({"network": {"file": file}}, out=tmp_path / "run", keep_sumo_files=True)
    assert result.outcome == "merged"
    assert "a_1" in {row[1] for row in fcd(tmp_path / "run")}
    file.write_text(file.read_text().replace('<lane id="a_0" ', f'<lane id="a_0" {line}'))
    assert "solid line" in rampmerge.merges(file)[0].problem
