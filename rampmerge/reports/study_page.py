"""The page of a study."""

from collections import Counter
from pathlib import Path

import pandas as pd
import tomli_w

from rampmerge.analysis.accuracy import accuracy, coverage, disrupted_merges
from rampmerge.analysis.benefits import BENEFITS, benefit
from rampmerge.analysis.intervals import rate_estimate
from rampmerge.analysis.predictors import PREDICTORS, QUANTITIES
from rampmerge.analysis.ranking import Standing, cells, doubt, headline, is_short, standings, winner
from rampmerge.figures.labels import FLOW, number
from rampmerge.figures.study_figures import study_figures
from rampmerge.figures.traffic_figures import benefit_figure
from rampmerge.reports.pages import Table, saved_pictures, write_page
from rampmerge.studies.loading import Study
from scenarios.errors import InputError

_WORST = 12
_ACCURACY = [
    "Quantity",
    "Predictor",
    "n",
    "Realised mean",
    "Bias",
    "Mean abs. error",
    "Rank corr.",
    "In 90% interval",
]


def write_study_page(study: Study) -> Path:
    """Write report.html, and each of its figures as a PDF in figures/."""
    if study.runs.empty:
        raise InputError(f"{study.folder}: no run has finished; repeat the study's command")
    return write_page(
        study.folder,
        "traffic-study.html" if study.is_traffic else "study.html",
        manifest=study.manifest,
        scenario=tomli_w.dumps(study.manifest["scenario"]),
        finished=study.runs.run.nunique(),
        headline=headline(study),
        **(_of_traffic if study.is_traffic else _of_scenes)(study),
    )


def _of_traffic(study: Study) -> dict[str, object]:
    changes, safety = [], []
    counted = [
        "avs",
        "merged",
        "handed_over",
        "av_collisions",
        "collisions",
        "uncontrolled_collisions",
    ]
    for name, cell in cells(study):
        for policy, runs in _by_policy(cell):
            changes.append([name, policy, *(f"{benefit(runs, field):z.2f}" for field in BENEFITS)])
            errors = int((runs.outcome == "error").sum())
            safety.append([name, policy, len(runs), errors, *map(int, runs[counted].sum())])
    figure = benefit_figure(study.runs, list(study.manifest["sweep"]))
    headers = ["Runs", "Errors", "AVs", "Merged", "Handed over", "AV collisions", "All collisions"]
    return {
        "changes": Table(["Cell", "Policy", *(FLOW[field] for field in BENEFITS)], changes, 2),
        "safety": Table(["Cell", "Policy", *headers, "The same without control"], safety, 2),
        "pictures": saved_pictures(study.folder, [("benefits", figure)]),
    }


def _of_scenes(study: Study) -> dict[str, object]:
    runs, swept = study.runs, list(study.manifest["sweep"])
    overall = standings(runs, swept)
    by_cell = {name: (standings(cell, swept), cell) for name, cell in cells(study)} if swept else {}
    merged = runs[runs.outcome == "merged"]
    behind = study.vehicles.merge(merged[["run", "policy", *swept]]).query("place >= 1")
    disrupted = disrupted_merges(study.vehicles, ["run", "policy", *swept])
    compared = merged.merge(disrupted).dropna(subset=["predicted_hdv_delay", "forecast_hdv_delay"])
    places = behind.place.clip(upper=4).astype(int).astype(str).replace("4", "4 and later")
    return {
        "overall": Table(["Policy", *_STANDING], [_standing(s) for s in overall]),
        "tally": _tally([ranked for ranked, _ in by_cell.values()]),
        "winners": _winners({name: ranked for name, (ranked, _) in by_cell.items()}),
        "by_cell": _by_cell(by_cell),
        "by_driver": _accuracy("Drivers", merged, merged.preset, "hdv_"),
        "side_by_side": _accuracy("Drivers", compared, compared.preset, "hdv_"),
        "by_place": _accuracy("Place behind the AV", behind, places, ""),
        "kept_slot": _kept_slot(merged),
        "safety": Table(["Policy", *_SAFETY], [[p, *_safety(r)] for p, r in _by_policy(runs)]),
        "worst": _worst(study),
        "pictures": saved_pictures(study.folder, study_figures(study, overall)),
    }


