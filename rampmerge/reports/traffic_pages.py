"""The pages of continuous traffic: of one run, and of a study."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rampmerge.labels import FLOW, flow_table, number
from rampmerge.reports.pages import Table, embedded, saved_pictures, write_page

if TYPE_CHECKING:
    from rampmerge.studies.loading import Study

_MOST_MERGES = 500
_MERGES = ["AV", "Outcome", "Decision, s", "k*", "Taken", "To M, s", "At M, m/s", "Standing, s"]


def write_traffic_run_page(folder: Path, result: dict[str, Any]) -> Path:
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
        outcomes=Counter(record["outcome"] for record in result["merges"]),
        flows=Table(headers, flows),
        merges=Table([*_MERGES, "Follower's braking, m/s²"], rows, 2),
        figure=embedded((folder / "figure.png").read_bytes()),
    )


def write_traffic_study_page(study: "Study") -> Path:
    """Also the figure, as a PDF in figures/."""
    import tomli_w

    from rampmerge.analysis.benefits import BENEFITS, benefit
    from rampmerge.analysis.ranking import cells, headline
    from rampmerge.figures.traffic_figures import benefit_figure

    changes, safety = [], []
    for name, cell in cells(study):
        for policy, runs in cell.groupby("policy", sort=False):
            changes.append([name, policy, *(f"{benefit(runs, field):z.2f}" for field in BENEFITS)])
            counts = (
                runs[c].sum()
                for c in ("avs", "merged", "handed_over", "av_collisions", "collisions")
            )
            errors = int((runs.outcome == "error").sum())
            safety.append(
                [
                    name,
                    policy,
                    len(runs),
                    errors,
                    *map(int, counts),
                    int(runs.uncontrolled_collisions.sum()),
                ]
            )
    figure = benefit_figure(study.runs, list(study.manifest["sweep"]))
    counted = ["Runs", "Errors", "AVs", "Merged", "Handed over", "AV collisions", "All collisions"]
    return write_page(
        study.folder,
        "traffic-study.html",
        manifest=study.manifest,
        scenario=tomli_w.dumps(study.manifest["scenario"]),
        finished=study.runs.run.nunique(),
        headline=headline(study),
        changes=Table(["Cell", "Policy", *(FLOW[field] for field in BENEFITS)], changes, 2),
        safety=Table(["Cell", "Policy", *counted, "The same without control"], safety, 2),
        pictures=saved_pictures(study.folder, [("benefits", figure)]),
    )
