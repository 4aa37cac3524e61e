"""What the real sumo-gui is given to draw, frame by frame and without waiting for the clock."""

import re
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from networks import corridor
from PIL import ImageGrab
from polling import until
from rich.console import Console
from screen import cars

from bridge.gui.camera import VIEW
from bridge.gui.window import Window
from bridge.scene.run import open_episode
from rampmerge.gui.watched_scene import WatchedScene
from rampmerge.gui.watched_traffic import WatchedTraffic
from rampmerge.policies.lineup import one_policy
from rampmerge.runs.scene.trial import SceneTrial
from rampmerge.runs.traffic.trial import TrafficTrial
from scenarios.reading.loading import load_scenario


@contextmanager
def scene(name, changes, own=None):
    scenario = load_scenario(name, changes)
    trial = SceneTrial.draw(scenario, *scenario.which_run(None, None), own)
    with (
        Window() as window,
        open_episode(replace(trial.setup, window=window), trial.policy()) as run,
    ):
        yield WatchedScene(scenario, trial, run)


def frame(show):
    """Draws one, in which M and whoever the heading names must be labelled. Returns its texts."""
    show.draw("status", 0.0)
    poi, texts = show.sumo.poi, {}
    for key in poi.getIDList():
        assert all(0 < share < 1 for share in show.overlay.camera.shares(poi.getPosition(key)))
        texts[key.removeprefix("rampmerge.").removesuffix(".text")] = poi.getType(key)
    texts["heading"] = " ".join(texts.pop(f"heading{n}", "") for n in range(3))
    for name in re.findall(r"hdv\d+|(?:main\d|ramp)\.\d+[^\s,]*", texts["heading"]):
        assert name in texts.get(f"driver.{name}", texts.get(name, ""))
    assert re.fullmatch(r"M(, \d+ m from .+)?", texts["M"])
    return texts


def panel(show):
    with (console := Console(width=120)).capture() as captured:
        console.print(show.panel())
    return captured.get()


class Pushy:
    def __init__(self, p):
        pass

    def act(self, seen):
        return 0.0

    def lane_request(self, seen):
        return "take"


@pytest.mark.slow
def test_the_window_and_the_panel_say_what_overrules_the_policy(display):
    """A driver is abreast, so the AV may not change lanes, and must brake for its lane's end."""
    abreast = {"av": {"position": 0, "speed": 20}, "hdv": [{"position": 2, "speed": 20}]}
    keys = {"network.junction": "parallel", "simulation.step": 0.5, "policy.forecast": False}
    with scene(abreast, keys, one_policy(Pushy).own) as show:
        assert "limit" not in frame(show)["av"]
        while show.time < 23:
            show.advance()
        for text in frame(show)["av"], panel(show):
            assert "limit: lane end, refused: gap ahead" in text


@pytest.mark.slow
def test_a_slow_lane_change_is_followed_across(display):
    slow = {"network.junction": "parallel", "simulation.lane_change_duration": 4}
    with scene("default", {**slow, "policy.name": "adaptive", "simulation.step": 0.2}) as show:
        texts, sumo, heights = frame(show), show.sumo, []
        assert "watches the traffic" in texts["heading"] and texts["M"] == "M, 220 m from the AV"
        while "Phase: approaching" in panel(show) and not show.is_over:
            show.advance()
        while "Phase: changing lanes" in panel(show) and not show.is_over:
            texts = frame(show)
            assert "is moving over" in texts["heading"] and "changing lanes" in texts["av"]
            assert {"rampmerge.av.gap", "rampmerge.av.indicator"} <= {*sumo.polygon.getIDList()}
            heights.append(sumo.vehicle.getPosition("av")[1])
            for line in "link", "stalk":
                start = sumo.polygon.getShape(f"rampmerge.av.{line}")[0]
                assert start[1] == pytest.approx(heights[-1], abs=0.4)
            show.advance()
        texts = frame(show)
        assert np.ptp(heights) > 2 and "has merged" in texts["heading"] and texts["M"] == "M"


