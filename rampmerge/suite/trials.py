"""Simulating trials of the suite, and reducing each to the few figures that are scored."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from controller.parameters import Parameters
from rampmerge.policies.lineup import Listed
from rampmerge.results.rows import Row
from rampmerge.studies.batch import Batch, installed_versions
from rampmerge.studies.design import Variant, variants
from rampmerge.studies.hangs import HangCounter
from rampmerge.studies.running import Pool, as_finished
from rampmerge.suite.tracks import PEOPLE, Keys, Track
from scenarios.reading.loading import load_scenario

FIGURES = (
    "delay",
    "fuel",
    "ramp_flow",
    "conflicts",
    "hard_braking",
    "cost",
    "avs",
    "harsh_avs",
    "short_gaps",
    "collisions",
    "handed_over",
)
"""The columns that repeat whenever a trial drives the same, unlike the CPU times."""
COLUMNS = (
    "track",
    "trial",
    "policy",
    "outcome",
    *FIGURES,
    "cpu_seconds",
    "twin_cpu_seconds",
    "error",
)

PATIENCE = 300.0  # s
_SCENES_PER_BATCH = 10
_DIGITS = 6
_DEFAULTS = Parameters()
_COPIED_FIGURES = "delay", "fuel", "conflicts", "hard_braking", "cost"


@dataclass(frozen=True)
class Entrant:
    """A policy that takes part in the benchmark, with the scenario keys that it sets."""

    label: str
    policy: Listed
    keys: Keys

    @classmethod
    def built_in(cls, label: str, keys: Keys) -> "Entrant":
        """A built-in policy, from keys that include policy.name."""
        return cls(label, Listed(str(keys["policy.name"])), keys)

    def variant(self, track: Track, trial: int) -> Variant:
        """The policy with the scenario of one trial. Bad parameters are refused here."""
        scenario = load_scenario({}, {**track.keys, **track.cell(trial), **self.keys})
        (found,) = variants(scenario, [self.policy], {})
        return replace(found, label=self.label)


class TrialKey(NamedTuple):
    """Identifies one scene, or one run of traffic, under one policy."""

    track: str
    trial: int
    policy: str

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> "TrialKey":
        """The key of the trial that a row describes."""
        return cls(row["track"], int(row["trial"]), row["policy"])


def simulate(
    trials: Iterable[TrialKey],
    tracks: Sequence[Track],
    entrants: Sequence[Entrant],
    seed: int,
    pool: Pool,
    patience: float = PATIENCE,
) -> Iterator[list[Row]]:
    """Yield the trials' rows as they finish. The policies of a trial share its twin."""
    batches = _batches(set(trials), tracks, entrants, seed, patience)
    # One hang already keeps a policy from leading, so nothing is lost by giving any policy up.
    for track, finished in as_finished(batches, pool, HangCounter(spares_finishers=False)):
        yield [_row(track, row) for row in finished.runs]


def _batches(
    todo: set[TrialKey],
    tracks: Sequence[Track],
    entrants: Sequence[Entrant],
    seed: int,
    patience: float,
) -> Iterator[tuple[Track, Batch]]:
    """Group the trials that have the same cell and the same policies into batches."""
    for track in tracks:
        alike: dict[tuple[int, ...], list[int]] = {}
        for n in range(track.trials):
            due = [i for i, one in enumerate(entrants) if (track.name, n, one.label) in todo]
            if due:
                alike.setdefault((n % len(track.cells), *due), []).append(n)
        size = 1 if track.is_traffic else _SCENES_PER_BATCH
        for (cell, *due), runs in alike.items():
            found = [entrants[i].variant(track, cell) for i in due]
            whole = Batch(
                found, seed, runs, patience, installed_versions(), keeps_trajectories=False
            )
            for batch in whole.split(size):
                yield track, batch


def _row(track: Track, full: Row) -> Row:
    row = dict.fromkeys(COLUMNS) | {name: full.get(name) for name in COLUMNS if name not in FIGURES}
    row |= {"track": track.name, "trial": full["run"]}
    if full["outcome"] != "error":
        row |= _traffic_figures(full) if track.is_traffic else _scene_figures(full)
    return {k: float(f"{v:.{_DIGITS}g}") if isinstance(v, float) else v for k, v in row.items()}


def _traffic_figures(full: Row) -> Row:
    """The `FIGURES` of a run of traffic, from its row in a study's form."""
    row = {name: full[f"controlled_{name}"] for name in _COPIED_FIGURES}
    if full["policy"] == PEOPLE:  # Its run is the one without control.
        row["cpu_seconds"] = full["twin_cpu_seconds"]
    return row | {
        "ramp_flow": full["controlled_ramp_throughput"],
        "avs": full.get("controlled_avs_vehicles") or 0,
        "harsh_avs": full["controlled_avs_past_comfort"],
        "collisions": full["av_collisions"],
        "handed_over": full["handed_over"],
    }


def _scene_figures(full: Row) -> Row:
    """The `FIGURES` of a scene. One that timed out counts as handed over."""
    least = {"ahead": _DEFAULTS.least_headway_ahead, "behind": _DEFAULTS.least_headway_behind}
    headways = {side: full[f"headway_{side}"] for side in least}
    row = {
        "conflicts": full["conflicts"],
        "avs": 1,
        "harsh_avs": int(full["av_past_comfort"]),
        "hard_braking": int(full["hard_braking"]),
        "short_gaps": int(any(h is not None and h < least[side] for side, h in headways.items())),
        "collisions": int(full["outcome"] == "collision"),
        "handed_over": int(full["outcome"] == "timeout"),
    }
    if full["outcome"] == "merged":
        row["delay"] = full["av_delay"] + full["realised_hdv_delay_end"]
        row |= {"fuel": full["av_fuel"] + full["hdv_fuel"], "cost": full["cost"]}
    return row
