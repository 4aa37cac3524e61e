"""A study's summary: a row per policy and cell, as a DataFrame and for a paper."""

from collections.abc import Iterator

import pandas as pd

from rampmerge.reports.labels import estimated, key_name, percent
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.benefits import BENEFITS, benefit
from rampmerge.studies.analysis.intervals import FEWEST, Estimate
from rampmerge.studies.analysis.ranking import Standing, cells, comparable, standings
from rampmerge.studies.loading import Study


def summary(study: Study) -> pd.DataFrame:
    """docs/studies.md defines the columns."""
    rows = []
    for cell, s, runs, compared in _rows(study):
        row = {"policy": s.policy, **cell, "runs": len(runs), "compared": s.cost.n}
        row |= {**_spread("cost", s.cost), "cost_median": s.median_cost}
        row |= {**_spread("excess", s.excess), "excess_median": s.median_excess}
        row |= {"share_won": s.share_won, "failures": s.failures, "collisions": s.collisions}
        if study.is_traffic:
            for name in BENEFITS:
                row |= _spread(f"change_{name}", benefit(compared, name))
        else:
            row["hard_braking"] = int(runs.hard_braking.eq(True).sum())
        rows.append(row)
    return pd.DataFrame(rows)


def summary_table(study: Study) -> Table:
    """The columns of it that a paper has room for."""
    swept = [key_name(key) for key in study.manifest["sweep"]]
    rows = [
        [
            *(*cell.values(), s.policy, estimated(s.cost)),
            estimated(benefit(compared, "cost") if study.is_traffic else s.excess),
            *(percent(s.share_won), s.failures),
        ]
        for cell, s, _, compared in _rows(study)
    ]
    against = "Against no control" if study.is_traffic else "Above cheapest"
    return Table([*swept, "Policy", "Mean cost", against, "Won", "Failed"], rows, len(swept) + 1)


def method(study: Study) -> str:
    """A paragraph for a paper."""
    manifest, unit = study.manifest, "run" if study.is_traffic else "scene"
    scenario, versions, swept = manifest["scenario"], manifest["versions"], manifest["sweep"]
    network, count = scenario["network"], study.runs.run.nunique()

    def setting(table: str, key: str) -> str:
        values = swept.get(f"{table}.{key}") or [scenario[table].get(key)]
        return " or ".join(map(str, values))

    road = f"a {setting('network', 'junction')} junction"
    if "file" in network:
        road = "the network " + network["file"].replace("\\", "/").rpartition("/")[2]
    drivers = f"drivers of the preset {setting('drivers', 'preset')}"
    if "recording" in scenario:
        drivers = "recorded drivers whose reaction to the AV is a car-following model's"
    elif scenario.get("traffic", {}).get("routes"):
        drivers = "the drivers of its own demand"
    sweep = "; ".join(f"{key} over {', '.join(map(str, v))}" for key, v in swept.items())
    cost = (
        "delay + (1 - alpha) x energy per vehicle, and each run was paired with the same demand "
        "without control"
        if study.is_traffic
        else "(the AV's time + the other drivers' delay) + (1 - alpha) x (the AV's energy + their "
        "extra energy), against the same scene and noise without the AV"
    )
    return (
        f"We simulated {count} {unit}{'s' * (count != 1)} (seed {manifest['seed']}) under "
        f"{', '.join(study.runs.policy.unique())} with rampmerge {versions['rampmerge']} and "
        f"Eclipse SUMO {versions['sumo']}, at a step of {setting('simulation', 'step')} s, on "
        f"{road} with {drivers}. {f'We swept {sweep}. ' * bool(sweep)}"
        f"With alpha = {setting('policy', 'alpha')}, the cost is alpha x {cost}; energy is the "
        f"integral of half the squared acceleration. A {unit} in which any policy failed is left "
        f"out of every mean. Intervals are 95% over {unit}s, each end the further of Student's "
        f"and the bootstrap-t's, and are given from {FEWEST[unit]} {unit}s. {study.definition}"
    )


def _rows(study: Study) -> Iterator[tuple[dict[str, object], Standing, pd.DataFrame, pd.DataFrame]]:
    """The cell's keys, the policy's standing there, its runs, and those that are compared."""
    swept = list(study.manifest["sweep"])
    for _, runs in cells(study) if len(study.runs) else ():
        cell, compared = {key: runs[key].iloc[0] for key in swept}, comparable(runs, swept)
        for s in standings(runs, swept):
            yield cell, s, runs[runs.policy == s.policy], compared[compared.policy == s.policy]


def _spread(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
