"""95% confidence intervals. docs/measures.md says how often they hold."""

from dataclasses import dataclass
from functools import lru_cache
from math import nan

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

FEWEST = {"scene": 100, "run": 10}
"""The smallest samples for which an interval is given.

Scenes need many, since a few of them hold most of a difference between policies. A run of traffic
is already a mean over hundreds of vehicles.
"""

_RESAMPLES = 2000
_MOST_RESAMPLED = 5000  # values, beyond which skew no longer matters
_FEWEST_NONZERO = 5  # pairs that differ, and values other than zero on each side of a ratio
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
    below = above = _student(n)
    if n <= _MOST_RESAMPLED:
        random, pivots = np.random.default_rng(0), []
        for _ in range(10):
            draws = sample[random.integers(n, size=(_RESAMPLES // 10, n))]
            errors = np.maximum(draws.std(axis=1, ddof=1) / n**0.5, error / 10)
            pivots.append((draws.mean(axis=1) - mean) / errors)
        low, high = np.percentile(pivots, (2.5, 97.5)).tolist()
        below, above = max(below, high), max(above, -low)
    return Estimate(mean, mean - below * error, mean + above * error, n)


def clustered_estimate(value: float, errors: ArrayLike, blocks: ArrayLike, n: int) -> Estimate:
    """The interval of a mean of `n` observations that are independent only between blocks.

    `errors` holds what each observation adds to the mean's error, such as its residual over `n`.
    """
    sums = np.bincount(np.unique(blocks, return_inverse=True)[1], np.asarray(errors, dtype=float))
    if (count := len(sums)) < 2:
        return Estimate(value, nan, nan, n)
    half = _student(count) * float(count / (count - 1) * (sums**2).sum()) ** 0.5
    return Estimate(value, value - half, value + half, n)


def percent_estimate(values: ArrayLike, baselines: ArrayLike, fewest: int) -> Estimate:
    """The change from the baselines' mean to that of the paired values, in percent.

    Given a column for each cell, it is the mean of the cells' changes. The interval is that of the
    ratio's logarithm, so it stays above -100%. Each end is the further of Student's and the seeded
    bootstrap-t's. There is no percentage unless the baseline's mean is positive, and none for
    values of both signs whose mean may be zero. A few rare events give no interval.
    """
    pairs = np.column_stack([values, baselines]).astype(float)
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    n, cells = len(pairs), pairs.shape[1] // 2
    if n == 0 or not (pairs[:, cells:].mean(axis=0) > 0).all() or _may_be_negative(pairs):
        return Estimate(nan, nan, nan, n)
    (log,), (error,) = _log_ratios(pairs, np.ones((1, n)))
    ends = nan, nan
    differing = (pairs[:, :cells] != pairs[:, cells:]).any(axis=1).sum()
    if n >= fewest and min(differing, *np.count_nonzero(pairs, axis=0)) >= _FEWEST_NONZERO:
        below = above = _student(n)
        if n <= _MOST_RESAMPLED and error > 1e-12:
            logs, errors = _log_ratios(pairs, _resamples(n))
            # Without a floor, resamples that miss one outlier would put an end near infinity.
            low, high = np.nanpercentile((logs - log) / np.maximum(errors, error / 3), (2.5, 97.5))
            below, above = max(below, high), max(above, -low)
        ends = log - below * error, log + above * error
    value, low, high = (100 * np.expm1([log, *ends])).tolist()
    return Estimate(value, low, high, n)


def _may_be_negative(pairs: NDArray[np.float64]) -> bool:
    """Whether a column that has negative values may have a true mean of zero or less."""
    signed, n = pairs[:, (pairs < 0).any(axis=0)], len(pairs)
    if n < 2 or not signed.size:
        return bool(signed.size)
    return bool((signed.mean(axis=0) <= _student(n) * signed.std(axis=0, ddof=1) / n**0.5).any())


def _log_ratios(
    pairs: NDArray[np.float64], counts: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The logarithm of the cells' mean ratio, and its standard error by the delta method.

    Each row of `counts` is one sample, and says how often it holds each pair.
    """
    n = len(pairs)
    after, before = np.hsplit(counts @ pairs / n, 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = after / before
        slopes = np.hstack([1 / before, -ratios / before]) / ratios.sum(axis=1, keepdims=True)
        variances = (counts * (slopes @ pairs.T) ** 2).sum(axis=1) / (n * (n - 1))
        return np.log(ratios.mean(axis=1)), np.sqrt(variances)


@lru_cache(maxsize=1)
def _resamples(n: int) -> NDArray[np.float64]:
    return np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), _RESAMPLES).astype(float)


@lru_cache
def _student(n: int) -> float:
    """The 97.5% quantile of Student's t for a sample of `n`."""
    return float(stats.t.ppf(0.975, n - 1))


def sample_needed(differences: ArrayLike, fewest: int) -> int:
    """Roughly how many paired differences like these would show that their mean is not zero."""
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
