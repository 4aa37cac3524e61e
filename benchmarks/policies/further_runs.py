"""`cooperative` in ten further runs of each cell of the benchmark's traffic, which can show harm.

It takes about 90 minutes of CPU time, resumes, and JOBS sets the number of processes. Its rival in
each track is the one with the least delay in the rows that ship with the benchmark.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.policies.cooperative_parts import RUSH, SUITE, change, shipped
from benchmarks.tables import print_header, print_row
from rampmerge.studies.analysis.intervals import FEWEST, mean_estimate
from rampmerge.studies.running import threads
from rampmerge.suite.store import Journal
from rampmerge.suite.tracks import PEOPLE, Track
from rampmerge.suite.trials import Entrant, TrialKey, simulate

OURS, RUNS = "cooperative", FEWEST["run"]
EMPTY = "an empty ramp"
KEYS = {**SUITE.built_in, EMPTY: {**SUITE.built_in[PEOPLE], "traffic.ramp_flow": 0}}
TRACKS = [track for track in SUITE.tracks if track.is_traffic]


def best_rival(track: Track) -> str:
    delays = shipped().query("track == @track.name").groupby("policy").delay.mean()
    return delays.drop([OURS, "index", "adaptive", PEOPLE]).idxmin()


def further_rows(track: Track, labels: list[str], journal: Journal) -> pd.DataFrame:
    """Their seeds follow the benchmark's own."""
    longer = replace(track, trials=track.trials + RUNS * len(track.cells))
    numbers = range(track.trials, longer.trials)
    trials = [TrialKey(track.name, n, label) for n in numbers for label in labels]
    entrants = [Entrant.built_in(label, KEYS[label]) for label in labels]
    with threads(int(os.environ.get("JOBS", 2))) as pool:
        for rows in simulate(trials - journal.rows.keys(), [longer], entrants, SUITE.seed, pool):
            journal.add(rows)
    rows = pd.DataFrame(journal.rows[trial] for trial in trials)
    assert not rows.error.any(), rows.error.dropna()
    return rows.set_index(["policy", "trial"]).sort_index()


def harmed(track: Track, measure: str, excess: pd.Series) -> set[int]:
    """The cells in which the mean excess has its whole 95% interval above zero."""
    cells = excess.groupby(lambda n: n % len(track.cells))
    worse = {n: found for n, runs in cells if (found := mean_estimate(runs, RUNS)).low > 0}
    for n, found in worse.items():
        print(track.name, *track.cell(n).values(), f"{measure}: {found:.1f}", file=sys.stderr)
    return set(worse)


def percent_of_avs(rows: pd.DataFrame, key: str) -> str:
    return f"{100 * rows[key].sum() / rows.avs.sum():.1f}" if rows.avs.any() else ""


def print_rush(journal: Journal) -> None:
    labels = [OURS, best_rival(RUSH), PEOPLE, EMPTY]
    rows = further_rows(RUSH, labels, journal)
    names = "Delay, s", "Delay", "Fuel", "Conflicts", "Harsh AVs, %", "AV collisions"
    print_header("Policy", *names, table="further runs of rush")
    for label in labels:
        own, people, has_avs = rows.loc[label], rows.loc[PEOPLE], label in labels[:2]
        print_row(
            f"`{label}`" if has_avs else label,
            f"{own.delay.mean():.1f}",
            *(change(own[key], people[key]) * has_avs for key in ("delay", "fuel")),
            round(own.conflicts.sum()),
            percent_of_avs(own, "harsh_avs"),
            f"{own.collisions.sum():.0f}" * has_avs,
        )


def print_tracks(journal: Journal) -> None:
    names = "Delay against people", "Best rival", "Delay against it"
    shares = "Harsh AVs, %", "Handed over, %", "AV collisions"
    print_header("Track", *names, *shares, "Harmed cells", table="harm")
    for track in TRACKS:
        labels = [OURS, PEOPLE, best_rival(track)]
        rows = further_rows(track, labels, journal)
        ours, people, rival = (rows.loc[label] for label in labels)
        excess = {key: ours[key] - people[key] for key in ("delay", "conflicts", "hard_braking")}
        excess["ramp_flow"] = 0.97 * people.ramp_flow - ours.ramp_flow
        cells = set().union(*(harmed(track, *item) for item in excess.items()))
        print_row(
            f"`{track.name}`",
            change(ours.delay, people.delay),
            f"`{labels[-1]}`",
            change(ours.delay, rival.delay),
            *(percent_of_avs(ours, key) for key in ("harsh_avs", "handed_over")),
            round(ours.collisions.sum()),
            f"{len(cells)} of {len(track.cells)}",
        )


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    print_rush(kept := Journal(folder))
    print_tracks(kept)