@pytest.mark.slow
def test_no_road_shows_behind_the_heading_and_who_is_out_of_view_is_pointed_to(display):
    with scene("a10kw", {}) as show:
        frame(show)
        show.overlay.repaint("")
        cars(display, 2)

        def shows_road(top, bottom):
            picture = np.asarray(ImageGrab.grab((10, top, 1270, bottom), xdisplay=display))
            return (picture == (90, 95, 102)).all(axis=2).mean() > 0.002

        until(
            lambda: shows_road(200, 560) and not (shows_road(100, 188) or shows_road(578, 630)), 10
        )
        x, y = show.overlay.camera.at(2.0, 0.5)
        show.sumo.gui.setBoundary(VIEW, x - 50, y - 1, x + 50, y + 1)
        assert "behind hdv2" in frame(show)["heading"]
        assert "rampmerge.driver.hdv2.arrow" in show.sumo.polygon.getIDList()


@pytest.mark.slow
def test_drained_traffic_ends_with_the_totals_of_its_result_and_can_be_restarted(display):
    traffic = {"main_flow": 1500, "ramp_flow": 900, "warm_up": 0, "duration": 16, "drain": True}
    roads = {"approach": 200, "control_zone": 250, "acceleration_lane": 150}
    tables = {"traffic": traffic, "network": roads, "simulation": {"step": 0.5}}
    scenario = load_scenario(tables, {"policy.name": "cooperative"})
    trial, headings = replace(TrafficTrial.draw(scenario, 6), is_recorded=True), ""
    with Window() as window:
        with trial.open(window=window) as opened:
            show = WatchedTraffic(scenario, trial, *opened)
            assert list(show.fill())[-1].startswith("Filling the road: 9")
            while not show.is_over:
                headings += frame(show)["heading"] if show.time % 3 == 0 else ""
                show.advance()
            result, totals = show.result(None), panel(show)
        with trial.open(window=window) as (run, _):
            assert run.sumo.simulation.getScale() == 1
    assert "behind main" in headings and "draining" in headings
    assert result.outcome == "completed"
    assert len(result.history_without_control.totals) > len(result.history.totals) + 3
    for name, flow in (r"\(on\)", result.controlled), ("no control", result.uncontrolled):
        assert re.search(rf"{name}.* {flow.delay:.1f} +{flow.energy:.1f} +{flow.cost:.1f}", totals)


@pytest.mark.slow
def test_a_key_steps_from_ramp_to_ramp_and_the_others_act_there(display, tmp_path):
    network = {"file": str(corridor(tmp_path, spacing=1500)), "ramp": ["r1", "r0"]}
    traffic = {"main_flow": 1200, "ramp_flow": 700, "warm_up": 30, "duration": 4}
    tables = {"network": network, "traffic": traffic, "simulation": {"step": 0.5}}
    scenario = load_scenario(tables, {"policy.name": "cooperative"})
    trial = replace(TrafficTrial.draw(scenario, 0), is_recorded=True)
    with Window() as window, trial.open(window=window) as opened:
        show = WatchedTraffic(scenario, trial, *opened)
        list(show.fill())
        sumo = show.sumo
        for key, n in ("", 0), (">", 1), (".", 0), ("<", 1):
            show.press(key)
            assert f"Ramp {n + 1} of 2: r{n}" in frame(show)["heading"]
            x, y = sumo.junction.getPosition(f"j{n}")
            assert all(0 < share < 1 for share in show.overlay.camera.shares((x, y)))
            drawn = map(sumo.polygon.getShape, sumo.polygon.getIDList())
            assert all(abs(shape[0][0] - x) < 750 for shape in drawn)
            avs = re.findall(r"^(\S+) \(approaching", panel(show), re.MULTILINE)
            assert avs and {sumo.vehicle.getRoute(av)[0] for av in avs} == {f"r{n}"}
        show.press("b")
        assert abs(sumo.vehicle.getPosition(show.actions[0].vehicle)[0] - x) < 750
        assert show.result(None).outcome == "completed"
