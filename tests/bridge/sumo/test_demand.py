"""With no AVs, the demand is what `sumo -c` makes of it."""

import gzip
import os
import subprocess
import sys
import tempfile
import tracemalloc

import generated
import networks
import pytest
from simulations import MAIN, RAMP, configured, flows, outcomes

import rampmerge
from rampmerge.runs.scene import trial

ALL = 21  # of `flows` in a minute: 15 on the main road, and 6 on the ramp


def vehicles(scenario):
    return rampmerge.run(scenario, overrides={"traffic.av_share": 0}).uncontrolled.vehicles


def test_a_flow_without_an_end_is_spread_up_to_the_configurations(tmp_path):
    networks.parallel(tmp_path)
    routes = '<flow id="m" from="main" to="out" number="30"/>'
    routes += '<flow id="r" from="side#1" to="out" number="6"/>'
    scenario = configured(tmp_path, routes, options='<e value="0:01:00"/>')
    assert vehicles(scenario) == 36
    longer = rampmerge.run(scenario, overrides={"traffic.duration": 70})
    assert "past your configuration's end at 60 s" in " ".join(longer.warnings)


@pytest.mark.parametrize("name", ["s.cfg", "settings.xml"])
def test_a_configuration_is_known_by_its_root(tmp_path, name):
    networks.parallel(tmp_path)
    assert vehicles(configured(tmp_path, flows(), name=name)) == ALL


def test_options_are_passed_on_unless_they_are_ours(tmp_path):
    networks.parallel(tmp_path)
    options = '<scale value="2"/><step-length value="0.10"/><collision.action value="remove"/>'
    result = rampmerge.run(configured(tmp_path, flows(), options=options))
    assert result.uncontrolled.vehicles == pytest.approx(2 * ALL, abs=2)
    assert [w.rpartition(": ")[2] for w in result.warnings if "own values" in w] == [
        "collision.action"
    ]


@pytest.mark.usefixtures("only_sumos_files")
def test_the_sublane_model_is_kept(tmp_path):
    networks.parallel(tmp_path)
    scenario = configured(tmp_path, flows(), options='<lateral-resolution value="0.8"/>')
    result = rampmerge.run(scenario, out=tmp_path / "run", keep_sumo_files=True)
    assert (result.collisions, outcomes(result)[:3]) == (0, ["merged"] * 3)
    assert "lateral-resolution" in (tmp_path / "run" / "sumo" / "run.sumocfg").read_text()


def test_an_included_file_keeps_its_root(tmp_path):
    networks.parallel(tmp_path)
    (tmp_path / "types.xml").write_text(
        '<vTypeDistribution id="mix"><vType id="a"/><vType id="b" length="12"/></vTypeDistribution>'
    )
    (tmp_path / "more.xml").write_text(f"<routes>{RAMP.format('')}</routes>")
    routes = (
        '<include href="types.xml"/>' + MAIN.format('type="mix"') + '<include href="more.xml"/>'
    )
    assert vehicles(configured(tmp_path, routes)) == ALL
    (tmp_path / "more.xml").write_text('<routes><include href="more.xml"/></routes>')
    with pytest.raises(rampmerge.InputError, match=r"more\.xml includes itself"):
        vehicles(configured(tmp_path, routes))


def test_variables_in_paths_and_a_comma_in_the_temporary_folder(tmp_path, monkeypatch):
    networks.parallel(tmp_path)
    scenario, file = configured(tmp_path, flows()), tmp_path / "s.sumocfg"
    file.write_text(file.read_text().replace('"d.rou', '"${MINE}/d.rou'))
    with pytest.raises(rampmerge.InputError, match=r"route-files uses \$\{MINE\}"):
        vehicles(scenario)
    monkeypatch.setenv("MINE", str(tmp_path))
    (tmp_path / "a,b").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "a,b"))
    assert vehicles(scenario) == ALL
    assert rampmerge.run().outcome == "merged"


def test_an_unknown_option_is_the_users(tmp_path):
    networks.parallel(tmp_path)
    with pytest.raises(rampmerge.InputError, match=r"s\.sumocfg.*'scael'"):
        vehicles(configured(tmp_path, flows(), options='<scael value="2"/>'))


def test_our_vehicles_fit_a_very_fast_road(tmp_path):
    network = {"file": networks.parallel(tmp_path, every={"speed": 60})}
    assert rampmerge.run({"network": network}).outcome == "merged"
    assert rampmerge.run({"network": network, "traffic": {"duration": 20}}).controlled.vehicles


def test_the_user_is_not_blamed_for_what_we_generated(tmp_path, monkeypatch):
    from bridge.scene import run

    monkeypatch.setattr(
        run, "scene_routes", lambda *_, **__: '<routes><trip id="a" depart="0"/></routes>'
    )
    scenario = rampmerge.load_scenario({"network": {"file": networks.parallel(tmp_path)}})
    with pytest.raises(rampmerge.SumoError):
        trial.SceneTrial.draw(scenario, 0).twin()


def test_memory_follows_the_network_and_not_its_padding(tmp_path):
    head, _, tail = networks.parallel(tmp_path).read_bytes().partition(b"<edge ")
    (padded := tmp_path / "padded.net.xml.gz").write_bytes(
        gzip.compress(head + b" " * 50_000_000 + b"<edge " + tail, 1)
    )
    rampmerge.merges(tmp_path / "test.net.xml")
    tracemalloc.start()
    found = rampmerge.merges(padded)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(found), peak < 5_000_000) == (1, True)


def test_traci_works_when_libsumo_stands_in_for_it():
    script = "import traci, rampmerge\n"
    script += "print(rampmerge.run({'simulation': {'engine': 'traci'}}).outcome)"
    env = {**os.environ, "LIBSUMO_AS_TRACI": "quiet"}
    assert subprocess.check_output([sys.executable, "-c", script], env=env).endswith(b"merged\n")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_generated_simulation(tmp_path, seed):
    policy = generated.POLICIES[seed]
    found = generated.check(generated.generate(tmp_path, seed), policy, seconds=50)
    assert (found.faults, found.avs > 0) == ([], policy != "alinea")
