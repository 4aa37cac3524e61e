"""Looking at sumo-gui on a virtual screen, and using its mouse and keys."""

import subprocess

import numpy as np
from PIL import ImageGrab
from polling import until
from scipy import ndimage

RED, GREEN = (225, 0, 0), (0, 200, 0)
ROADS = (0, 100, 1280, 560)  # The window without its toolbars, legend and message pane.


def xdotool(*words):
    subprocess.run(["xdotool", *map(str, words)], check=True)


def press(keys):
    xdotool("mousemove", 640, 550, "key", keys)


def patches(display, colour, tolerance=40):
    """The box of each sizeable patch of a colour, from left to right."""
    picture = np.asarray(ImageGrab.grab(ROADS, xdisplay=display), dtype=int)
    mask = np.abs(picture - colour[:3]).max(axis=2) < tolerance
    labels, _ = ndimage.label(ndimage.binary_dilation(mask, iterations=5))
    boxes = (box for box in ndimage.find_objects(labels) if mask[box].sum() >= 40)
    return sorted((x.start + 5, x.stop - 5, ROADS[1] + (y.start + y.stop) // 2) for y, x in boxes)


def cars(display, least):
    return until(lambda: len(found := patches(display, RED)) >= least and found)


def choose_from_menu(car, item):
    """Right-click a vehicle. Its menu is so long that it ends at the foot of the screen."""
    x, y = (car[0] + car[1]) // 2, car[2]
    row = {"Stop": 558, "Remove": 581}[item]
    xdotool(
        "mousemove",
        x,
        y,
        "click",
        3,
        "sleep",
        1,
        "mousemove",
        x + 40,
        row,
        "sleep",
        0.3,
        "click",
        1,
    )
