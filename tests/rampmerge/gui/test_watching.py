"""The real sumo-gui on a virtual screen, steered through a pseudo-terminal."""

import json
import subprocess
import sys

import pytest
from polling import until
from screen import GREEN, cars, choose_from_menu, patches, press, xdotool

import rampmerge
from bridge.gui.overlay import GAP_COLOUR, PLANNED_COLOUR

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_pdfs")]

watching = pytest.importorskip("terminal").watching


def saved(folder):
    result = json.loads((folder / "result.json").read_text())
    return result, [(a["action"], a.get("vehicle")) for a in result["user_actions"]]


def test_braking_a_driver_makes_the_av_choose_again_and_can_be_repeated(display, tmp_path):
    with watching("--out", tmp_path) as terminal:
        *_, follower, leader, first = cars(display, 5)
        (gap,), (planned,), (av,) = (
            patches(display, c, 20) for c in (GAP_COLOUR, PLANNED_COLOUR, GREEN)
        )
        assert follower[1] - 8 < gap[0] < planned[0] < planned[1] < gap[1] < leader[0] + 8
        assert av[2] > gap[2] + 50
        # Cars are 5 m long, and these two fronts 22 m apart.
        assert (first[1] - first[0]) / (first[1] - leader[1]) == pytest.approx(5 / 22, abs=0.04)
        assert "k* = 3: cost 66.62" in terminal.text

        terminal.press("s", r"0\.1 s, policy index.*paused")
        terminal.press("b", "At 0.1 s: brake hdv2")
        terminal.press("++++ ", "chose again at .*hdv2 is slower")
        terminal.press("", "ended: merged")
        assert terminal.process.poll() is None
        assert terminal.quit() == 0
        assert terminal.settings() == terminal.settings_before
    result, actions = saved(tmp_path)
    assert actions == [("brake", "hdv2")]
    assert rampmerge.run(tmp_path / "scenario.toml").cost == result["cost"] != rampmerge.run().cost


def test_stop_and_remove_from_sumos_menu_are_noticed(display, tmp_path):
    with watching(
        "--policy", "fifo", "--set", "simulation.timeout=60", "--out", tmp_path
    ) as terminal:
        choose_from_menu(cars(display, 4)[1], "Stop")
        stopped = terminal.press("", r"stop (hdv\d)")[1]
        choose_from_menu(cars(display, 4)[2], "Remove")
        removed = terminal.press("", r"remove (hdv\d)")[1]
        terminal.press("++++ ", r"\b[6-9]\.\d s, policy")
        assert terminal.quit() == 0
    result, actions = saved(tmp_path)
    assert actions == [("stop", stopped), ("remove", removed)]
    again = rampmerge.run(tmp_path / "scenario.toml")
    assert again.outcome == result["outcome"] != "unrepeatable"
    for trace in again.trace, again.trace_without_av:
        assert trace.speeds[-1, trace.ids.index(stopped)] == 0


def test_a_removed_av_has_no_cost(display, tmp_path):
    with watching("--set", "av.position=250", "--policy", "last", "--out", tmp_path) as terminal:
        choose_from_menu(until(lambda: patches(display, GREEN, 20))[0], "Remove")
        terminal.press("", "ended: unrepeatable")
        assert terminal.quit() == 0
    result, _ = saved(tmp_path)
    assert result["cost"] is None and "the AV was removed" in result["warnings"][0]


def test_restarts_keep_the_settings_and_a_drawn_scene_is_saved(display, tmp_path):
    with watching("benchmark", "--seed", 4, "--out", tmp_path) as terminal:
        terminal.press("]", "alpha 0.6, run 0")
        terminal.press("p", "policy adaptive, alpha 0.6")
        terminal.press("n", "alpha 0.6, run 1")
        terminal.press("1x", "remove hdv1")
        terminal.press("r", r"hdv1 +\d+\.\d")
        terminal.press("a", r"add hdv\d")
        terminal.press("1f", "speed up hdv1")
        terminal.press("++++ ", r"\b[3-9]\.\d s, policy")
        assert terminal.quit() == 0
    result, actions = saved(tmp_path)
    assert [action for action, _ in actions] == ["add", "speed_up"]
    again = rampmerge.run(tmp_path / "scenario.toml")
    assert (again.policy, again.seed, again.run, again.outcome) == ("adaptive", 4, 1, "merged")
    assert again.cost == result["cost"] and again.scenario.policy.alpha == 0.6


