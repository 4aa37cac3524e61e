"""Labels and parameters, from the command line, a scenario and Python."""

import json
import shlex
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from commands import command

import rampmerge
from rampmerge.policies.lineup import list_policies

pytestmark = pytest.mark.usefixtures("without_pdfs")

SOURCE = """
class Push:
    def __init__(self, p, Tau: float = 0.0, mode="1"):
        assert isinstance(mode, str)
        self.act = lambda seen: Tau
"""
"""Its argument differs only in case from one of SUMO's, which the loader respells."""
QUICK = {"policy": {"forecast": False}, "simulation": {"step": 0.5}}
ODD = '=<i>"a/b" $\\x$ é#2'


def merge_speed(rate):
    """From 16.66 m/s, after the 300 m to M at a constant acceleration."""
    return pytest.approx((16.66**2 + 2 * rate * 300) ** 0.5, rel=1e-4)


class Push:
    def __init__(self, rate=0.0):
        self.rate = rate

    def act(self, seen):
        return self.rate


class Ours(rampmerge.IndexPolicy):
    def __init__(self, p, *, rate):
        super().__init__(p)
        self.act = lambda seen: rate


def with_others(p, **others):
    return Push(others["rate"] * (p.control_zone == 400))


def hinted(rate: float):
    return Push(rate)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("k=2").mkdir()
    for file in "push.py", "k=2/push.py":
        Path(file).write_text(SOURCE)
    Path("mine.toml").write_text(
        '[policy]\nname = "push.py:Push"\nlabel = "Mine"\nforecast = false\n'
        "[policy.parameters]\nTau = 0.1\n[simulation]\nstep = 0.5"
    )


@pytest.mark.parametrize(
    ("text", "label", "name"),
    [
        ("k=2/push.py:Push", None, "k=2/push.py:Push"),
        ("Mine=k=2/push.py:Push", "Mine", "k=2/push.py:Push"),
        ("k=2=push.py:Push", "k=2", "push.py:Push"),
        ("=a = INDEX", "=a", "index"),
    ],
)
def test_a_label_and_a_path_may_both_hold_an_equals_sign(text, label, name):
    assert list_policies(text)[0][:2] == (name, label)


@pytest.mark.parametrize("maker", [Push, Ours, with_others, hinted, lambda rate: Push(rate)])
def test_a_parameter_reaches_each_kind_of_maker(maker):
    result = rampmerge.run(QUICK, policy=maker, overrides={"policy.parameters.rate": 0.1})
    assert result.realised.merge_speed == merge_speed(0.1)


def test_a_list_that_one_merge_changes_is_whole_for_the_next():
    def popping(p, rates):
        return Push(rates.pop())

    keys = {"policy.parameters.rates": [0.0, 0.1]}
    result = rampmerge.run(QUICK, policy=popping, overrides=keys)
    assert result.scenario.policy.parameters == {"rates": [0.0, 0.1]}


@pytest.mark.parametrize(
    ("policies", "keys", "words"),
    [
        (["=index", "fifo"], {}, "the label '' is empty"),
        ({"a\nb": "index", "c": "fifo"}, {}, "one line"),
        ({1: "index", 2: "fifo"}, {}, "the label 1 must be text"),
        (["A=index", "A=fifo"], {}, "2 policies are called 'A'"),
        (["fifo=index", "fifo"], {}, "2 policies are called 'fifo'"),
        (["A=indx", "fifo"], {}, "did you mean index"),
        (["A=psh.py:Push", "fifo"], {}, "no such file as psh.py or A=psh.py"),
        (["A=alinea", "fifo"], {}, "alinea"),
        (["index", "fifo"], {"label": "A"}, "label each"),
        (
            [Push, "fifo"],
            {"parameters.Rate": 1},
            r"Rate: .*Push takes rate; fifo takes none.*rate\?",
        ),
        ([Push(), "fifo"], {"parameters.rate": 1}, "none as an instance"),
        ([with_others, "fifo"], {"parameters.p": 1}, "parameters.p: no policy"),
        ([Ours, "fifo"], {}, r"parameters.rate: is missing \(Ours takes rate"),
        ([hinted, "fifo"], {"parameters.rate": "0,5"}, "must be a number for hinted"),
        ([Push, "fifo"], {"parameters.rate": [float("nan")]}, "rate: must be a finite number"),
        ([Push, "fifo"], {"parameters.rate": {"a": 1}}, "rate: must be a number, text"),
    ],
)
@pytest.mark.parametrize("call", [rampmerge.compare, partial(rampmerge.study, runs=1)])
def test_bad_labels_and_parameters_are_refused_before_anything_runs(call, policies, keys, words):
    overrides = {f"policy.{key}": value for key, value in keys.items()}
    with pytest.raises(rampmerge.InputError, match=words):
        call(QUICK, policies=policies, overrides=overrides, out="out")
    assert not Path("out").exists()


