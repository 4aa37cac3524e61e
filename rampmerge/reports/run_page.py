"""The page of one run, from the files in its folder."""

import json
from pathlib import Path
from typing import Any

from bridge.trace import Trace
from controller.parameters import CAR_LENGTH
from rampmerge.analysis.predictors import QUANTITIES
from rampmerge.figures.labels import SAFETY, events, number, ours, totals_table, with_range
from rampmerge.reports.pages import Table, embedded, write_page
from rampmerge.reports.traffic_page import write_traffic_run_page
from rampmerge.reports.trajectories import read_trajectories
from rampmerge.scene.passage import nearest
from rampmerge.scene.results import RESULT_FORMAT, definition
from rampmerge.storage.output_folder import reading
from scenarios.errors import InputError

_MOST_FRAMES = 3000


def write_run_page(folder: Path) -> Path:
    """Write report.html, with a top-view replay."""
    with reading(folder / "result.json") as path:
        result = json.loads(path.read_text(encoding="utf-8"))
        if result["format"] > RESULT_FORMAT:
            raise InputError(f"{folder}: format {result['format']} is newer; upgrade rampmerge")
        with reading(folder / "figure.png") as picture:
            if b"IEND" not in (png := picture.read_bytes())[-12:]:
                raise ValueError("it is cut short")
        if "merges" in result:
            return write_traffic_run_page(folder, result, embedded(png))
        values, figure = {**_tables(result), "replay": _replay(folder, result)}, embedded(png)
    return write_page(
        folder,
        "run.html",
        result=result,
        figure=figure,
        definition=definition(result["format"]),
        number=number,
        **values,
    )


def _tables(result: dict[str, Any]) -> dict[str, Table]:
    headers, *totals = totals_table(result)
    known = {**result, **result["safety"]}
    return {
        "totals": Table(headers, totals),
        "hdvs": _hdvs(result),
        "safety": Table(
            ["", ""], [[label, number(known.get(name))] for name, label in SAFETY.items()]
        ),
        "events": Table(["t, s", ""], events(result), 2),
    }


def _hdvs(result: dict[str, Any]) -> Table:
    names, rows = QUANTITIES, []
    for hdv in result["hdvs"]:
        rows.append([hdv["id"], "realised", *(number(hdv["realised"][n], 3) for n in names)])
        if hdv["predicted"]:
            rows.append(["", "paper", *(number(hdv["predicted"][n], 3) for n in names)])
        if fields := ours(hdv):
            rows.append(["", "ours", *(with_range(*(hdv[k][n] for k in fields)) for n in names)])
    return Table(["HDV", "", *names.values()], rows, 2)


def _replay(folder: Path, result: dict[str, Any]) -> dict[str, object]:
    hdvs = [(hdv["id"], hdv.get("length", CAR_LENGTH)) for hdv in result["hdvs"]]
    network = result["scenario"]["network"]
    with reading(folder / "trajectories.csv") as path:
        run, twin = read_trajectories(path, hdvs, CAR_LENGTH)
        # With one HDV, only its last position shows that rows are missing.
        reach = twin.positions[-1] + twin.speeds[-1] * twin.step
        is_through = all(hdv["realised"]["delay_end"] is not None for hdv in result["hdvs"])
        if (
            is_through
            and (reach < network["control_zone"] + network["acceleration_lane"] - 1).any()
        ):
            raise ValueError("it is cut short")
    every, shown = len(run.positions) // _MOST_FRAMES + 1, nearest(run)

    def tracks(trace: Trace, table: Any) -> dict[str, list[float]]:
        return {trace.ids[i]: table[::every, i].tolist() for i in shown if i < len(trace.ids)}

    aside = {} if run.in_lane is None else tracks(run, (~run.in_lane).astype(int))
    return {
        "cars": tracks(run, run.positions.round(1)),
        "ghosts": tracks(twin, twin.positions.round(1)),
        "step": run.step * every,
        "merge": network["control_zone"],
        "aside": {name: flags for name, flags in aside.items() if any(flags)},
        "lengths": {run.ids[i]: run.lengths[i] for i in shown},
    }
