"""Opening a generated NGSIM export of 1 GB, and what an episode among its drivers costs."""

import os
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from loky import ProcessPoolExecutor

from rampmerge.runs.scene.trial import SceneTrial
from scenarios.keys import Recording
from scenarios.reading.loading import load_scenario
from scenarios.recordings.opening import open_recording

HEADER = (
    "\ufeffVehicle_ID,Frame_ID,Total_Frames,Global_Time,Local_X,Local_Y,Global_X,Global_Y,v_length,"
    "v_Width,v_Class,v_Vel,v_Acc,Lane_ID,O_Zone,D_Zone,Int_ID,Section_ID,Direction,Movement,"
    "Preceding,Following,Space_Headway,Time_Headway,Location\n"
)
FRAMES, LANES, SIZE = 600, 6, 10**9


def generate(file: Path) -> int:
    """All at one location, and a sixth in the lane that is used. Returns the number of rows."""
    t, count = np.arange(FRAMES) / 10, 0
    places, speeds = 50 * t + 20 * np.sin(t / 4), 50 + 5 * np.cos(t / 4)
    pairs = enumerate(zip(places, speeds, strict=True))
    rows = [
        (n, f'12.345,"{y:,.3f}","6,042,841.597","2,133,123.895",14.3,6.4,2,{v:.2f},0.00')
        for n, (y, v) in pairs
    ]
    with file.open("w", encoding="utf-8") as stream:
        stream.write(HEADER)
        while stream.tell() < SIZE:
            name, first = f'"{count % 3000 + 1:,}"', 1113433136600 + count // LANES * 2500
            tail = f"{count % LANES + 1},,,,,,,0,0,0.00,0.00,i-80\n"
            stream.writelines(
                f'{name},{n},{FRAMES},"{first + 100 * n:,}",{row},{tail}' for n, row in rows[::-1]
            )
            count += 1
    return count * FRAMES


def opening(file: Path) -> str:
    """In a process of its own. The peak memory is as Linux reports it."""
    start = time.perf_counter()
    with file.open("rb") as stream:
        while stream.readlines(1 << 20):
            pass
    scan = (middle := time.perf_counter()) - start
    busy = time.process_time()
    open_recording(Recording(file=str(file)))
    busy = time.process_time() - busy
    seconds, peak = time.perf_counter() - middle, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    times = f"{seconds:.1f} s ({busy:.1f} s of CPU), {seconds / scan:.2f} times a scan of its lines"
    return f"{times}; {peak / 1e3:.0f} MB"


def episodes(file: Path) -> float:
    """Drawing and both runs, against ordinary scenes with the same vehicles."""
    recorded, seconds = load_scenario({"recording": {"file": str(file)}}), np.zeros(2)
    for run in range(30):
        scene = SceneTrial.draw(recorded, 1, run).setup.scene
        hdvs = [{"position": car.position, "speed": car.speed} for car in scene.hdvs]
        av = {key: getattr(scene.av, key) for key in ("position", "speed", "desired_speed")}
        for n, scenario in enumerate((recorded, load_scenario({"hdv": hdvs, "av": av}))):
            start = time.process_time()
            trial = SceneTrial.draw(scenario, 1, run)
            trial.result(trial.twin())
            seconds[n] += time.process_time() - start
    return seconds[0] / seconds[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CACHE_HOME"] = folder
        print(f"{generate(export := Path(folder, 'export.csv')):,} rows")
        for when in "first", "again":
            with ProcessPoolExecutor(1) as pool:
                print(f"opened {when}: {pool.submit(opening, export).result()}")
        print(f"a recorded episode / an ordinary one: {episodes(export):.2f} (at most 2)")
