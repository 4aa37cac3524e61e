"""A row of scores for each track and policy. docs/bench.md defines them."""

from collections.abc import Sequence
from math import nan
from typing import Any

import pandas as pd

from rampmerge.studies.analysis.intervals import FEWEST, percent_estimate
from rampmerge.suite.tracks import PEOPLE, Track

PAIRED = "delay", "fuel", "ramp_flow", "conflicts", "hard_braking", "cost"
LEAST_RAMP_FLOW = 0.9  # as a share of people's; a policy with less starves the ramp
MOST_TIME_OUTS = 0.01  # as a share of the scenes; a policy with more starves the ramp
_TICK = 1e-3  # s, since some systems' CPU clocks show nothing for a short scene


def scores(trials: pd.DataFrame, tracks: Sequence[Track]) -> pd.DataFrame:
    """Score each policy in each track.

    A change is in percent of the mean under SUMO's own drivers, over the trials that both finished.
    """
    rows = []
    for track in tracks:
        own = trials[trials.track == track.name].set_index("trial")
        people = own[own.policy == PEOPLE]
        for policy, part in own.groupby("policy", sort=False):
            rows.append({"track": track.name, "policy": policy, **_scored(part, people, track)})
    return pd.DataFrame(rows)


def _scored(own: pd.DataFrame, people: pd.DataFrame, track: Track) -> dict[str, Any]:
    row: dict[str, Any] = {"trials": len(own)}
    fewest = FEWEST["run" if track.is_traffic else "scene"]
    for name in PAIRED:
        values, theirs = own[name].astype(float), people[name].astype(float).reindex(own.index)
        change = percent_estimate(values, theirs, fewest)
        row |= {name: values.mean(), f"{name}_change": change.value}
        row |= {f"{name}_change_low": change.low, f"{name}_change_high": change.high}
    figures = own.drop(columns=["track", "policy", "outcome", "error"]).astype(float)
    sums = figures.sum()
    avs, errors = sums.avs, int((own.outcome == "error").sum())
    row |= {"avs": int(avs), "collisions": int(sums.collisions), "errors": errors}
    for name in "harsh_avs", "short_gaps", "handed_over":
        row[f"{name}_share"] = sums[name] / avs if avs and own[name].notna().any() else nan
    row["cpu_ratio"] = (figures.cpu_seconds / figures.twin_cpu_seconds.clip(_TICK)).median()
    if track.is_traffic:
        is_starved = row["ramp_flow_change"] < 100 * (LEAST_RAMP_FLOW - 1)
    else:
        is_starved = sums.handed_over > MOST_TIME_OUTS * len(own)
    faults = {"collides": row["collisions"], "fails": errors, "starves the ramp": is_starved}
    return row | {"cannot_lead": ", ".join(fault for fault, has in faults.items() if has)}
