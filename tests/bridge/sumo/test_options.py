"""Options of the user's configuration that would change a unit, or spoil what is read."""

import pytest

import rampmerge
from sumo_net.files.binaries import run_tool
from tests import networks
from tests.simulations import configured, flows, tracks


def run(folder, options, **arguments):
    return rampmerge.run(configured(folder, flows(), options=options, duration=30), **arguments)


@pytest.mark.parametrize("option", ["emissions.volumetric-fuel", "no-internal-links"])
def test_the_figures_are_those_without_the_option(tmp_path, option):
    networks.y_junction(tmp_path)
    plain, changed = run(tmp_path, ""), run(tmp_path, f'<{option} value="true"/>')
    assert (changed.controlled, changed.uncontrolled) == (plain.controlled, plain.uncontrolled)
    assert 5 < changed.controlled.fuel < 50  # A car burns about 1 g a second.
    assert option in " ".join(changed.warnings)
    assert run(tmp_path, f'<{option} value="false"/>').warnings == plain.warnings


@pytest.mark.usefixtures("only_sumos_files")
def test_the_kept_trajectories_are_whole(tmp_path):
    networks.y_junction(tmp_path)
    options = '<device.fcd.period value="5"/><human-readable-time value="true"/>'
    options += '<step-length value="0.1"/>'
    run(tmp_path, options, out=tmp_path / "run", keep_sumo_files=True)
    assert [time for time, *_ in tracks(tmp_path / "run")["m.0"][:3]] == [0, 0.1, 0.2]


def test_a_state_with_random_numbers_loads(tmp_path):
    networks.y_junction(tmp_path)
    configured(tmp_path, flows())
    saving = "--save-state.times", "20", "--save-state.files", "state.xml", "--save-state.rng"
    run_tool("sumo", ["-c", "s.sumocfg", "--end", "21", *saving], tmp_path)
    result = run(tmp_path, '<load-state value="state.xml"/>')
    assert result.uncontrolled.vehicles == pytest.approx(50 / 4 + 50 / 10, abs=1.5)
    assert "save-state.rng" in " ".join(result.warnings)


def test_a_study_is_told_of_options_too(tmp_path):
    networks.y_junction(tmp_path)
    scenario = configured(tmp_path, flows(), options='<max-depart-delay value="1"/>', duration=2)
    study = rampmerge.study(scenario, runs=1, out=tmp_path / "study", jobs=1, report=False)
    assert "max-depart-delay drops vehicles" in " ".join(study.manifest["notices"])


def test_generated_flows_say_that_they_pass_over_the_options(tmp_path):
    networks.y_junction(tmp_path)
    file = configured(tmp_path, flows(), options='<scale value="2"/>', step="")["traffic"]["routes"]
    scenario = {"network": {"file": file}, "traffic": {"main_flow": 600, "duration": 2}}
    assert "as traffic.routes: scale" in " ".join(rampmerge.run(scenario).warnings)
