"""The page of one run, from the files in its folder."""

import csv
import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from controller.parameters import CAR_LENGTH
from rampmerge.analysis.predictors import QUANTITIES
from rampmerge.figures.labels import OURS, SAFETY, events, number, totals_table, with_range
from rampmerge.reports.pages import Table, embedded, write_page
from rampmerge.reports.traffic_page import write_traffic_run_page
from rampmerge.scene.results import RESULT_FORMAT
from scenarios.errors import InputError

_MOST_FRAMES = 3000


def write_run_page(folder: Path) -> Path:
    """Write report.html, with a top-view replay."""
    try:
        result = json.loads((folder / "result.json").read_text(encoding="utf-8"))
        if result["format"] > RESULT_FORMAT:
            raise InputError(f"{folder}: format {result['format']} is newer; upgrade rampmerge")
        if "merges" in result:
            return write_traffic_run_page(folder, result)
        values = {**_tables(result), "replay": _replay(folder / "trajectories.csv", result)}
        figure = embedded((folder / "figure.png").read_bytes())
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder}: a file is missing or damaged ({error}); run it again"
        ) from error
    return write_page(folder, "run.html", result=result, figure=figure, number=number, **values)


def _tables(result: dict[str, Any]) -> dict[str, Table]:
    headers, *totals = totals_table(result)
    known = {**result, **result["safety"]}
    return {
        "totals": Table(headers, totals),
        "hdvs": _hdvs(result),
        "safety": Table(["", ""], [[label, number(known[name])] for name, label in SAFETY.items()]),
        "events": Table(["t, s", ""], events(result), 2),
    }


def _hdvs(result: dict[str, Any]) -> Table:
    names, rows = QUANTITIES, []
    for hdv in result["hdvs"]:
        rows.append([hdv["id"], "realised", *(number(hdv["realised"][n], 3) for n in names)])
        if hdv["predicted"]:
            rows.append(["", "paper", *(number(hdv["predicted"][n], 3) for n in names)])
        if hdv.get("forecast"):
            rows.append(["", "ours", *(with_range(*(hdv[k][n] for k in OURS)) for n in names)])
    return Table(["HDV", "", *names.values()], rows, 2)


def _replay(path: Path, result: dict[str, Any]) -> dict[str, object]:
    tracks: dict[str, dict[str, list[float]]] = {
        "True": defaultdict(list),
        "False": defaultdict(list),
    }
    aside = defaultdict(list)
    with path.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            tracks[row["with_av"]][row["vehicle"]].append(round(float(row["position"]), 1))
            if row["with_av"] == "True":
                aside[row["vehicle"]].append(int(row.get("in_lane") == "False"))
    every, scenario = len(tracks["True"]["av"]) // _MOST_FRAMES + 1, result["scenario"]
    cars, ghosts = ({name: xs[::every] for name, xs in kind.items()} for kind in tracks.values())
    return {
        "cars": cars,
        "ghosts": ghosts,
        "step": scenario["simulation"]["step"] * every,
        "merge": scenario["network"]["control_zone"],
        "aside": {name: flags[::every] for name, flags in aside.items() if any(flags)},
        "lengths": {"av": CAR_LENGTH}
        | {h["id"]: h.get("length", CAR_LENGTH) for h in result["hdvs"]},
    }
