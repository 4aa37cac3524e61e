"""Who is told of a key that has no effect. tests/scenarios/test_effects.py tries every key."""

import pytest

import rampmerge
from rampmerge.runs.sites.fitting import find_site
from scenarios.keys import POLICIES
from scenarios.reading.bundle import bundled_scenarios
from tests import networks
from tests.commands import command
from tests.simulations import configured, flows

BRIEF = {"traffic": {"duration": 5}}


def idle(warnings):
    return [text for text in warnings if "no effect" in text]


@pytest.mark.parametrize("policy", ["alinea", "sumo"])
def test_connected_avs_under_a_policy_without_avs(policy):
    keys = {"traffic.main_av_share": 1, "traffic.av_share": 0.5}
    assert idle(rampmerge.run(BRIEF, policy=policy, overrides=keys).warnings) == [
        "traffic.av_share, traffic.main_av_share have no effect: "
        f"no vehicle is an AV under the policy {policy}"
    ]


@pytest.mark.parametrize("preset", ["idm", "steady"])
def test_a_preset_beside_your_own_demand(tmp_path, preset):
    networks.y_junction(tmp_path)
    scenario = configured(tmp_path, flows(), duration=5) | {"drivers": {"preset": preset}}
    (warning,) = idle(rampmerge.run(scenario).warnings)
    assert warning.startswith("drivers.preset has no effect: your own vehicle types drive")


@pytest.mark.usefixtures("only_sumos_files")
@pytest.mark.parametrize("name", ["plan", "run", "compare"])
def test_the_terminal_says_it(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rampmerge.api.comparison.save_run", lambda result, folder: None)
    monkeypatch.setattr("rampmerge.api.comparison.save_comparison", lambda results, folder: None)
    status, _, said = command(capsys, name, "ahead", "--set", "radio.loss=0.5")
    assert status == 0 and "radio.loss has no effect" in said


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_and_saved_scenarios_do_not_nag(name):
    scenario = rampmerge.load_scenario(name)
    for source in name, scenario.to_dict(), find_site(scenario).scenario.to_dict():
        for policy in POLICIES[: None if scenario.traffic else -1]:
            assert not find_site(rampmerge.load_scenario(source, {"policy.name": policy})).idle


def test_of_a_bundled_scenario_only_what_the_user_changed_is_named():
    keys = {"traffic.warm_up": 0, "traffic.duration": 2, "traffic.drain": False}
    assert not idle(rampmerge.run("corridor", policy="sumo", overrides=keys).warnings)
    keys["traffic.av_share"] = 0.5
    (warning,) = idle(rampmerge.run("corridor", policy="sumo", overrides=keys).warnings)
    assert warning.startswith("traffic.av_share has no effect")


def test_your_own_policy_may_read_any_parameter():
    class Reader(rampmerge.IndexPolicy):
        pass

    keys = {"cooperative.relaxation": 5, "model.beta": 0.5, "alinea.gain": 5}
    (warning,) = idle(rampmerge.run(BRIEF, policy=Reader, overrides=keys).warnings)
    assert warning.startswith("alinea.gain has no effect")


def test_a_study_warns_of_what_none_of_its_runs_reads(tmp_path):
    sweep = {"traffic.main_av_share": [0, 1], "policy.equal_headways": [False, True]}
    study = rampmerge.study(
        BRIEF,
        runs=1,
        out=tmp_path,
        policies=["cooperative", "alinea"],
        sweep=sweep,
        overrides={"radio.loss": 0.5, "alinea.gain": 5, "simulation.seed": 3},
        jobs=1,
        report=False,
    )
    keys = [text.split()[0] for text in idle(study.manifest["notices"])]
    assert sorted(keys) == ["policy.equal_headways", "simulation.seed"]


@pytest.mark.slow
def test_a_study_passes_over_the_seed_of_a_bundled_scenario(tmp_path):
    study = rampmerge.study("a10kw", runs=1, out=tmp_path, policies="sumo", jobs=1, report=False)
    assert not idle(study.manifest["notices"])
