"""What each release stored still opens. The run's figure is shrunk, to keep the clone small."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import rampmerge


@pytest.fixture(params=["0.1.0"])
def stored(request, tmp_path):
    return shutil.copytree(Path(__file__).with_name(request.param), tmp_path / "stored")


def test_a_study_opens_whole_and_can_be_extended(stored):
    folder = stored / "study"
    before = pd.read_parquet(folder / "runs.parquet")
    pd.testing.assert_frame_equal(rampmerge.load_study(folder).runs[before.columns], before)
    assert "index" in rampmerge.report(folder).read_text(encoding="utf-8")

    design = {"policies": ["index", "sumo"], "sweep": {"policy.alpha": [0.1, 0.9]}, "jobs": 1}
    extended = rampmerge.study("benchmark", runs=3, out=folder, report=False, **design)
    assert extended.runs.run.tolist() == [0] * 4 + [1] * 4 + [2] * 4


def test_a_stored_row_replays_to_the_same_cost(stored):
    for row in pd.read_parquet(stored / "study" / "runs.parquet").itertuples():
        settings = {"policy.alpha": row.alpha, "policy.name": row.policy}
        again = rampmerge.run(stored / "study" / "scenario.toml", overrides=settings, run=row.run)
        assert again.cost == pytest.approx(row.cost, abs=1e-6)


def test_a_run_gets_its_page_and_its_scenario_loads(stored):
    result = json.loads((stored / "run" / "result.json").read_text())
    assert f"{result['cost']:.2f}" in rampmerge.report(stored / "run").read_text(encoding="utf-8")
    assert rampmerge.load_scenario(result["scenario"]).simulation.step == 0.5
