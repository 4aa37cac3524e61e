"""Repeating a row whose policy was given as a Python object."""

import subprocess
import sys

import rampmerge


def test_the_python_repeats_the_row_in_a_fresh_process(tmp_path):
    class Cruiser:
        def __init__(self, speed):
            self.speed = speed

        def act(self, seen):
            return self.speed - seen.speed

    policies, sweep = [Cruiser(12.0), Cruiser(20.0)], {"sample.hdv_count": [[1, 2], [3, 4]]}
    study = rampmerge.study(
        "benchmark", runs=1, out=tmp_path, policies=policies, sweep=sweep, jobs=1, report=False
    )
    row = study.runs.iloc[-1]
    assert row.policy == "Cruiser#2" and (study.runs.cost == row.cost).sum() == 1
    code = study.replay_command(row) + "\nprint(result.cost)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert float(done.stdout.split()[-1]) == row.cost

    (tmp_path / "policy-2.pickle").unlink()  # As in the folder of an earlier release.
    exec(study.replay_command(row), names := {"Cruiser": policies[1]})
    assert names["result"].cost == row.cost
