"""Which policy is cheapest, by how much, and how sure."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from rampmerge.analysis.intervals import Estimate, mean_estimate
from rampmerge.studies.loading import Study


@dataclass(frozen=True)
class Standing:
    """One policy among those compared."""

    policy: str
    cost: Estimate
    excess: Estimate
    """Its paired difference from the cheapest policy."""
    failures: int
    """Runs that did not end in a merge."""


def cells(study: Study) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each cell of the sweep: its name, and its runs."""
    keys = list(study.manifest["sweep"])
    if not keys:
        yield "all", study.runs
        return
    for values, runs in study.runs.groupby(keys, sort=False):
        yield ", ".join(f"{key} = {value}" for key, value in zip(keys, values, strict=True)), runs


def standings(runs: pd.DataFrame, swept: list[str]) -> list[Standing]:
    """The policies, cheapest first, on the runs in which all of them merged.

    A scene's cells are averaged first: they are not independent, and scenes are. A policy that
    never merged comes last, and does not empty the others' comparison.
    """
    costs = runs.pivot(index=["run", *swept], columns="policy", values="cost")
    scenes = costs.dropna(axis=1, how="all").dropna().groupby("run").mean()
    scenes = scenes.reindex(columns=runs.policy.unique())
    order = scenes.mean().sort_values(kind="stable").index
    failures = (runs.outcome != "merged").groupby(runs.policy).sum()
    return [
        Standing(
            policy,
            mean_estimate(scenes[policy]),
            mean_estimate(scenes[policy] - scenes[order[0]]),
            int(failures[policy]),
        )
        for policy in order
    ]


def winner(ranked: list[Standing]) -> str | None:
    """The cheapest policy, if every interval says so and it did not get there by failing more."""
    best, *others = ranked
    beaten = (other.excess.low > 0 or other.cost.n == 0 for other in others)
    fair = all(best.failures <= other.failures for other in others)
    return best.policy if others and best.cost.n and all(beaten) and fair else None


def headline(study: Study) -> str:
    """The study's answer, in a sentence or two."""
    if study.runs.empty:
        return "No run has finished yet."
    ranked = standings(study.runs, list(study.manifest["sweep"]))
    best, failed = ranked[0], sum(standing.failures for standing in ranked)
    caveat = f" {failed} of {len(study.runs)} runs did not merge." if failed else ""
    if best.cost.n == 0:
        return "No costs can be compared." + caveat
    scenes = f"{best.cost.n} scene{'s' * (best.cost.n > 1)}"
    if len(ranked) == 1 or ranked[1].cost.n == 0:
        return f"{best.policy} has a mean cost of {best.cost:.2f} over {scenes}.{caveat}"
    second = ranked[1]
    share = f", or {second.excess.value / second.cost.value:.1%}," if second.cost.value > 0 else ""
    lead = f"{second.excess:.2f}{share} below {second.policy}'s, over {scenes}"
    if winner(ranked):
        return f"{best.policy} wins: its mean cost is {lead}.{caveat}"
    doubt = (
        "it fails more often"
        if any(best.failures > s.failures for s in ranked)
        else "that may be chance"
    )
    return f"No clear winner: {best.policy}'s mean cost is {lead}, but {doubt}.{caveat}"
