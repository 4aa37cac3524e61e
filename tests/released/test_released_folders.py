"""What each release stored still opens. The runs' figures are shrunk, to keep the clone small."""

import html
import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import rampmerge

pytestmark = pytest.mark.usefixtures("without_pdfs")

RUNS = ["0.1.0/run", "0.2.0/run", "0.2.0/traffic"]
STUDIES = ["0.1.0/study", "0.2.0/study", "0.2.0/traffic-study"]


@pytest.fixture
def stored(request, tmp_path):
    return shutil.copytree(Path(__file__).parent / request.param, tmp_path / "stored")


@pytest.mark.parametrize("stored", STUDIES, indirect=True)
@pytest.mark.slow
def test_a_study_opens_whole_and_is_not_mixed_with_new_measures(stored):
    study = rampmerge.load_study(stored)
    for name in "runs", "vehicles":
        before = pd.read_parquet(stored / f"{name}.parquet")
        pd.testing.assert_frame_equal(getattr(study, name)[before.columns], before)
    assert "index" in rampmerge.report(stored).read_text(encoding="utf-8")

    assert "format 1" in study.definition
    assert study.definition in html.unescape((stored / "report.html").read_text(encoding="utf-8"))

    design = {key: study.manifest[key] for key in ("policies", "sweep", "seed")}
    with pytest.raises(rampmerge.InputError, match=r"format 1.*measured otherwise"):
        rampmerge.study(stored / "scenario.toml", runs=3, out=stored, **design)
    pd.testing.assert_frame_equal(rampmerge.load_study(stored).runs, study.runs)


@pytest.mark.parametrize("stored", STUDIES[:2], indirect=True)
def test_a_stored_row_of_the_papers_policy_replays_but_for_the_price_of_its_exit(stored):
    study = rampmerge.load_study(stored)
    for _, row in study.runs.query("run == 1 and policy == 'index'").iterrows():
        settings = {key: row[key] for key in study.manifest["sweep"]} | {"policy.name": row.policy}
        again = rampmerge.run(stored / "scenario.toml", overrides=settings, run=row.run)
        price = (
            row.alpha * again.realised.av_exit_time
            + (1 - row.alpha) * again.realised.av_exit_energy
        )
        assert again.cost - price == pytest.approx(row.cost, abs=1e-6)


@pytest.mark.parametrize("stored", RUNS, indirect=True)
def test_a_run_gets_its_page_and_its_scenario_loads(stored):
    result = json.loads((stored / "result.json").read_text())
    assert f"{result['cost']:.2f}" in rampmerge.report(stored).read_text(encoding="utf-8")
    assert "definition of format 1" in (stored / "report.html").read_text(encoding="utf-8")
    step = rampmerge.load_scenario(result["scenario"]).simulation.step
    assert step == result["scenario"]["simulation"]["step"]


@pytest.mark.parametrize("stored", ["0.2.0/calibration"], indirect=True)
def test_a_calibration_is_read_whole_and_used(stored):
    file = stored / "calibration.toml"
    settings = {"calibration.file": file, "drivers.preset": "idm"}
    calibrated = rampmerge.run(policy="adaptive", overrides=settings)
    read, written = calibrated.scenario.to_dict()["calibration"], tomllib.loads(file.read_text())
    assert {key: read[key] for key in ("u_bar", "gamma", "beta")}.items() <= written.items()
    assert all(a.items() >= b.items() for a, b in zip(read["kinds"], written["kinds"], strict=True))
    usual = rampmerge.run(policy="adaptive", overrides={"drivers.preset": "idm"})
    assert calibrated.forecast_high != usual.forecast_high


@pytest.mark.parametrize("stored", RUNS, indirect=True)
def test_a_run_opens_as_a_result_of_its_own_format(stored):
    written, opened = json.loads((stored / "result.json").read_text()), rampmerge.load_run(stored)
    assert (opened.format, opened.cost) == (1, written["cost"])
    assert f"{written['cost']:.2f}" in repr(opened)


@pytest.mark.parametrize("stored", STUDIES[:2], indirect=True)
def test_a_studys_summary_has_the_mean_costs_of_its_stored_rows(stored):
    means = pd.read_parquet(stored / "runs.parquet").groupby("policy").cost.mean()
    summary = rampmerge.load_study(stored).summary()
    assert summary.groupby("policy").cost.mean().to_dict() == pytest.approx(means.to_dict())


@pytest.mark.parametrize("stored", ["0.3.0/run", "0.3.0/traffic"], indirect=True)
def test_a_run_of_format_2_opens_whole(stored):
    written, opened = json.loads((stored / "result.json").read_text()), rampmerge.load_run(stored)
    assert is_within(written, opened.to_dict())
    assert opened.tables()["groups"].set_index("Measure").loc["Conflicts"].isna().all()
    assert f"{written['cost']:.2f}" in rampmerge.report(stored).read_text(encoding="utf-8")


@pytest.mark.parametrize("stored", ["0.3.0/run", "0.3.0/traffic"], indirect=True)
def test_the_scenario_of_a_run_of_format_2_repeats_as_it_ran(stored):
    written = json.loads((stored / "result.json").read_text())
    result = rampmerge.run(stored / "scenario.toml")
    if result.policy == "cooperative":  # That policy now drives otherwise.
        assert result.outcome == "completed" and result.cost < written["cost"]
        result, written = result.uncontrolled, written["uncontrolled"]
    assert result.cost == pytest.approx(written["cost"])


@pytest.mark.parametrize("stored", ["0.3.0/study", "0.3.0/traffic-study"], indirect=True)
@pytest.mark.slow
def test_a_study_of_format_2_opens_whole(stored):
    study = rampmerge.load_study(stored)
    for name in "runs", "vehicles":
        before = pd.read_parquet(stored / f"{name}.parquet")
        pd.testing.assert_frame_equal(getattr(study, name)[before.columns], before)
    page = rampmerge.report(stored).read_text(encoding="utf-8")
    assert all(policy in page for policy in study.manifest["policies"])
    risks, changes = study.tables()["risks"], study.summary(pooled=True)
    assert risks[["Conflicts", "Least PET, s", "Highest jerk, m/s³"]].isna().all(axis=None)
    assert changes[["mean_conflicts", "cells_worse_conflicts"]].isna().all(axis=None)
    assert "conflict" not in repr(study) + study.method()


@pytest.mark.parametrize("stored", ["0.3.0/drivers"], indirect=True)
def test_fitted_drivers_are_read_whole_and_used(stored):
    file = stored / "drivers.toml"
    fitted = rampmerge.run(overrides={"drivers.file": file, "policy.forecast": False})
    assert is_within(
        tomllib.loads(file.read_text())["drivers"], fitted.scenario.to_dict()["drivers"]
    )
    usual = rampmerge.run(overrides={"drivers.preset": "idm", "policy.forecast": False})
    assert fitted.cost != usual.cost


def is_within(old, new):
    """Whether every value of one piece of JSON is in another, which may have more keys."""
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new
