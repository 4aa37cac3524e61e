"""Opening the folder of one run."""

import json
from dataclasses import replace
from pathlib import Path

from controller.parameters import CAR_LENGTH
from rampmerge.results.histories import read_histories
from rampmerge.results.output_folder import reporting_damage
from rampmerge.results.scene import RESULT_FORMAT, RunResult
from rampmerge.results.serialization import from_json
from rampmerge.results.traffic import TrafficResult
from rampmerge.results.trajectories import read_trajectories
from scenarios.errors import InputError


def read_run(folder: Path) -> RunResult | TrafficResult:
    """The result that `run` saved in a folder, in any released format."""
    if not (folder / "result.json").exists():
        raise InputError(
            f"{folder}: is no folder with a result.json; give that of a run, such as runs/1 of a "
            "comparison. load_study opens a study"
        )
    with reporting_damage(folder / "result.json") as path:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["format"] > RESULT_FORMAT:
            raise InputError(f"{folder}: format {stored['format']} is newer; upgrade rampmerge")
        if "merges" in stored:
            traffic = from_json(TrafficResult, stored)
            controlled, uncontrolled = read_histories(folder, traffic)
            return replace(traffic, history=controlled, history_without_control=uncontrolled)
        result = from_json(RunResult, stored | {"trace": None, "trace_without_av": None})
    with reporting_damage(folder / "trajectories.csv") as path:
        run, twin = read_trajectories(path, ((h.id, h.length) for h in result.hdvs), CAR_LENGTH)
        # With one HDV, only its last position shows that rows are missing.
        network, reach = result.scenario.network, twin.positions[-1] + twin.speeds[-1] * twin.step
        is_through = all(hdv.realised.delay_end is not None for hdv in result.hdvs)
        if is_through and (reach < network.control_zone + network.acceleration_lane - 1).any():
            raise ValueError("it is cut short")
    run = replace(run, collisions=result.collision_events, interventions=result.interventions)
    return replace(result, trace=run, trace_without_av=twin)
