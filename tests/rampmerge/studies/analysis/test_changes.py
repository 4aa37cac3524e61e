import numpy as np
import pandas as pd
import pytest

from rampmerge.reports.labels import changed
from rampmerge.studies.analysis.changes import Change, Effect
from rampmerge.studies.analysis.intervals import percent_estimate

TEN = np.arange(1.0, 11)


def change(before, after, name="delay"):
    return Change(name, pd.DataFrame({"before": before, "after": after}, dtype=float), 10)


def test_ten_skewed_runs_cover_a_known_ratio_and_stay_above_minus_100():
    """A lognormal's mean is exp(mu + sigma²/2). The baseline breaks down in a few runs."""
    random = np.random.default_rng(0)
    shared, own, other = random.normal(size=(3, 600, 10))
    after, before = np.exp(0.3 * shared + 0.2 * own), np.exp(1 + 0.5 * shared + 0.5 * other)
    truth = 100 * (np.exp(0.13 / 2) / np.exp(1 + 0.5 / 2) - 1)
    estimates = [percent_estimate(*pair, 10) for pair in zip(after, before, strict=True)]
    assert 0.92 <= np.mean([e.low <= truth <= e.high for e in estimates]) <= 0.98
    assert min(e.low for e in estimates) > -100


def test_a_baseline_that_one_run_decides_does_not_reach_past_minus_100():
    estimate = percent_estimate(TEN, [*(TEN[:-1] + 1), 2000], 10)
    assert -100 < estimate.low < estimate.value < estimate.high
    assert estimate.value == pytest.approx(100 * (55 / 2054 - 1))


def test_noise_that_both_sides_share_cancels():
    estimate = percent_estimate(TEN**3 / 2, TEN**3, 10)
    assert (estimate.low, estimate.high) == pytest.approx((-50, -50))


def test_with_a_column_for_each_cell_the_cells_weigh_alike():
    estimate = percent_estimate(np.c_[TEN / 2, 90 * TEN], np.c_[TEN, 100 * TEN], 10)
    assert (estimate.value, estimate.low) == pytest.approx((-30, -30))


@pytest.mark.parametrize(
    ("before", "after", "text"),
    [
        (0 * TEN, TEN, "0 to 5.50"),
        (0 * TEN, 0 * TEN, "both 0"),
        (-TEN, -2 * TEN, "-5.50 to -11.00"),
        (TEN - 5, TEN, "0.50 to 5.50"),
        (TEN, -TEN, "5.50 to -5.50"),
        (TEN, 0 * TEN, "-100%"),
        (TEN, TEN + 11 * (TEN == 3), "+20%"),
        (TEN[:9], 2 * TEN[:9], "+100%"),
        (TEN, 2 * TEN, "+100% [+100%, +100%]"),
        ([], [], "-"),
    ],
)
def test_a_percentage_or_its_interval_is_withheld_where_it_would_mislead(before, after, text):
    shown = changed(change(before, after))
    assert shown == text and np.isnan(shown.value) == ("%" not in text)


@pytest.mark.parametrize(
    ("name", "worst", "count"), [("delay", "light", 2), ("ramp_throughput", "jammed", 1)]
)
def test_the_worst_cell_is_found_in_percent_and_in_the_right_direction(name, worst, count):
    means = {"jammed": (100, 40), "busy": (50, 55), "light": (2, 3), "same": (1, 1)}
    cells = {cell: change([before], [after], name) for cell, (before, after) in means.items()}
    effect = Effect(cells["same"], cells | {"failed": change([], [], name)})
    assert (effect.worst, effect.cells_worse, len(effect.known)) == (worst, count, 4)


def test_a_cell_that_rose_from_zero_is_not_overlooked():
    cells = {"fell": change([4], [1]), "rose": change([0], [2])}
    assert Effect(cells["fell"], cells).worst == "rose"
