"""How well predicted disruption matches realised disruption."""

from dataclasses import dataclass
from math import nan

import pandas as pd
from scipy import stats

from rampmerge.analysis.predictors import DISRUPTED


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


def coverage(table: pd.DataFrame, prefix: str, figure: str) -> float:
    """The share of realised values inside a predictor's intervals; NaN if it gives none."""
    if f"{prefix}_low_{figure}" not in table:
        return nan
    low, high = table[f"{prefix}_low_{figure}"], table[f"{prefix}_high_{figure}"]
    return float(table[f"realised_{figure}"].between(low, high)[low.notna()].mean())


def disrupted_merges(vehicles: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The keys of the runs in which some HDV is disrupted."""
    figures = vehicles[["realised_delay_end", "realised_energy_end"]]
    return vehicles.loc[(figures.abs() > DISRUPTED).any(axis=1), keys].drop_duplicates()


def accuracy(predicted: pd.Series, realised: pd.Series) -> Accuracy:
    """Over the pairs in which both are known."""
    known = predicted.notna() & realised.notna()
    predicted, realised = predicted[known], realised[known]
    varies = predicted.nunique() > 1 and realised.nunique() > 1
    rank = float(stats.spearmanr(predicted, realised).statistic) if varies else nan
    miss = predicted - realised
    return Accuracy(len(miss), realised.mean(), miss.mean(), miss.abs().mean(), rank)