def test_a_wrong_name_is_blamed_on_where_it_was_set(capsys):
    for words, start in (
        (["run", "--policy", "index"], "mine.toml: policy.parameters.Tau:"),
        (["run", "--set", "policy.parameters.tau=1"], "--set policy.parameters.tau:"),
        (["study", "--runs", 1, "--sweep", "policy.parameters.x=1,2"], "--sweep policy.param"),
    ):
        status, _, err = command(capsys, *words, "mine.toml", "--out", "out")
        assert status == 2 and start in err


def test_a_saved_run_repeats_with_its_label_and_another_policy_does_not_inherit_it(capsys):
    words = "run", "mine.toml", "--policy", f"{ODD}=push.py:Push", "--out", "out"
    status, out, _ = command(capsys, *words)
    assert status == 0 and f"Policy {ODD}:" in out
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "Under =&lt;i&gt;" in page and "<i>" not in page
    again = rampmerge.run("out/scenario.toml")
    assert (again.policy, again.realised.merge_speed) == (ODD, merge_speed(0.1))
    keys = {"policy.name": "fifo", "policy.parameters": {}}
    assert rampmerge.run("mine.toml", overrides=keys).policy == "fifo"


def test_a_label_is_not_taken_for_the_policy_of_that_name():
    keys = {"policy.parameters.rate": 0.1}
    results = rampmerge.compare(QUICK, policies={"alinea": Push, "sumo": "fifo"}, overrides=keys)
    assert results.results["alinea"].realised.merge_speed == merge_speed(0.1)
    assert results.results["sumo"].k_star == 1
    assert results.results["sumo"].scenario.policy.parameters == {}


@pytest.mark.slow
def test_a_swept_parameter_from_the_study_to_its_figure_and_its_replay(capsys):
    rates, key = [0.1, 0.001, 0.01], "policy.parameters.Tau"
    design = {
        "runs": 1,
        "out": "out",
        "jobs": 1,
        "report": False,
        "csv": True,
        "trajectories": True,
    }
    design |= {"sweep": {key: rates}, "overrides": {"policy.parameters.mode": "2"}}
    policies = {"alinea": "index", ODD: "push.py:Push", "Object": Push(0.2)}
    study = rampmerge.study("mine.toml", policies=policies, **design)
    runs = study.runs.set_index("policy", drop=False)
    assert runs.realised_merge_speed[ODD].tolist() == list(map(merge_speed, rates))
    assert runs.cost["alinea"].nunique() == 1 and runs[key]["alinea"].tolist() == rates
    assert study.trajectories(study.runs.iloc[3]).equals(study.trajectories(study.runs.iloc[0]))
    assert pd.read_csv("out/runs.csv").policy[1] == f"'{ODD}"

    method = study.method()
    assert f"for {ODD}, Tau = 0.1, 0.001 or 0.01" in method and 'mode = "2"' in method
    assert "“alinea” is the policy index." in method and "Ramp meter" not in method
    assert "“Object” is the policy Push(rate=0.2)." in method

    (axes,) = study.plot("sweep").axes
    assert (axes.get_xlabel(), axes.get_xscale()) == ("Tau", "log")
    line = next(line for line in axes.lines if ODD in line.get_label())
    own = runs.loc[ODD].sort_values(key)
    assert line.get_xydata().tolist() == own[[key, "cost"]].to_numpy().tolist()

    for _, row in study.runs[-3:-1].iterrows():
        words = shlex.split(study.replay_command(row))[1:]
        result = json.loads(command(capsys, *words, "--json")[1])
        assert (result["policy"], result["cost"]) == (row.policy, row.cost)
    exec(study.replay_command(row := study.runs.iloc[-1]), names := {})
    assert (names["result"].policy, names["result"].cost) == ("Object", row.cost)

    assert len(rampmerge.study("mine.toml", policies=policies, **design).runs) == 9
    for change, words in (
        ({"alinea": "fifo"}, "'alinea' is index, not fifo"),
        ({"Object": Push(0.3)}, r"is Push\(rate=0.2\), not Push\(rate=0.3\)"),
        ({"More": "fifo"}, "differs in policies"),
    ):
        with pytest.raises(rampmerge.InputError, match=words):
            rampmerge.study("mine.toml", policies=policies | change, **design)
