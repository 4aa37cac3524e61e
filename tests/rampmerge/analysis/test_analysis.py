import numpy as np
import pandas as pd
import pytest

import rampmerge
from rampmerge.analysis.accuracy import accuracy
from rampmerge.analysis.intervals import mean_estimate, rate_estimate
from rampmerge.analysis.ranking import doubt, headline, standings, winner


def table(**costs):
    rows = [
        {"run": n, "policy": name, "cost": c, "outcome": "collision" if np.isnan(c) else "merged"}
        for name, values in costs.items()
        for n, c in enumerate(values)
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize("law", ["normal", "exponential"])
def test_intervals_cover_a_known_mean(law):
    samples = getattr(np.random.default_rng(1), law)(1.0, size=(400, 100))
    covered = [(e := mean_estimate(sample)).low <= 1 <= e.high for sample in samples]
    assert 0.92 <= np.mean(covered) <= 0.98


def test_no_event_in_n_trials_has_the_exact_bound():
    rate = rate_estimate(0, 300)
    assert (rate.low, rate.high) == (0, pytest.approx(1 - 0.025 ** (1 / 300)))


def test_too_few_values_get_no_interval():
    assert f"{mean_estimate([1, 2, np.nan]):.1f}" == "1.5"


def test_pairing_finds_a_small_difference_among_varied_scenes():
    rng = np.random.default_rng(0)
    scenes = rng.uniform(0, 100, 50)
    ranked = standings(table(b=scenes + rng.normal(1, 0.5, 50), a=scenes), [])
    assert winner(ranked) == "a"
    assert ranked[1].excess.low < 1 < ranked[1].excess.high < 1.3
    assert winner(standings(table(b=scenes + rng.normal(0, 5, 50), a=scenes), [])) is None


def test_crashing_in_the_hard_scenes_wins_nothing():
    scenes = np.arange(30.0)
    ranked = standings(table(rash=np.where(scenes < 20, scenes - 1, np.nan), safe=scenes), [])
    assert [(s.policy, s.cost.value, s.failures) for s in ranked] == [
        ("rash", 8.5, 10),
        ("safe", 9.5, 0),
    ]
    assert winner(ranked) is None


def test_a_collision_is_not_excused_by_anothers_time_out():
    scenes = np.append(np.arange(30.0), np.nan)
    runs = table(rash=scenes - 1, safe=scenes)
    runs.loc[(runs.policy == "safe") & runs.cost.isna(), "outcome"] = "timeout"
    assert doubt(standings(runs, [])) == "it collides more often than safe"


@pytest.mark.parametrize(("scenes", "expected"), [(1, None), (10, "a")])
def test_beating_a_policy_that_never_merged_takes_enough_scenes(scenes, expected):
    assert winner(standings(table(a=np.ones(scenes), b=np.full(scenes, np.nan)), [])) == expected


def test_the_doubt_names_the_policy_that_is_not_beaten():
    scenes, wild = np.arange(30.0), np.tile([-50, 54], 15)
    ranked = standings(table(a=scenes, b=scenes + 1, c=scenes + wild), [])
    assert doubt(ranked) == "its lead over c may be chance"


def test_the_cells_of_one_scene_count_once():
    once = table(a=np.random.default_rng(0).normal(size=20))
    ninefold = pd.concat(once.assign(x=x) for x in range(9))
    alone, repeated = standings(once, [])[0].cost, standings(ninefold, ["x"])[0].cost
    assert (repeated.n, repeated.high) == (20, pytest.approx(alone.high))


def test_accuracy():
    a = accuracy(pd.Series([1, 3, 2, None]), pd.Series([2, 3.5, 6, 9]))
    assert list(vars(a).values()) == pytest.approx([3, 11.5 / 3, -5.5 / 3, 5.5 / 3, 0.5])


def test_a_policy_against_itself_differs_by_exactly_zero(tmp_path):
    study = rampmerge.study(
        "benchmark", runs=12, out=tmp_path, policies=["index"] * 2, report=False
    )
    assert list(vars(standings(study.runs, [])[1].excess).values()) == [0, 0, 0, 12]
    assert headline(study).startswith("No clear winner")
