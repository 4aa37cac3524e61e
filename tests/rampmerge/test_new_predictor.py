"""A predictor needs only its file and its declaration, and then appears everywhere."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "tests" / "released" / "0.4.0"

PREDICTOR = """
import numpy as np
from controller.predictors.predictor import Prediction

def predict(merge):
    if (plan := merge.first_plan()) is None:
        return None
    seen, _ = plan
    each = np.full((4, len(seen.ids)), 0.25)
    return Prediction(seen, each, interval=(Prediction(seen, -each), Prediction(seen, 3 * each)))
"""
DECLARATION = """
    Predictor(
        prefix="flat",
        label="Flat rate",
        predict=flat_rate.predict,
        description="The flat rate is the same for each driver.",
        has_interval=True,
    ),
)

AT_FIRST_DECISION ="""
USE = """
import json, sys
from pathlib import Path
import rampmerge
from tests.rampmerge.api.test_aftermath import record

def legend(figure):
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    return [text.get_text() for each in legends for text in each.get_texts()]

released, keys = Path(sys.argv[1]), {"policy.forecast": False, "simulation.step": 0.5}
run = rampmerge.run("default", policy="index", overrides=keys, out="run")
study = rampmerge.study(
    "default", policies=["index"], runs=2, jobs=1, overrides=keys, out="study", report=False
)
old_run = rampmerge.load_run(released / "run")
old_study = rampmerge.load_study(released / "study")
record(Path(), with_entrants=True).to_csv("recording.csv", index=False)
aftermath = rampmerge.aftermath("recording.csv", presets="none")
found = {
    "attributes": [run.flat.hdv_delay_end, run.flat_high.hdv_delay, run.hdvs[0].flat_low.delay],
    "json": run.to_dict(),
    "reopened": rampmerge.load_run("run").flat.hdv_delay_end,
    "run tables": {name: table.to_csv() for name, table in run.tables().items()},
    "run legend": legend(run.plot()),
    "study columns": [*study.runs, *study.vehicles],
    "accuracy": study.accuracy().query("predictor == 'Flat rate'").to_dict("records"),
    "study tables": "".join(table.to_csv() for table in study.tables().values()),
    "study legend": legend(study.plot("predictions")),
    "aftermath": aftermath.followers.query("kind == 'entry'").flat.tolist(),
    "aftermath table": aftermath._repr_html_(),
    "old fields": [old_run.flat, old_run.hdvs[0].flat],
    "old labels": [
        *old_run.tables()["totals"],
        *legend(old_run.plot()),
        *old_study.accuracy().predictor,
        *legend(old_study.plot("predictions")),
    ],
}
if sys.platform == "linux":
    keys |= {"network.control_zone": 150.0, "network.acceleration_lane": 80.0}
    traffic = {"main_flow": 1200, "ramp_flow": 300, "duration": 60, "counterfactuals": True}
    flows = rampmerge.run({"traffic": traffic}, policy="index", overrides=keys, out="traffic")
    found["merges"] = [merge.flat.hdv_delay_end for merge in flows.merges if merge.flat]
    found["merge columns"] = list(flows.to_frame())
Path("found.json").write_text(json.dumps(found))
"""


def test_the_manuals_table_of_predictors_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "make_predictors.py"))
    page = script["PAGE"].read_text(encoding="utf-8")
    assert "| `predicted_room` | Room formula | first decision | no |" in page
    assert page == script["with_current_table"](page), "run python docs/make_predictors.py"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A copy of the source with one more predictor, and what a program made with it."""
    folder = tmp_path_factory.mktemp("new-predictor")
    for name in "bridge", "controller", "rampmerge", "scenarios", "sumo_net":
        shutil.copytree(ROOT / name, folder / name)
    package = folder / "controller" / "predictors"
    (package / "flat_rate.py").write_text(PREDICTOR)
    registry = (package / "registry.py").read_text(encoding="utf-8")
    registry = registry.replace("import closed_form,", "import closed_form, flat_rate,")
    registry = registry.replace("\n)\n\nAT_FIRST_DECISION =", DECLARATION)
    (package / "registry.py").write_text(registry, encoding="utf-8")
    for name in "make_predictors.py", "predictions.md":
        shutil.copy(ROOT / "docs" / name, folder)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, ROOT)))}
    for arguments in ["make_predictors.py"], ["-c", USE, str(RELEASED)]:
        subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True)
    return folder


@pytest.fixture(scope="module")
def found(folder):
    return json.loads((folder / "found.json").read_text())


@pytest.mark.slow
def test_a_new_predictor_is_in_a_scenes_result_and_on_its_page(folder, found):
    count = len(found["json"]["hdvs"])
    assert count and found["attributes"] == [0.25 * count, 0.75 * count, -0.25]
    assert found["json"]["flat"]["hdv_delay_end"] == found["reopened"] == 0.25 * count
    assert [hdv["flat"]["energy"] for hdv in found["json"]["hdvs"]] == [0.25] * count
    assert "Flat rate" in found["run tables"]["totals"]
    assert "flat rate" in found["run tables"]["hdvs"]
    assert "Flat rate, 90% interval" in found["run legend"]
    page = (folder / "run" / "report.html").read_text(encoding="utf-8")
    assert "Flat rate [90%]" in page and "The flat rate is the same for each driver." in page


@pytest.mark.slow
def test_a_new_predictor_is_stored_and_scored_in_a_study(found):
    columns = {"flat_hdv_delay_end", "flat_low_hdv_energy", "flat_time", "flat_high_delay"}
    assert columns <= set(found["study columns"])
    assert [row["n"] for row in found["accuracy"]] == [2, 2, 2, 2]
    assert all(row["width"] > 0 for row in found["accuracy"])
    assert "Flat rate" in found["study tables"] and "Flat rate" in found["study legend"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="branching needs Linux")
def test_a_new_predictor_is_in_the_merges_of_traffic(folder, found):
    assert any(found["merges"]) and all(delay % 0.25 == 0 for delay in found["merges"])
    assert "flat_high_hdv_delay_end" in found["merge columns"]
    assert "Flat rate [90%]" in (folder / "traffic" / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_new_predictor_is_in_aftermath_and_in_the_manual(folder, found):
    assert set(found["aftermath"]) == {0.25} and "Flat rate" in found["aftermath table"]
    row = "| `flat` | Flat rate | first decision | yes | The flat rate is the same for each driver."
    assert row in (folder / "predictions.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_older_folders_open_without_a_new_predictor(found):
    assert found["old fields"] == [None, None]
    assert "Room formula" in found["old labels"]
    assert not any("Flat rate" in label for label in found["old labels"])
