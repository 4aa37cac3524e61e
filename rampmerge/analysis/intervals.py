"""95% confidence intervals, from SciPy."""

from dataclasses import dataclass
from math import nan

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

FEWEST = 10  # values; with fewer, a bootstrap interval is far too narrow, and none is given
_RESAMPLES = 2000
_MOST_FOR_BCA = 2000  # values; its jackknife is quadratic, and beyond this it corrects little


@dataclass(frozen=True)
class Estimate:
    """A value with its interval, from `n` observations. NaN is "not known"."""

    value: float
    low: float
    high: float
    n: int

    def __format__(self, spec: str) -> str:
        if self.n == 0:
            return "–"
        interval = "" if np.isnan(self.low) else f" [{self.low:{spec}}, {self.high:{spec}}]"
        return f"{self.value:{spec}}{interval}"


def mean_estimate(values: ArrayLike) -> Estimate:
    """The mean of the values that are not NaN, with a seeded bootstrap interval."""
    sample = np.asarray(values, dtype=float)
    sample = sample[~np.isnan(sample)]
    n, mean = len(sample), float(sample.mean()) if len(sample) else nan
    if n < FEWEST:
        return Estimate(mean, nan, nan, n)
    if np.ptp(sample) <= 1e-9:
        return Estimate(mean, mean, mean, n)
    low, high = stats.bootstrap(
        (sample,),
        np.mean,
        n_resamples=_RESAMPLES,
        batch=max(1_000_000 // n, 1),
        method="BCa" if n <= _MOST_FOR_BCA else "percentile",
        random_state=np.random.default_rng(0),
    ).confidence_interval
    return Estimate(mean, float(low), float(high), n)


def rate_estimate(events: int, trials: int) -> Estimate:
    """A rate with its exact (Clopper-Pearson) interval."""
    if trials == 0:
        return Estimate(nan, nan, nan, 0)
    low, high = stats.binomtest(events, trials).proportion_ci(method="exact")
    return Estimate(events / trials, float(low), float(high), trials)
