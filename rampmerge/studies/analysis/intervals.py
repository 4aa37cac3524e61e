"""95% confidence intervals. benchmarks/claims.py measures how often they hold."""

from dataclasses import dataclass
from math import nan

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

FEWEST = {"scene": 100, "run": 10}
"""Below which no interval is given: a few scenes hold most of a difference between policies.
A run of traffic is already a mean over hundreds of vehicles."""

_RESAMPLES = 2000
_MOST_RESAMPLED = 5000  # values, beyond which skew no longer matters
_POWER = 2.8  # standard errors at which a true difference is found four times in five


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


def mean_estimate(values: ArrayLike, fewest: int = FEWEST["scene"]) -> Estimate:
    """The mean of the values that are not NaN.

    Each end of its interval is the further of Student's and the seeded bootstrap-t's.
    """
    sample = np.asarray(values, dtype=float)
    sample = sample[~np.isnan(sample)]
    n, mean = len(sample), float(sample.mean()) if len(sample) else nan
    if n < fewest:
        return Estimate(mean, nan, nan, n)
    if np.ptp(sample) <= 1e-9:
        return Estimate(mean, mean, mean, n)
    error = float(sample.std(ddof=1)) / n**0.5
    below = above = float(stats.t.ppf(0.975, n - 1))
    if n <= _MOST_RESAMPLED:
        random, pivots = np.random.default_rng(0), []
        for _ in range(10):
            draws = sample[random.integers(n, size=(_RESAMPLES // 10, n))]
            errors = np.maximum(draws.std(axis=1, ddof=1) / n**0.5, error / 10)
            pivots.append((draws.mean(axis=1) - mean) / errors)
        low, high = np.percentile(pivots, (2.5, 97.5)).tolist()
        below, above = max(below, high), max(above, -low)
    return Estimate(mean, mean - below * error, mean + above * error, n)


def sample_needed(differences: ArrayLike, fewest: int) -> int:
    """About how many values would tell a mean like theirs from zero, to two digits."""
    sample = np.asarray(differences, dtype=float)
    if len(sample) < 2 or not abs(sample.mean()) > 1e-9:
        return fewest
    return max(round(float(f"{(_POWER * sample.std(ddof=1) / sample.mean()) ** 2:.2g}")), fewest)


def rate_estimate(events: int, trials: int) -> Estimate:
    """A rate with its exact (Clopper-Pearson) interval."""
    if trials == 0:
        return Estimate(nan, nan, nan, 0)
    low, high = stats.binomtest(events, trials).proportion_ci(method="exact")
    return Estimate(events / trials, float(low), float(high), trials)
