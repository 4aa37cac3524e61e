"""The page of one run of continuous traffic."""

from collections import Counter
from pathlib import Path
from typing import Any

from rampmerge.figures.labels import flow_table, number
from rampmerge.reports.pages import Table, write_page
from rampmerge.scene.results import definition

_MOST_MERGES = 500
_MERGES = ["AV", "Outcome", "Decision, s", "k*", "Taken", "To M, s", "At M, m/s", "Standing, s"]


def write_traffic_run_page(folder: Path, result: dict[str, Any], figure: str) -> Path:
    """From result.json's content."""
    headers, *flows = flow_table(result)
    rows = [
        [
            *(record["id"], record["outcome"], number(record["decision_time"], 1)),
            *(record[slot] or "-" for slot in ("k_star", "k_realised")),
            *(number(record["realised"][name], 1) for name in ("merge_time", "merge_speed")),
            *(number(record[name], 1) for name in ("time_standing", "hdv_max_decel")),
        ]
        for record in result["merges"][:_MOST_MERGES]
    ]
    return write_page(
        folder,
        "traffic-run.html",
        result=result,
        definition=definition(result["format"]),
        outcomes=Counter(record["outcome"] for record in result["merges"]),
        flows=Table(headers, flows),
        merges=Table([*_MERGES, "Follower's braking, m/s²"], rows, 2),
        figure=figure,
    )
