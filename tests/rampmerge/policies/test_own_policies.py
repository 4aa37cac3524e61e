"""The user's own policies, from files and as objects."""

import json
import math

import numpy as np
import pytest
from commands import command

import rampmerge

pytestmark = [pytest.mark.own_workers, pytest.mark.usefixtures("without_pdfs")]

HOLDING = """
from __future__ import annotations
from dataclasses import dataclass
from helper_of_mine import PUSH

@dataclass
class Holding:
    p: object
    target: float = 3.0  # The safety filter must not take this for one of ours.

    def act(self, seen):
        print("chatter")
        return PUSH
"""
BESIDE = {"av": {"position": 100}, "hdv": [{"position": 101}]}


class Counting:
    """Speeds up for its first second. A copy that had driven before would not."""

    def __init__(self):
        self.steps = 0

    def act(self, seen):
        self.steps += 1
        return np.array([1.0 if self.steps <= 10 else 0.0], np.float32)


def answering(answer):
    class Faulty:
        def act(self, seen):
            return answer() if seen.time > 1.15 else 0

    return Faulty


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "my policies é"
    folder.mkdir()
    (folder / "controller.py").write_text(HOLDING)
    (folder / "helper_of_mine.py").write_text("PUSH = 0.0")
    (folder / "mine.toml").write_text('[policy]\nname = "controller.py:Holding"')
    return folder


def test_a_file_beside_the_scenario_drives_the_av(folder, capsys):
    status, out, _ = command(capsys, "run", folder / "mine.toml", "--json", "--out", folder / "run")
    result = json.loads(out)
    assert (status, result["outcome"], result["k_star"]) == (0, "merged", None)
    assert result["cost"] == pytest.approx(0.5 * 700 / 16.66)


def test_the_filter_saves_a_policy_that_would_crash(folder):
    policy = f"{folder / 'controller.py'}:Holding"
    on, off = (
        rampmerge.run(BESIDE, policy=policy, overrides={"policy.guard": g}) for g in (True, False)
    )
    assert (on.outcome, off.outcome) == ("merged", "collision")


@pytest.mark.parametrize("policy", [Counting, Counting(), lambda p: Counting()])
def test_each_run_gets_a_fresh_object(policy):
    for _ in range(2):
        assert rampmerge.run({}, policy=policy).realised.merge_speed == pytest.approx(17.66)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (
            lambda: 1 / 0,
            r"Faulty failed at step 12 \(1.2 s\), in test_own_policies.py line \d+: Zero",
        ),
        (lambda: math.nan, "Faulty returned nan at step 12"),
        (lambda: math.inf, "returned inf at step 12"),
        (lambda: None, "returned None"),
        (lambda: "1", "returned 1 "),
        (lambda: [1, 2], "finite acceleration"),
        (exit, "SystemExit"),
    ],
)
def test_faults_are_reported_as_the_users(answer, words):
    with pytest.raises(rampmerge.PolicyError, match=words):
        rampmerge.run({}, policy=answering(answer))


@pytest.mark.parametrize(
    ("source", "name", "words"),
    [
        (None, "A", "no such file"),
        ("class Mine: ...", "Mime", "did you mean Mine?"),
        ("class Mine: ...", "Mine", "no method act"),
        ("class Mine(:", "Mine", "SyntaxError"),
        ("\nimport absent_module", "Mine", "bad.py line 2: ModuleNotFoundError"),
    ],
)
def test_a_bad_file_is_bad_input(tmp_path, capsys, source, name, words):
    if source:
        (tmp_path / "bad.py").write_text(source)
    policy = f"{tmp_path / 'bad.py'}:{name}"
    status, _, err = command(capsys, "run", "--policy", policy, "--out", tmp_path / "run")
    assert status == 2
    assert words in err
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
def test_workers_run_files_and_objects_on_the_same_scenes(folder):
    file = f"{folder / 'controller.py'}:Holding"
    policies = [file, Counting(), answering(lambda: math.nan), "INDEX"]
    design = {"runs": 2, "policies": policies, "out": folder / "study", "jobs": 2}
    runs = rampmerge.study("benchmark", **design).runs.set_index(["policy", "run"])
    for label, policy in (file, file), ("Counting", Counting), ("index", "index"):
        assert runs.cost[label, 1] == rampmerge.run("benchmark", policy=policy, run=1).cost
    assert set(runs.outcome["Faulty"]) == {"error"}
    assert "returned nan at step 12" in runs.error["Faulty", 0]
    (folder / "controller.py").write_text(HOLDING.replace("return PUSH", "return 1"))
    with pytest.raises(rampmerge.InputError, match="differs in files"):
        rampmerge.study("benchmark", **design)


@pytest.mark.slow
def test_dask_workers_need_no_copy_of_the_file(tmp_path):
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "alone.py"
    file.write_text("class Alone:\n    def act(self, seen):\n        return 0.0")
    policies = [f"{file}:Alone", answering(lambda: 0)]
    expected = rampmerge.run("benchmark", policy=policies[0], run=1).cost
    local = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**local) as cluster:
        done = rampmerge.study(
            "benchmark",
            runs=2,
            policies=policies,
            out=tmp_path / "study",
            report=False,
            scheduler=cluster.scheduler_address,
            progress=lambda *_: file.unlink(missing_ok=True),
        )
    assert done.runs.cost.tolist()[2:] == [expected, expected]


def test_an_own_policy_drives_in_traffic():
    result = rampmerge.run("penetration", policy=Counting, overrides={"traffic.duration": 90})
    assert result.av_collisions == 0
    assert any(record.outcome == "merged" for record in result.merges)


def test_two_folders_keep_their_own_helpers_and_a_change_is_noticed(tmp_path):
    source = "from gains import A\nclass P:\n    def act(self, seen):\n        import gains\n"
    policies = []
    for name, rate in ("slow", 0.0), ("brisk", 0.1):
        (tmp_path / name).mkdir()
        (tmp_path / name / "gains.py").write_text(f"A = {rate}")
        (tmp_path / name / "policy.py").write_text(source + "        return (A + gains.A) / 2")
        policies.append(f"{tmp_path / name / 'policy.py'}:P")
    design = {"policies": policies, "out": tmp_path / "study", "jobs": 1, "report": False}
    speeds = rampmerge.study({}, runs=2, **design).runs.realised_merge_speed.tolist()
    assert speeds == pytest.approx([16.66, (16.66**2 + 2 * 0.1 * 300) ** 0.5] * 2)
    (tmp_path / "brisk" / "gains.py").write_text("A = 0.25")
    with pytest.raises(rampmerge.InputError, match="gains"):
        rampmerge.study({}, runs=3, **design)


def test_a_gain_called_p_keeps_its_default_and_our_names_are_not_taken():
    class Adaptive:
        def __init__(self, p=0.1):
            self.rate = p

        def act(self, seen):
            return self.rate

    result = rampmerge.run({}, policy=Adaptive)
    assert result.policy == "Adaptive (yours)"
    assert result.realised.merge_speed == pytest.approx((16.66**2 + 2 * 0.1 * 300) ** 0.5)