_STANDING = ["Mean cost", "Above the cheapest", "Scenes", "Not merged"]
_SAFETY = [
    "Runs",
    "Collisions",
    "Hard braking",
    "Time-outs",
    "Errors",
    "Twin crashed",
    "Least TTC, s",
    "Headway short",
]


def _by_policy(runs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return list(runs.groupby("policy", sort=False))


def _standing(s: Standing) -> list[object]:
    return [s.policy, f"{s.cost:.2f}", f"{s.excess:.2f}", s.cost.n, s.failures]


def _tally(rankings: list[list[Standing]]) -> str:
    wins = Counter(winner(ranked) for ranked in rankings if len(ranked) > 1)
    counts = (f"{policy or 'no clear winner'} in {n}" for policy, n in wins.most_common())
    return f"By cell of the sweep: {', '.join(counts)}, of {len(rankings)}." if wins else ""


def _winners(by_cell: dict[str, list[Standing]]) -> Table:
    rows = [
        [name, winner(r) or f"none: {doubt(r)}", r[0].policy, r[1].policy, f"{r[1].excess:.2f}"]
        for name, r in by_cell.items()
        if len(r) > 1
    ]
    return Table(["Cell", "Winner", "Cheapest", "Next", "Difference"], rows, 4)


def _by_cell(by_cell: dict[str, tuple[list[Standing], pd.DataFrame]]) -> Table:
    rows = [
        [
            name if s is ranked[0] else "",
            *_standing(s),
            *_safety(runs[runs.policy == s.policy])[1:3],
        ]
        for name, (ranked, runs) in by_cell.items()
        for s in ranked
    ]
    return Table(["Cell", "Policy", *_STANDING, *_SAFETY[1:3]], rows, 2)


def _safety(runs: pd.DataFrame) -> list[object]:
    """A scene that is run in several cells is still one trial, and fails if any of them does."""
    observed = runs[runs.outcome != "error"]
    rates = []
    for event in (observed.collisions > 0, observed.hard_braking.astype(bool)):
        scenes = event.groupby(observed.run).any()
        rate = rate_estimate(int(scenes.sum()), len(scenes))
        unit = " of scenes" if len(scenes) < len(observed) else ""
        rates.append(f"{int(event.sum())}: {rate:.2%}{unit}")
    counts = [int((runs.outcome == o).sum()) for o in ("timeout", "error", "collision_without_av")]
    return [len(runs), *rates, *counts, number(runs.min_ttc.min()), int(is_short(runs).sum())]


def _accuracy(title: str, table: pd.DataFrame, groups: pd.Series, infix: str) -> Table:
    rows = []
    for group, part in table.groupby(groups):
        for name, quantity in QUANTITIES.items():
            for prefix, predictor in PREDICTORS.items():
                a = accuracy(part[f"{prefix}_{infix}{name}"], part[f"realised_{infix}{name}"])
                figures = (number(x, 3) for x in (a.realised, a.bias, a.error, a.rank_correlation))
                if a.n:
                    covered = number(coverage(part, prefix, infix + name))
                    rows.append([group, quantity, predictor, a.n, *figures, covered])
    return Table([title, *_ACCURACY], rows, 3)


def _kept_slot(merged: pd.DataFrame) -> Table:
    groups = merged.dropna(subset="k_star").groupby(["policy", "preset"], sort=False)
    rows = [[*key, len(r), f"{(r.k_star == r.k_realised).mean():.1%}"] for key, r in groups]
    return Table(["Policy", "Drivers", "Merges", "Realised slot was k*"], rows, 2)


def _worst(study: Study) -> list[dict[str, str]]:
    severity = study.runs.outcome.map({"collision": 0, "error": 1, "merged": 3}).fillna(2)
    ordered = study.runs.assign(severity=severity).sort_values(
        ["severity", "cost"], ascending=[True, False]
    )
    return [
        {
            "what": f"{row.policy}, run {row.run}: {row.outcome}",
            "detail": row.error
            if row.outcome == "error"
            else f"cost {number(row.cost)}, hardest HDV braking {number(row.hdv_max_decel)} m/s²",
            "command": study.replay_command(row),
        }
        for _, row in ordered.head(_WORST).iterrows()
    ]