def test_traffic_starts_full_and_control_can_be_switched_off(display, tmp_path):
    short = "--set", "traffic.warm_up=30", "--set", "traffic.duration=40"
    with watching("rush-hour", *short, "--out", tmp_path) as terminal:
        assert "30.0 s, policy cooperative" in terminal.text and cars(display, 2)
        terminal.press("c", "control off")
        terminal.press("++++ ", r"\b3[3-9]\.\d s, policy")
        terminal.press(" c", "control on")
        assert terminal.quit() == 0
    result, actions = saved(tmp_path)
    assert actions == [("control_off", None), ("control_on", None)]
    assert rampmerge.run(tmp_path / "scenario.toml").cost == result["cost"] > 0


def test_the_camera_yields_to_the_user_and_a_signal_restores_the_terminal(display, tmp_path):
    with watching("--out", tmp_path / "out") as terminal:
        before = until(lambda: patches(display, PLANNED_COLOUR, 20))[0]

        def is_dragged():
            return (found := patches(display, PLANNED_COLOUR, 20)) and found[0][0] < before[0] - 100

        xdotool("mousemove", 300, 480, "mousedown", 1, "mousemove", 100, 480, "mouseup", 1)
        until(is_dragged)  # A step that came before the window had the drag would undo it.
        terminal.press("s", r"0\.1 s, policy")
        terminal.press("s", r"0\.2 s, policy")
        until(is_dragged)
        terminal.press("v", "follows")
        until(
            lambda: (
                (found := patches(display, PLANNED_COLOUR, 20))
                and abs(found[0][0] - before[0]) < 30
            )
        )
        assert terminal.settings() != terminal.settings_before
        terminal.process.terminate()
        terminal.process.wait(30)
        assert terminal.settings() == terminal.settings_before


def test_without_a_terminal_it_runs_by_itself_and_a_closed_window_loses_nothing(display, tmp_path):
    command = [sys.executable, "-m", "rampmerge", "run", "--gui", "--out", str(tmp_path)]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            cars(display, 5)
            press("ctrl+q")
            _, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 0 and "window was closed" in err
    assert saved(tmp_path)[0]["cost"] == rampmerge.run().cost
    near_the_end = {"av": {"position": 385}, "network": {"acceleration_lane": 20}}
    assert rampmerge.run(near_the_end, gui=True).cost == rampmerge.run(near_the_end).cost


@pytest.mark.skipif(sys.platform != "linux", reason="branching needs Linux")
def test_watched_traffic_has_the_counterfactuals_of_a_run_without_the_window(display, tmp_path):
    keys = {"traffic.counterfactuals": True, "policy.forecast": False, "simulation.step": 0.5}
    keys |= {"traffic.duration": 30, "traffic.drain": True, "network.control_zone": 150}
    words = (f"--set={key}={json.dumps(value)}" for key, value in keys.items())
    with watching("penetration", *words, "--out", tmp_path) as terminal:
        terminal.press("++++ ", "ended: completed")
        assert terminal.quit() == 0
    merges = rampmerge.load_run(tmp_path).merges
    assert any(record.followers and record.realised.hdv_delay_end is not None for record in merges)
    assert merges == rampmerge.run("penetration", overrides=keys).merges


@pytest.mark.skipif(sys.platform != "linux", reason="branching needs Linux")
def test_a_watched_policy_that_cannot_be_repeated_is_told_why_it_has_no_counterfactuals(display):
    class Drifting:
        calls = 0

        def act(self, seen):
            Drifting.calls += 1
            return -0.01 * Drifting.calls

    traffic = {"counterfactuals": True, "warm_up": 40, "duration": 3, "ramp_flow": 900}
    scenario = {"traffic": traffic, "simulation": {"step": 0.5}}
    result = rampmerge.run(scenario, policy=Drifting, gui=True)
    assert "traffic.counterfactuals gave nothing" in " ".join(result.warnings)
