"""What control changes in continuous traffic, against the same demand without it."""

import pandas as pd

from rampmerge.studies.analysis.intervals import FEWEST, Estimate, mean_estimate

BENEFITS = (
    "cost",
    "delay",
    "energy",
    "fuel",
    "throughput",
    "ramp_throughput",
    "stops",
    "hard_braking",
)


def benefit(runs: pd.DataFrame, name: str) -> Estimate:
    """The mean paired difference in one field of `Flow`. A seed's cells are averaged first.

    Give it the `comparable` runs.
    """
    difference = runs[f"controlled_{name}"] - runs[f"uncontrolled_{name}"]
    return mean_estimate(difference.astype(float).groupby(runs.run).mean(), FEWEST["run"])
