import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from PIL import ImageGrab
from polling import until
from scipy import ndimage

from bridge.gui import GAP_COLOUR, MERGE_COLOUR, ZONE_COLOUR, View
from bridge.sumo.engine import WindowClosed, open_sumo
from controller.parameters import Parameters
from sumo_net.files.binaries import SumoError

GREEN, RED = (0, 200, 0), (240, 0, 0)
CANVAS = (0, 100, 1280, 620)  # The window without its toolbars and message pane.


def press(keys):
    subprocess.run(["xdotool", "mousemove", "640", "550", "key", keys], check=True)


def patches(picture, colour):
    """The first and last column of each sizeable patch of a colour, from left to right."""
    mask = np.abs(np.asarray(picture, dtype=int) - colour[:3]).max(axis=2) < 25
    labels, _ = ndimage.label(ndimage.binary_dilation(mask, iterations=3))
    boxes = (box for box in ndimage.find_objects(labels) if mask[box].sum() >= 40)
    return sorted((columns.start, columns.stop) for _, columns in boxes)


def screen_with(display, rings, cars):
    def look():
        picture = ImageGrab.grab(CANVAS, xdisplay=display)
        seen = len(patches(picture, GAP_COLOUR)), len(patches(picture, RED))
        return seen == (rings, cars) and picture

    return until(look)


def inside(inner, outer):
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def test_window_shows_the_zone_m_the_vehicles_and_the_gap(display, launch, two_road):
    with open_sumo(replace(launch, engine="gui")) as sumo:
        view = View(sumo, two_road, Parameters(acceleration_lane=300))
        sumo.simulationStep()
        view.mark_gap("hdv1", "hdv2")
        sumo.simulationStep(1.0)
        picture = screen_with(display, rings=2, cars=2)
        view.mark_gap(None, "hdv1")
        sumo.simulationStep()
        later = screen_with(display, rings=1, cars=2)

    (line,), (av,) = patches(picture, MERGE_COLOUR), patches(picture, GREEN)
    shading = patches(picture, ZONE_COLOUR)  # The roads cut it into strips.
    zone = np.min(shading), np.max(shading)
    follower, leader = patches(picture, RED)
    assert zone[0] > 0 and line[0] <= zone[1] <= line[1] < 1200
    assert follower < av < leader
    metres_per_pixel = 400 / (zone[1] - zone[0])
    assert (leader[1] - follower[1]) * metres_per_pixel == pytest.approx(60, abs=2)
    assert all(map(inside, (follower, leader), patches(picture, GAP_COLOUR)))
    assert inside(patches(later, RED)[1], patches(later, GAP_COLOUR)[0])


def test_the_command_shows_the_chosen_gap_and_ends_cleanly_when_closed(display, tmp_path):
    command = [sys.executable, "-m", "rampmerge", "run", "--gui", "--out", str(tmp_path / "out")]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            picture = screen_with(display, rings=2, cars=7)
            press("ctrl+q")
            _, err = process.communicate(timeout=30)
        finally:
            process.kill()
    assert all(map(inside, patches(picture, RED)[4:6], patches(picture, GAP_COLOUR)))
    assert (process.returncode, (tmp_path / "out").exists()) == (0, False)
    assert "window was closed" in err


def test_pause_step_resume_and_close(display, launch):
    times = []

    def drive():
        with open_sumo(replace(launch, engine="gui")) as sumo:
            while sumo.simulation.getTime() < 60:
                sumo.simulationStep()
                times.append(sumo.simulation.getTime())

    def steps_once_still():
        def still():
            count = len(times)
            time.sleep(0.7)
            return len(times) == count and count

        return until(still)

    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(drive)
        until(lambda: len(times) > 2)
        press("ctrl+s")
        paused = steps_once_still()
        press("ctrl+d")
        until(lambda: len(times) > paused)
        assert steps_once_still() == paused + 1
        press("ctrl+a")
        until(lambda: len(times) > paused + 3)
        press("ctrl+q")
        with pytest.raises(WindowClosed):
            run.result()


def test_failure_to_load_is_not_taken_for_a_closed_window(display, launch, tmp_path):
    broken = replace(launch, engine="gui", routes=(tmp_path / "absent.xml",))
    with pytest.raises(SumoError), open_sumo(broken) as sumo:
        sumo.simulationStep()
