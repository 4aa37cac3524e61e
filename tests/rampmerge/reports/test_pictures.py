"""What a figure and a video show in unusual runs."""

import numpy as np
import pytest
from PIL import Image

import rampmerge
from rampmerge.reports.replay import save_video


def test_a_short_run_of_traffic_shows_a_flow_or_no_panel():
    def flow_panels(seconds):
        figure = rampmerge.run({"traffic": {"duration": seconds}}).plot()
        return [axes for axes in figure.axes if axes.get_ylabel().startswith("Flow")]

    assert not flow_panels(10)  # Nobody drives the 600 m to M in that time.
    (panel,) = flow_panels(55)
    assert all(len(line.get_xdata()) > 10 for line in panel.lines)
    assert 300 < panel.lines[0].get_ydata().max() <= 1500


def test_a_video_tells_accented_letters_apart(tmp_path):
    """A font without them would draw the same box for each."""
    keys = {"network.control_zone": 40, "network.acceleration_lane": 20, "av.position": 20}
    result, frames = rampmerge.run({}, overrides=keys), []
    for name in "í", "é", "i\N{COMBINING ACUTE ACCENT}":
        save_video({name: result}, tmp_path / "video.gif")
        with Image.open(tmp_path / "video.gif") as video:
            frames.append(video.convert("RGB").tobytes())
    assert frames[1] != frames[0] == frames[2]


def test_traffic_is_drawn_as_trajectories_with_the_avs_marked():
    result = rampmerge.run({"traffic": {"duration": 120, "main_flow": 600, "av_share": 0.5}})
    figure = result.plot()
    without, with_control = (figure.axes[n].lines for n in (2, 3))  # The ramp's panels.
    assert not [line for line in without if line.get_marker() == "o" and len(line.get_xdata())]
    (marks,) = (line for line in with_control if line.get_marker() == "o")
    assert len(marks.get_xdata()) == len(result.merges) > 1
    steps = np.vstack([line.get_xydata() for line in without if len(line.get_xdata()) > 2])
    seconds, metres = (steps[1::3] - steps[::3]).T
    assert seconds == pytest.approx(1) and 0 <= metres.min() < metres.max() <= 18
    (panel,) = (axes for axes in figure.axes if axes.get_xlabel().startswith("Flow"))
    assert panel.lines[0].get_ydata() == pytest.approx([16], abs=2)
