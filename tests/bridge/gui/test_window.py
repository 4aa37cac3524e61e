import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from polling import until
from screen import press

from bridge.sumo.engine import WindowClosed, open_sumo
from sumo_net.files.binaries import SumoError

pytestmark = pytest.mark.slow


def test_pause_step_resume_and_close(display, launch):
    times = []

    def drive():
        with open_sumo(replace(launch, engine="gui")) as sumo:
            while sumo.simulation.getTime() < 60:
                sumo.simulationStep()
                time.sleep(0.05)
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
