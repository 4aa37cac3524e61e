import numpy as np
import pandas as pd
import pytest

import rampmerge
from rampmerge.reports.sentences.of_study import headline
from rampmerge.studies.analysis.accuracy import accuracy, accuracy_table
from rampmerge.studies.analysis.changes import Change
from rampmerge.studies.analysis.intervals import FEWEST, mean_estimate, rate_estimate
from rampmerge.studies.analysis.ranking import comparable, standings, why_no_winner, winner


def table(**costs):
    rows = [
        {"run": n, "policy": name, "cost": c, "outcome": "collision" if np.isnan(c) else "merged"}
        for name, values in costs.items()
        for n, c in enumerate(values)
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize("law", ["normal", "exponential"])
@pytest.mark.slow
def test_intervals_cover_a_known_mean(law):
    samples = getattr(np.random.default_rng(1), law)(1.0, size=(400, 100))
    covered = [(e := mean_estimate(sample)).low <= 1 <= e.high for sample in samples]
    assert 0.92 <= np.mean(covered) <= 0.98


def test_an_interval_is_never_narrower_than_students_and_repeats():
    for sample in np.random.default_rng(3).exponential(size=(5, 10)):
        estimate, half = mean_estimate(sample, 10), 2.262 * sample.std(ddof=1) / 10**0.5
        assert estimate.low <= sample.mean() - half < sample.mean() + half <= estimate.high
        assert mean_estimate(sample, 10) == estimate


def test_an_interval_reaches_further_towards_a_long_tail():
    sample = np.r_[np.linspace(0, 1, 95), 10, 20, 30, 40, 50]
    upward, downward = mean_estimate(sample), mean_estimate(-sample)
    assert upward.high - upward.value > 1.3 * (upward.value - upward.low)
    assert (downward.low, downward.high) == pytest.approx((-upward.high, -upward.low))


@pytest.mark.parametrize("seeds", [9, 10])
def test_a_benefit_counts_each_seed_once_and_needs_ten(seeds):
    once = pd.DataFrame({"run": range(seeds), "after_cost": range(seeds), "before_cost": 2})
    estimate = Change.of(pd.concat([once] * 3, ignore_index=True), "cost", FEWEST["run"]).difference
    assert (estimate.n, estimate.value) == (seeds, (seeds - 1) / 2 - 2)
    assert np.isnan(estimate.low) == (seeds < 10)


def test_no_event_in_n_trials_has_the_exact_bound():
    rate = rate_estimate(0, 300)
    assert (rate.low, rate.high) == (0, pytest.approx(1 - 0.025 ** (1 / 300)))


def test_too_few_values_get_no_interval():
    assert f"{mean_estimate([1, 2, np.nan]):.1f}" == "1.5"


def test_pairing_finds_a_small_difference_among_varied_scenes():
    rng = np.random.default_rng(0)
    scenes = rng.uniform(0, 100, 100)
    ranked = standings(table(b=scenes + rng.normal(1, 0.5, 100), a=scenes), [])
    assert winner(ranked) == "a"
    assert ranked[1].excess.low < 1 < ranked[1].excess.high < 1.3
    assert winner(standings(table(b=scenes + rng.normal(0, 5, 100), a=scenes), [])) is None


def test_crashing_in_the_hard_scenes_wins_nothing():
    scenes = np.arange(30.0)
    ranked = standings(table(rash=np.where(scenes < 20, scenes - 1, np.nan), safe=scenes), [])
    assert [(s.policy, s.cost.value, s.failures) for s in ranked] == [
        ("rash", 8.5, 10),
        ("safe", 9.5, 0),
    ]
    assert winner(ranked) is None


@pytest.mark.parametrize(("outcome", "verb"), [("collision", "collides"), ("timeout", "fails")])
def test_one_failure_more_forfeits_a_lead_that_is_otherwise_sure(outcome, verb):
    scenes = np.arange(101.0)
    assert winner(standings(table(rash=scenes - 1, safe=scenes), [])) == "rash"
    runs = table(rash=np.append(scenes[:-1] - 1, np.nan), safe=scenes).replace("collision", outcome)
    assert winner(ranked := standings(runs, [])) is None
    assert why_no_winner(ranked) == f"it {verb} more often than safe"


def test_a_failure_removes_its_own_cell_of_the_scene_and_no_other():
    cells = table(a=[np.nan], b=[50.0]).assign(x=0), table(a=[1.0], b=[2.0]).assign(x=1)
    assert [s.cost.value for s in standings(pd.concat(cells), ["x"])] == [1, 2]


def test_a_collision_is_not_excused_by_anothers_time_out():
    scenes = np.append(np.arange(30.0), np.nan)
    runs = table(rash=scenes - 1, safe=scenes)
    runs.loc[(runs.policy == "safe") & runs.cost.isna(), "outcome"] = "timeout"
    assert why_no_winner(standings(runs, [])) == "it collides more often than safe"


@pytest.mark.parametrize(("scenes", "expected"), [(99, None), (100, "a")])
def test_beating_a_policy_that_never_merged_takes_enough_scenes(scenes, expected):
    assert winner(standings(table(a=np.ones(scenes), b=np.full(scenes, np.nan)), [])) == expected


def test_the_doubt_names_the_policy_that_is_not_beaten():
    scenes, wild = np.arange(100.0), np.tile([-50, 54], 50)
    ranked = standings(table(a=scenes, b=scenes + 1, c=scenes + wild), [])
    assert why_no_winner(ranked) == "its lead over c may be chance; about 5,400 scenes would tell"


def test_the_cells_of_one_scene_count_once():
    once = table(a=np.random.default_rng(0).normal(size=100))
    ninefold = pd.concat(once.assign(x=x) for x in range(9))
    alone, repeated = standings(once, [])[0].cost, standings(ninefold, ["x"])[0].cost
    assert (repeated.n, repeated.high) == (100, pytest.approx(alone.high))


def test_intervals_cover_a_mean_that_a_few_scenes_decide():
    samples = np.random.default_rng(2).lognormal(0, 1.5, size=(200, 100))
    covered = [(e := mean_estimate(sample)).low <= np.exp(1.125) <= e.high for sample in samples]
    assert np.mean(covered) >= 0.9


def test_the_median_and_the_share_won_stand_beside_the_mean():
    lucky, steady = standings(table(steady=[5.0, 5, 5, 25], lucky=[6.0, 6, 5, 3]), [])
    assert (lucky.policy, lucky.share_won, steady.share_won) == ("lucky", 0.25, 0.5)
    assert (steady.excess.value, steady.median_excess, steady.median_cost) == (5, -0.5, 5)


def test_a_run_of_traffic_in_which_an_av_collided_is_in_no_mean():
    runs = table(a=[1, np.nan, 3], b=[2, 2, 2]).assign(before_cost=0.0, avs=1)
    runs["after_cost"] = runs.cost.fillna(-100)
    parts = comparable(runs, []).groupby("policy")
    assert [Change.of(part, "cost", 10).difference.value for _, part in parts] == [2, 2]


def test_predictors_are_scored_by_policy_and_on_the_same_merges(tmp_path):
    study = rampmerge.study(
        "benchmark", runs=8, out=tmp_path, policies=["fifo", "index"], jobs=1, report=False
    )
    scores = accuracy_table(study).query("merges == 'all' and quantity == 'delay_end'")
    own = study.runs.query("policy == 'index'").dropna(subset="predicted_hdv_delay")
    y = own.realised_hdv_delay_end
    guesses = own.predicted_hdv_delay_end, own.first_forecast_hdv_delay_end, 0, y.median()
    assert list(scores.policy[:5]) == ["index"] * 5
    assert list(scores.predictor[:4]) == ["Paper", "Ours", "Always zero", "Best constant"]
    assert list(scores.error[:4]) == pytest.approx([(guess - y).abs().mean() for guess in guesses])


def test_accuracy():
    a = accuracy(pd.Series([1, 3, 2, None]), pd.Series([2, 3.5, 6, 9]))
    assert list(vars(a).values()) == pytest.approx([3, 11.5 / 3, -5.5 / 3, 5.5 / 3, 0.5])


@pytest.mark.slow
def test_a_policy_against_itself_differs_by_exactly_zero(tmp_path):
    study = rampmerge.study(
        "benchmark", runs=12, out=tmp_path, policies=["index"] * 2, report=False
    )
    second = standings(study.runs, [])[1]
    assert (second.excess.value, second.excess.n, second.share_won) == (0, 12, 0)
    assert headline(study).lead.startswith("No clear winner")
    assert "too few scenes: about 100 are needed" in headline(study).lead
