"""A scene from above, frame by frame: as data for a page, and as an animated GIF."""

from collections.abc import Mapping
from functools import cache, partial
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

import numpy as np

from bridge.trace import Trace
from rampmerge.measures.passage import nearest
from rampmerge.results.output_folder import write_whole
from rampmerge.results.scene import RunResult
from scenarios.errors import InputError

if TYPE_CHECKING:
    from PIL.Image import Image
    from PIL.ImageFont import FreeTypeFont

_MOST_FRAMES = 3000
_VIDEO_FRAMES, _FRAME_TIME = 400, 0.1  # at most, and s of the video for each
_WIDTH, _HEIGHT, _MAIN, _SCALE = 960, 190, 80, 4.0  # pixels, and pixels per metre
_INK, _ROAD, _AV, _HDV = "#39414a", "#d9dde2", "#0072b2", "#d55e00"


def replay(result: RunResult) -> dict[str, Any]:
    """The data of a scene's animation. A position is None while its vehicle is off the road."""
    run, twin = result.trace, result.trace_without_av
    every, shown = len(run.positions) // _MOST_FRAMES + 1, nearest(run)

    def tracks(trace: Trace, table: Any) -> dict[str, list[Any]]:
        table = table if trace.present is None else np.where(trace.present, table, None)
        return {trace.ids[i]: table[::every, i].tolist() for i in shown if i < len(trace.ids)}

    aside = {} if run.in_lane is None else tracks(run, (~run.in_lane).astype(int))
    merge, joined = result.scenario.network.control_zone, aside.pop("av", ())
    has_changed = (x for x, off in zip(run.positions[::every, -1], joined, strict=False) if not off)
    return {
        "cars": tracks(run, run.positions.round(1)),
        "ghosts": tracks(twin, twin.positions.round(1)),
        "step": run.step * every,
        "merge": merge,
        "joins": float(next(has_changed, merge)),
        "aside": {name: flags for name, flags in aside.items() if any(flags)},
        "lengths": {run.ids[i]: run.lengths[i] for i in shown},
    }


def save_video(results: Mapping[str, RunResult], file: Path) -> None:
    """Write a GIF with a strip per run, until its AV has left the AL. A long run plays faster."""
    if file.suffix.lower() != ".gif":
        raise InputError(f"{file}: a video is a GIF; end its name in .gif")
    replays = {name: replay(result) for name, result in results.items()}
    networks = (result.scenario.network for result in results.values())
    end = max(network.control_zone + network.acceleration_lane for network in networks)
    step = min(data["step"] for data in replays.values())
    seconds = max(np.searchsorted(d["cars"]["av"], end) * d["step"] for d in replays.values())
    apart = max(_FRAME_TIME, step, seconds / _VIDEO_FRAMES)
    first, *rest = (_frame(replays, n * apart) for n in range(ceil(seconds / apart) + 1))
    timing: Any = {"duration": round(1000 * _FRAME_TIME), "loop": 0, "optimize": False}
    write_whole(
        file, partial(first.save, format="GIF", save_all=True, append_images=rest, **timing)
    )


def _frame(replays: Mapping[str, Any], time: float) -> "Image":
    from PIL import Image, ImageDraw

    picture = Image.new("P", (_WIDTH, _HEIGHT * len(replays)), "white")
    pen = ImageDraw.Draw(picture)
    pen.font = _font()
    for n, (name, data) in enumerate(replays.items()):
        _strip(
            pen,
            n * _HEIGHT,
            normalize("NFC", f"{name}, {time:.1f} s"),
            data,
            round(time / data["step"]),
        )
    return picture


@cache
def _font() -> "FreeTypeFont":
    """Matplotlib's DejaVu, since Pillow's own font has no accents."""
    from matplotlib import get_data_path
    from PIL.ImageFont import truetype

    return truetype(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), 13)


def _strip(pen: Any, top: int, title: str, data: Mapping[str, Any], frame: int) -> None:
    frame, main = min(frame, len(data["cars"]["av"]) - 1), top + _MAIN
    centre, reach = data["cars"]["av"][frame], _WIDTH / 2 / _SCALE + 10

    def across(x: float) -> float:
        return float(_WIDTH / 2 + (x - centre) * _SCALE)

    def ramp(x: float) -> float:
        bend = 26 * min(max((data["joins"] + 15 - x) / 15, 0), 1)
        return float(main + bend + min(0.12 * max(data["merge"] - x, 0), 50))

    def box(name: str, x: float, y: float) -> list[float]:
        return [across(x - data["lengths"][name]), y - 5, across(x), y + 5]

    places = np.arange(centre - reach, centre + reach, 3.0)
    pen.line([(0, main), (_WIDTH, main)], _ROAD, 22)
    edges = [(across(x), ramp(x) + side) for side in (-11, 11) for x in places[:: side // 11]]
    pen.polygon(edges, _ROAD)
    for mark in range(50 * ceil(places[0] / 50), int(places[-1]), 50):
        pen.text((across(mark), top + _HEIGHT - 4), f"{mark} m", _INK, anchor="ms")
    pen.line([(across(data["merge"]), main - 28), (across(data["merge"]), main + 42)], _INK, 2)
    pen.text((across(data["merge"]), main - 32), "M", _INK, anchor="ms")
    pen.text((8, top + 8), title, _INK)
    pen.text((_WIDTH - 8, top + 8), "Outlines: the drivers without the AV", _INK, anchor="ra")
    for name, track in data["ghosts"].items():
        if frame < len(track) and track[frame] is not None:
            pen.rectangle(box(name, track[frame], main), outline=_INK)
    for name, track in data["cars"].items():
        if (x := track[frame]) is not None:
            y: float = main - 22 * (data["aside"][name][frame] if name in data["aside"] else 0)
            y, colour, label = (ramp(x), _AV, 26) if name == "av" else (y, _HDV, -14)
            pen.rectangle(box(name, x, y), colour)
            pen.text((across(x - data["lengths"][name] / 2), y + label), name, colour, anchor="ms")
