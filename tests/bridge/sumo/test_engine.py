import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from bridge.sumo.engine import NoDisplayError, open_sumo
from sumo_net.files.binaries import SumoError, run_tool

headless = pytest.mark.parametrize("engine", ["libsumo", "traci"])
linux = pytest.mark.skipif(sys.platform != "linux", reason="X11 displays")


def accelerate(launch):
    """How far the AV gets in 2 s at 1 m/s^2 from 16 m/s."""
    with open_sumo(launch) as sumo:
        sumo.simulationStep()
        sumo.vehicle.setSpeedMode("av", 96)
        for step in range(1, 21):
            sumo.vehicle.setSpeed("av", 16 + step / 10)
            sumo.simulationStep()
        return sumo.vehicle.getDistance("av")


@headless
def test_update_is_ballistic_and_silent(launch, engine, capfd):
    assert accelerate(replace(launch, engine=engine)) == pytest.approx(16 * 2 + 2**2 / 2)
    assert capfd.readouterr() == ("", "")


@headless
def test_kept_files_hold_the_run_and_replay_from_anywhere(launch, engine, tmp_path):
    folder = tmp_path / "a, b & é"
    accelerate(replace(launch, engine=engine, output_dir=folder))
    folder = folder.rename(tmp_path / "moved")
    launch.routes[0].unlink()
    run_tool("sumo", ["-c", "run.sumocfg", "--tripinfo-output", "trips.xml"], folder)
    assert len(ElementTree.parse(folder / "trips.xml").findall("tripinfo")) == 3
    last = ElementTree.parse(folder / "fcd.xml").findall("*/vehicle[@id='av']")[-1]
    assert (last.get("pos"), last.get("acceleration")) == ("264.000000", "1.000000")
    assert ElementTree.parse(folder / "collisions.xml").findall("collision") == []


@headless
def test_crash_in_the_junction_is_logged_and_nobody_teleports(launch, two_road, engine, tmp_path):
    with open_sumo(replace(launch, engine=engine, output_dir=tmp_path / "out")) as sumo:
        sumo.simulationStep()
        for vehicle, road in (("av", two_road.ramp), ("hdv1", two_road.main)):
            sumo.vehicle.setSpeedMode(vehicle, 96)
            sumo.vehicle.setSpeed(vehicle, 16)
            sumo.vehicle.moveTo(vehicle, road.lanes[0].id, road.lanes[0].length - 10)
        for _ in range(15):
            sumo.simulationStep()
        assert sumo.vehicle.getLaneID("av") == two_road.ramp.lane_at(14).id
    crash = ElementTree.parse(tmp_path / "out" / "collisions.xml").find("collision")
    assert {crash.get("collider"), crash.get("victim")} == {"av", "hdv1"}


@headless
def test_refused_command_is_a_sumo_error(launch, engine):
    with pytest.raises(SumoError, match="nobody"), open_sumo(replace(launch, engine=engine)) as s:
        s.vehicle.getSpeed("nobody")


@headless
def test_failed_start_names_its_cause_and_spoils_no_later_run(launch, engine, tmp_path):
    launch = replace(launch, engine=engine)
    with pytest.raises(SumoError, match="absent"):
        accelerate(replace(launch, routes=(tmp_path / "absent.xml",)))
    with pytest.raises(SumoError):
        accelerate(replace(launch, options={"no-such-option": "true"}))
    assert accelerate(launch) == pytest.approx(34)


@headless
@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_sumo_is_closed_however_the_block_ends(launch, engine, error):
    with pytest.raises(error), open_sumo(replace(launch, engine=engine)) as sumo:
        raise error
    assert not sumo.isLoaded() if engine == "libsumo" else sumo._process.poll() is not None


def test_dead_child_is_a_sumo_error(launch):
    with pytest.raises(SumoError), open_sumo(replace(launch, engine="traci")) as sumo:
        sumo._process.kill()
        sumo._process.wait()
        sumo.simulationStep()


def test_a_second_run_gives_the_same_and_leaves_the_first_alone(launch):
    alone = accelerate(launch)
    with open_sumo(launch) as sumo:
        sumo.simulationStep()
        assert accelerate(launch) == alone
        assert sumo.simulation.getTime() == pytest.approx(0.1)


def test_parallel_starts_each_reach_their_own_sumo(launch):
    def seed_seen(seed):
        with open_sumo(replace(launch, engine="traci", seed=seed)) as sumo:
            return int(sumo.simulation.getOption("seed"))

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(seed_seen, range(6))) == list(range(6))


def test_extra_options_win(launch):
    options = {"time-to-teleport": "7", "begin": "3", "eager-insert": "true"}
    with open_sumo(replace(launch, options=options)) as sumo:
        keys = ("time-to-teleport", "begin", "eager-insert")
        assert [sumo.simulation.getOption(key) for key in keys] == ["7", "3", "true"]


def test_stale_sumo_home_does_no_harm(launch, tmp_path):
    script = """
import sys, pathlib
from bridge.sumo.engine import open_sumo
from bridge.sumo.launch import Launch
from sumo_net.built_in_network import built_in_merge
net = built_in_merge("zipper", upstream=451, downstream=99, speed_limit=16).net_file
for engine in ("libsumo", "traci"):
    with open_sumo(Launch(net, (pathlib.Path(sys.argv[1]),), 0.1, 1, engine)) as sumo:
        sumo.simulationStep()
        print(sumo.vehicle.getIDCount())
"""
    done = subprocess.run(
        [sys.executable, "-c", script, *launch.routes],
        cwd=Path(__file__).parents[3],
        env={**os.environ, "SUMO_HOME": str(tmp_path / "old-sumo")},
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.stderr) == ("3\n3\n", "")


@linux
@pytest.mark.parametrize("name", ["", "no display at all"])
def test_gui_without_a_display_says_so(launch, monkeypatch, name):
    monkeypatch.setenv("DISPLAY", name)
    with pytest.raises(NoDisplayError, match="without the window"):
        accelerate(replace(launch, engine="gui"))
