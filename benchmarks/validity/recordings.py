"""Our policies and assumptions among recorded drivers. docs/real-drivers.md names the data.

FOLDER holds openacc/*.csv, ngsim/i80-first-minute.csv and ngsim/merge-gaps.csv.

Headways at the merge are medians, and an AV may also go behind the whole platoon. Swings are the
standard deviation of the speed around its 30 s mean. Fitted drivers are scored by the root mean
square error of the gap, m, on the last 30% of a recording.
"""

import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from loky import get_reusable_executor
from scipy import ndimage

import rampmerge
from benchmarks.grid import SEED
from benchmarks.tables import print_header, print_row
from controller.policies.adaptive.drivers.beliefs import Beliefs
from controller.policies.adaptive.drivers.kinds import KINDS
from controller.policies.adaptive.drivers.projection import Projection
from rampmerge.runs.scene.trial import SceneTrial
from rampmerge.studies.analysis.intervals import clustered_estimate
from scenarios.keys import Recording
from scenarios.recordings.cleaning import STEP
from scenarios.recordings.opening import open_recording

SCENES = 1000
POLICIES = "index", "adaptive", "cooperative", "sumo"
BLOCK = 60.0  # s of a recording, whose scenes count as one in the intervals
P = rampmerge.Parameters()


def platoons(folder: Path) -> list[str]:
    return sorted(map(str, folder.glob("openacc/*.csv")))


