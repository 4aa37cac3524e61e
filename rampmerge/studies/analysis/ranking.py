"""Which policy is cheapest, by how much, and how sure."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from rampmerge.studies.analysis.benefits import benefit
from rampmerge.studies.analysis.intervals import FEWEST, Estimate, mean_estimate, sample_needed
from rampmerge.studies.loading import Study

_TIE = 1e-3  # of cost, within which no policy wins a scene
SUCCESSES = ("merged", "completed")


@dataclass(frozen=True)
class Standing:
    """One policy among those compared."""

    policy: str
    cost: Estimate
    excess: Estimate
    """Its paired difference from the cheapest policy."""
    failures: int
    """Runs that did not end in a merge."""
    collisions: int
    """Those of them that ended in a collision."""
    median_cost: float
    median_excess: float
    share_won: float
    """Of the scenes, in which it alone is the cheapest."""
    needed: int
    """About how many scenes would tell it from the cheapest."""
    unit: str
    """What was compared: a scene, or a run of traffic."""


def cells(study: Study) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each cell of the sweep: its name, and its runs."""
    keys = list(study.manifest["sweep"])
    if not keys:
        yield "all", study.runs
        return
    short = [key.rpartition(".")[2] for key in keys]
    names = short if len(set(short)) == len(keys) else keys
    for values, runs in study.runs.groupby(keys, sort=False):
        yield ", ".join(f"{name} {value}" for name, value in zip(names, values, strict=True)), runs


def is_short(runs: pd.DataFrame) -> pd.Series:
    """In which runs one of the paper's headways failed by over half a metre."""
    return runs[["margin_ahead", "min_margin_after", "margin_behind"]].min(axis=1) < -0.5


def comparable(runs: pd.DataFrame, swept: list[str]) -> pd.DataFrame:
    """The runs behind every mean: those of the scenes and cells in which no policy failed.

    A policy that never succeeded does not empty the others' comparison.
    """
    succeeded = runs.outcome.isin(SUCCESSES)
    counted = runs[succeeded.groupby(runs.policy).transform("any")]
    keys = [counted[key] for key in ("run", *swept)]
    return counted[succeeded[counted.index].groupby(keys).transform("all").astype(bool)]


def standings(runs: pd.DataFrame, swept: list[str]) -> list[Standing]:
    """The policies, cheapest first, on the runs in which all of them merged.

    A scene's cells are averaged first: they are not independent, and scenes are. A policy that
    never merged comes last.
    """
    runs, unit = runs.reset_index(drop=True), "run" if "avs" in runs else "scene"
    scenes = comparable(runs, swept).groupby(["run", "policy"]).cost.mean().unstack()
    scenes = scenes.reindex(columns=runs.policy.unique()).astype(float)
    cheapest = scenes.le(scenes.min(axis=1) + _TIE, axis=0)
    won = cheapest.mul(cheapest.sum(axis=1) == 1, axis=0).mean()
    order = scenes.mean().sort_values(kind="stable").index
    failures = (~runs.outcome.isin(SUCCESSES)).groupby(runs.policy).sum()
    collisions = (runs.outcome == "collision").groupby(runs.policy).sum()
    return [
        Standing(
            policy,
            mean_estimate(scenes[policy], FEWEST[unit]),
            mean_estimate(excess := scenes[policy] - scenes[order[0]], FEWEST[unit]),
            int(failures[policy]),
            int(collisions[policy]),
            float(scenes[policy].median()),
            float(excess.median()),
            float(won[policy]),
            sample_needed(excess.dropna(), FEWEST[unit]),
            unit,
        )
        for policy in order
    ]


def doubt(ranked: list[Standing]) -> str | None:
    """Why the cheapest of several policies is not the winner, or None if it is."""
    best, *others = ranked
    if best.cost.n == 0:
        return "no costs can be compared"
    if safer := [s.policy for s in others if s.collisions < best.collisions]:
        return f"it collides more often than {', '.join(safer)}"
    if surer := [s.policy for s in others if s.failures < best.failures]:
        return f"it fails more often than {', '.join(surer)}"
    needed = max(standing.needed for standing in ranked)
    if best.cost.n < FEWEST[best.unit]:
        return f"there are too few {best.unit}s: about {needed:,} are needed"
    if tied := [s.policy for s in others if s.cost.n and s.excess.low == s.excess.high == 0]:
        return f"it ties with {', '.join(tied)}"
    more = f"; about {needed:,} {best.unit}s would tell" * (needed > best.cost.n)
    if close := [s.policy for s in others if s.cost.n and s.excess.low <= 0]:
        return f"its lead over {', '.join(close)} may be chance" + more
    return None


def winner(ranked: list[Standing]) -> str | None:
    """The cheapest policy, if every interval says so and it did not get there by failing more."""
    return ranked[0].policy if len(ranked) > 1 and doubt(ranked) is None else None


def headline(study: Study) -> str:
    """The study's answer, in a sentence or two."""
    if study.runs.empty:
        return "No run has finished yet."
    ranked = standings(study.runs, list(study.manifest["sweep"]))
    if not study.is_traffic:
        return _verdict(ranked) + _failures(ranked, len(study.runs), "did not merge")
    compared = comparable(study.runs, list(study.manifest["sweep"]))
    changes = (
        f"{p} {benefit(runs, 'cost'):+.2f}" for p, runs in compared.groupby("policy", sort=False)
    )
    verdict = f" {_verdict(ranked)}" if len(ranked) > 1 else ""
    over = ", over the whole sweep" if study.manifest["sweep"] else ""
    return (
        f"Change in cost per vehicle against no control{over}: {', '.join(changes) or 'not known'}."
        f"{verdict}{_failures(ranked, len(study.runs), 'failed')}"
    )


def _verdict(ranked: list[Standing]) -> str:
    best = ranked[0]
    if best.cost.n == 0:
        return "No costs can be compared."
    scenes = f"{best.cost.n} {best.unit}{'s' * (best.cost.n > 1)}"
    if len(ranked) == 1 or ranked[1].cost.n == 0:
        alone = "; no other policy merged" if len(ranked) > 1 else ""
        return f"{best.policy} has a mean cost of {best.cost:.2f} over {scenes}{alone}."
    second = ranked[1]
    share = f", or {second.excess.value / second.cost.value:.1%}," if best.cost.value > 0 else ""
    lead = f"{second.excess:.2f}{share} below {second.policy}'s, over {scenes}"
    spread = (
        f"The median difference is {second.median_excess:z.2f}, and {best.policy} is the cheapest "
        f"in {best.share_won:.0%} of the {best.unit}s."
    )
    if reason := doubt(ranked):
        return f"No clear winner: {best.policy}'s mean cost is {lead}, but {reason}. {spread}"
    return f"{best.policy} wins: its mean cost is {lead}. {spread}"


def _failures(ranked: list[Standing], runs: int, how: str) -> str:
    failed = sum(s.failures for s in ranked)
    crashes = ", ".join(f"{s.policy} {s.collisions}" for s in ranked if s.collisions)
    collisions = f" (collisions: {crashes})" if crashes else ""
    return f" {failed} of {runs} runs {how}{collisions}." if failed else ""
