"""The mean delay of each group of followers: recorded, predicted, and simulated with presets."""

from collections.abc import Mapping
from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from controller.paper.cubic import Array
from rampmerge.studies.analysis.intervals import Estimate, clustered_estimate
from rampmerge.studies.entries.matching import Matching

RECORDED = "recorded"
FEWEST_BLOCKS = 8  # below which no interval is given
_FIRST = "kind == 'entry' and rank == 1"
GROUPS = {
    "all": ("All entries", _FIRST),
    "slower": ("Over 1 m/s slower", f"{_FIRST} and slower_by > 1"),
    "close": ("Under 1.2 s ahead", f"{_FIRST} and headway < 1.2"),
    "far": ("Over 2.5 s ahead", f"{_FIRST} and headway > 2.5"),
    "behind": ("Second and third followers", "kind == 'entry' and rank > 1"),
    "placebo": ("Placebo", "kind == 'placebo' and rank == 1"),
}
"""The title of each group, and the condition that selects its followers."""


def group_table(
    matching: Matching, delays: Mapping[str, Array], predictions: Mapping[str, Array]
) -> pd.DataFrame:
    """A row for each group and source. `delays` are measured against controls, and have RECORDED.

    The excess is a source's delay less the recorded one, follower by follower.
    """
    table, rows = matching.followers, []
    is_control = (table.kind == "control").to_numpy()
    sources = {RECORDED: delays[RECORDED], **predictions, **delays}
    # A control's own delay is its residual, and passes into the mean of those whom it serves.
    noise = {name: np.nan_to_num(values) * is_control for name, values in delays.items()}
    for group, (_, condition) in GROUPS.items():
        is_in = (table.eval(condition) & (table.controls > 0)).to_numpy()
        for name, values in sources.items():
            if not is_in.any() or np.isnan(values[is_in]).all():
                continue
            own, miss = noise.get(name, np.zeros(len(table))), values - delays[RECORDED]
            delay = _mean(matching, is_in, values, own)
            excess = _mean(matching, is_in, miss, own - noise[RECORDED])
            rows.append(
                {"group": group, "source": name, "followers": delay.n}
                | {"delay": delay.value, "delay_low": delay.low, "delay_high": delay.high}
                | {"excess": excess.value, "excess_low": excess.low, "excess_high": excess.high}
                | {"mean_absolute_error": np.abs(miss[is_in]).mean()}
            )
    return pd.DataFrame(rows)


def _mean(matching: Matching, is_in: NDArray[np.bool_], values: Array, noise: Array) -> Estimate:
    """The mean of a group's values, with an interval that allows for the controls' noise."""
    n, mean, blocks = int(is_in.sum()), float(values[is_in].mean()), matching.followers.block
    errors = (np.where(is_in, values - mean, 0.0) - (is_in @ matching.weights) * noise) / n
    # The controls' errors are counted in the nearest block that the group itself has.
    own = np.unique(blocks[is_in])
    nearest = np.searchsorted((own[1:] + own[:-1]) / 2, blocks)
    estimate = clustered_estimate(mean, errors, nearest, n)
    return estimate if len(own) >= FEWEST_BLOCKS else replace(estimate, low=nan, high=nan)
