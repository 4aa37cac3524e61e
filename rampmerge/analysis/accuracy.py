"""How well predicted disruption matches realised disruption."""

from dataclasses import dataclass
from math import nan

import pandas as pd
from scipy import stats

from rampmerge.analysis.predictors import PREDICTORS as PREDICTORS

QUANTITIES = {
    "delay": "Delay at M, s",
    "energy": "Energy to M, m²/s³",
    "delay_end": "Delay at the AL's end, s",
    "energy_end": "Energy to the AL's end, m²/s³",
}


@dataclass(frozen=True)
class Accuracy:
    """Of `n` predictions."""

    n: int
    realised: float
    """The mean of what was to be predicted."""
    bias: float
    """The mean of predicted less realised."""
    error: float
    """The mean absolute error."""
    rank_correlation: float
    """Spearman's; NaN where either side is constant."""


def accuracy(predicted: pd.Series, realised: pd.Series) -> Accuracy:
    """Over the pairs in which both are known."""
    known = predicted.notna() & realised.notna()
    predicted, realised = predicted[known], realised[known]
    varies = predicted.nunique() > 1 and realised.nunique() > 1
    rank = float(stats.spearmanr(predicted, realised).statistic) if varies else nan
    miss = predicted - realised
    return Accuracy(len(miss), realised.mean(), miss.mean(), miss.abs().mean(), rank)
