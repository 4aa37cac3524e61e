"""How often the interval of a change in percent holds, on short runs of traffic near capacity.

With a folder, the runs are kept there, and read from it if it exists.

Conflicts are too rare in runs so short for most samples to have an interval.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy import stats

import rampmerge
from benchmarks.tables import print_header, print_row
from rampmerge.measures.indicators import INDICATORS
from rampmerge.studies.analysis.intervals import FEWEST, mean_estimate, percent_estimate

DESIGN = {"runs": 150, "seed": 1, "policies": ["cooperative", "alinea"], "report": False}
KEYS = {"traffic.main_flow": 1600, "traffic.ramp_flow": 500, "simulation.step": 0.2}
KEYS |= {"traffic.warm_up": 30, "traffic.duration": 120}
MEASURES = "delay", "fuel", "ramp_throughput", "conflicts", "cost"
SAMPLES = 2000


def coverage(pairs: np.ndarray) -> list[str]:
    """The runs are the population, so the true change is known. Samples are drawn from them."""
    truth, n = 100 * (pairs[:, 0].mean() / pairs[:, 1].mean() - 1), FEWEST["run"]
    held, plain, lowest = [], [], np.inf
    for sample in np.random.default_rng(0).choice(pairs, (SAMPLES, n)):
        after, before = sample.T
        if not np.isnan((estimate := percent_estimate(after, before, n)).low):
            held.append(estimate.low <= truth <= estimate.high)
            difference = mean_estimate(100 * (after - before) / before.mean(), n)
            plain.append(difference.low <= truth <= difference.high)
            lowest = min(lowest, estimate.low)
    assert lowest > -100
    shares = (f"{np.mean(hits):.1%}" if hits else "-" for hits in (held, plain))
    skew = stats.skew(pairs[:, 1])
    return [f"{truth:+.1f}%", f"{skew:z.1f}", f"{len(held) / SAMPLES:.0%}", *shares]


def population(folder: Path) -> pd.DataFrame:
    if (folder / "runs.parquet").exists():
        return rampmerge.load_study(folder).runs
    return rampmerge.study("rush-hour", out=folder, overrides=KEYS, **DESIGN).runs


def main(kept: str = "") -> None:
    with TemporaryDirectory() as scratch:
        runs = population(Path(kept or scratch)).query("outcome == 'completed'")
    figures = "True change", "Skewness without control", "Samples with an interval"
    shares = "Intervals that hold", "With the baseline taken as exact"
    print_header("Policy", "Measure", *figures, *shares, table="coverage of ratios")
    for policy, own in runs.groupby("policy", sort=False):
        for name in MEASURES:
            pairs = own[[f"controlled_{name}", f"uncontrolled_{name}"]].to_numpy(float)
            print_row(f"`{policy}`", INDICATORS[name].title, *coverage(pairs))