def scene(file: str, run: int) -> list[dict]:
    junction, rows, twin = ("priority", "parallel")[run % 2], [], None
    for policy in POLICIES:
        keys = {"recording.file": file, "network.junction": junction, "policy.name": policy}
        trial = SceneTrial.draw(rampmerge.load_scenario({}, keys), SEED, run)
        result = trial.result(twin := twin or trial.twin())
        rows.append(
            {"run": run, "policy": policy, "block": (file, result.recording_start // BLOCK)}
            | {"outcome": result.outcome, "cost": result.cost, **vars(result.safety)}
            | {"speed": result.realised.merge_speed, "delay": result.realised.hdv_delay_end}
            | {"paper": result.predicted.hdv_delay_end}
            | {"ours": result.first_forecast and result.first_forecast.hdv_delay_end}
            | {"low": result.first_forecast_low and result.first_forecast_low.hdv_delay_end}
            | {"high": result.first_forecast_high and result.first_forecast_high.hdv_delay_end}
        )
    return rows


def clustered(values: pd.Series, blocks: pd.Series, spec: str = ".2f") -> str:
    """The mean, with a 95% interval that treats each block as one observation."""
    values = values.dropna().astype(float)
    if values.empty:
        return "-"
    errors = (values - values.mean()) / len(values)
    found = clustered_estimate(values.mean(), errors, blocks[values.index], len(values))
    low, high = found.low, found.high
    low = max(low, 0.0) if values.min() >= 0 else low
    return f"{values.mean():{spec}} [{low:{spec}}, {high:{spec}}]"


def merges(folder: Path) -> None:
    files = platoons(folder)
    jobs = [(files[run % len(files)], run) for run in range(SCENES)]
    parts = get_reusable_executor().map(scene, *zip(*jobs, strict=True), chunksize=10)
    rows = pd.DataFrame(row for part in parts for row in part)
    by_policy = {name: part.set_index("run") for name, part in rows.groupby("policy", sort=False)}
    index, is_whole = by_policy["index"], rows.cost.notna().groupby(rows.run).all()
    names = "Collisions", "Not merged", "Cost", "Cost less `index`'s", "Its median", "Hard braking"
    print_header("Policy", *names, table="recorded merges")
    for name, part in by_policy.items():
        less = (part.cost - index.cost)[is_whole]
        failures = (part.outcome == "collision").sum(), (part.outcome != "merged").sum()
        costs = (clustered(cost, part.block) for cost in (part.cost[is_whole], less))
        hard = clustered(part.hard_braking, part.block, ".1%")
        print_row(f"`{name}`", *failures, *costs, f"{less.median():.2f}", hard)
    print_header(
        "Policy", "Closed form", "Always zero", "Rollout", "Covered", table="recorded predictions"
    )
    for name, part in list(by_policy.items())[:3]:
        part = part.dropna(subset=["paper", "delay"])
        errors = ((guess - part.delay).abs() for guess in (part.paper, 0.0, part.ours))
        covered = part.delay.between(part.low, part.high)[part.low.notna()]
        share = f"{covered.mean():.0%}" if len(covered) else "-"
        print_row(f"`{name}`", *(clustered(error, part.block) for error in errors), share)
    headways(folder, by_policy)
    print(f"{index.block.nunique()} blocks; {is_whole.sum()} scenes in which every policy merged")


def headways(folder: Path, by_policy: dict[str, pd.DataFrame]) -> None:
    """Front to front, as the recorded merges give them."""
    people = pd.read_csv(folder / "ngsim" / "merge-gaps.csv")
    people = people[people.v_mps > 0]
    ahead, behind = people.gap_ahead_m, people.gap_behind_m
    is_short = (ahead < P.phi_c * people.v_mps + P.delta) | (
        behind < P.phi_h * people.v_follower_mps + P.delta
    )
    found = {"People": (ahead / people.v_mps, behind / people.v_follower_mps, is_short)}
    for name, part in by_policy.items():
        length, margins = P.length / part.speed, part[["margin_ahead", "margin_behind"]]
        is_short = (margins.min(axis=1) < -0.5)[part.outcome == "merged"]
        found[f"`{name}`"] = part.headway_ahead + length, part.headway_behind + length, is_short
    names = "Ahead, s", "Behind, s", "With a follower", "Below the paper's headways"
    print_header("Who merges", *names, table="merging headways")
    for name, (ahead, behind, is_short) in found.items():
        medians = (f"{side.median():.1f}" for side in (ahead, behind))
        print_row(name, *medians, f"{behind.notna().mean():.0%}", f"{is_short.mean():.0%}")


def position_errors(file: str) -> pd.DataFrame:
    """Of each recorded car, from a look every 5 s at all that are in the lane."""
    lane, rows = open_recording(Recording(file=file)), []
    for time in np.arange(lane.begins.min() + 1, lane.ends.max() - 10, 5.0):
        there = np.flatnonzero((lane.begins <= time - STEP) & (lane.ends >= time)).tolist()
        there.sort(key=lambda stay: -float(lane.motion(stay, time)[0]))
        if len(there) < 2 or np.mean([lane.motion(stay, time)[1] for stay in there]) < 3:
            continue
        origin = float(lane.motion(there[-1], time)[0]) - 10
        looks = []
        for t in -STEP, 0.0:
            states = ((stay, *map(float, lane.motion(stay, time + t))) for stay in there)
            hdvs = [(str(stay), x - origin, v, lane.stays[2, stay]) for stay, x, v in states]
            looks.append(rampmerge.Observation.of(t + STEP, 0.0, 15.0, hdvs))
        beliefs = Beliefs(KINDS, P)
        beliefs.update(*looks)
        ours = Projection(looks[1], beliefs, int(beliefs.odds.argmax()), P)
        for ahead in 5.0, 10.0:
            projected = ours.at(np.array(ahead), ours.columns[1:-1])[0]
            for stay, hdv, guess in zip(there, looks[1].hdvs, projected, strict=True):
                if lane.ends[stay] >= time + ahead and not lane.stays[3, stay]:
                    true = float(lane.motion(stay, time + ahead)[0]) - origin
                    steady = hdv.position + hdv.speed * ahead
                    rows.append((ahead, abs(steady - true), abs(guess - true)))
    return pd.DataFrame(rows, columns=["ahead", "steady", "ours"])


def growth(file: str) -> list[tuple[float, float]]:
    """For each recorded pair, the follower's swings in speed and its energy over its leader's."""
    lane, pairs = open_recording(Recording(file=file)), []
    times = np.arange(lane.ends.max() * 0.15, lane.ends.max() * 0.9, STEP)
    whole = np.flatnonzero((lane.begins <= times[0]) & (lane.ends >= times[-1])).tolist()
    for pair in pairwise(whole):
        if not lane.stays[3, list(pair)].any():
            speeds = np.array([lane.motion(stay, times)[1] for stay in pair])
            swings = (speeds - ndimage.uniform_filter1d(speeds, round(30 / STEP))).std(axis=1)
            energies = (np.diff(speeds) ** 2).sum(axis=1)
            pairs.append((swings[1] / swings[0], energies[1] / energies[0]))
    return pairs


def assumptions(folder: Path) -> None:
    data = {"OpenACC": platoons(folder), "NGSIM": [str(folder / "ngsim" / "i80-first-minute.csv")]}
    names = "Constant speed: mean, m", "90th percentile", "Ours: mean, m", "90th percentile"
    print_header("Data", "Ahead, s", "Cases", *names, table="position errors")
    for name, files in data.items():
        for ahead, part in pd.concat(map(position_errors, files)).groupby("ahead"):
            figures = (
                f"{x:.1f}" for e in (part.steady, part.ours) for x in (e.mean(), e.quantile(0.9))
            )
            print_row(name, f"{ahead:g}", len(part), *figures)
    ratios = np.array([pair for file in data["OpenACC"] for pair in growth(file)])
    print_header("Follower over leader", "Pairs", "Median", "Least", "Most", table="growth")
    for name, column in zip(("Swings in speed", "Energy"), ratios.T, strict=True):
        print_row(name, len(column), *(f"{x:.2f}" for x in np.quantile(column, (0.5, 0, 1))))


def fitted(file: str) -> rampmerge.DriverFit:
    with tempfile.TemporaryDirectory() as folder:
        return rampmerge.calibrate(file, out=Path(folder, "drivers.toml"))


def calibration(folder: Path) -> None:
    fits = list(get_reusable_executor().map(fitted, files := platoons(folder)))
    rivals = (f"`{score.drivers}`" for score in fits[0].scores[1:])
    print_header("Recording", "Model", "Spread", "Fitted", *rivals, table="fitted drivers")
    for file, fit in zip(files, fits, strict=True):
        errors = (f"{score.gap_error:.2f}" for score in fit.scores)
        print_row(Path(file).stem, f"`{fit.preset}`", fit.spread, *errors)


def main(folder: Path) -> None:
    for part in merges, assumptions, calibration:
        part(folder.absolute())
