"""What a researcher does with results in Python, and takes into a paper."""

import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from commands import command
from PIL import Image

import rampmerge
from rampmerge.reports.renderers.latex import to_latex
from rampmerge.reports.tables.of_study import scene_safety
from rampmerge.reports.tables.table import Table

ROOT = Path(__file__).parents[3]
AWKWARD = "[my_policy] 50% & $x^{2}$ \\end{table} #é~Ж"


def tool(name, *words, folder):
    if not shutil.which(name) and not os.environ.get("CI"):
        pytest.skip(f"needs {name}")
    done = subprocess.run(
        [name, *map(str, words)], cwd=folder, capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-1500:]
    return done.stdout


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    policy = type(AWKWARD, (rampmerge.IndexPolicy,), {})
    design = {"policies": ["index", policy, "fifo"], "sweep": {"policy.alpha": [0.1, 0.9]}}
    return rampmerge.study("benchmark", runs=5, out=tmp_path_factory.mktemp("study"), **design)


@pytest.mark.slow
def test_the_summary_is_the_runs_by_policy_and_cell(study):
    summary = study.summary().set_index(["policy", "policy.alpha"])
    means = study.runs.groupby(["policy", "policy.alpha"]).cost.mean()
    assert summary.cost.sort_index().tolist() == pytest.approx(means.sort_index().tolist())
    assert summary.cost["index"].tolist() == summary.cost[AWKWARD].tolist()
    saved = pd.read_csv(study.folder / "tables" / "summary.csv")
    assert saved.cost.tolist() == pytest.approx(summary.cost.tolist())
    overall = study.tables()["overall"].set_index("Policy")["Mean cost"]
    assert overall["fifo"] == pytest.approx(means["fifo"].mean())

    accuracy = study.accuracy().set_index(["policy", "predictor", "quantity"])
    ours = study.runs.query("policy == 'index'")
    error = (ours.predicted_hdv_delay_end - ours.realised_hdv_delay_end).abs().mean()
    assert accuracy.index.is_unique and accuracy.error[
        "index", "Paper", "delay_end"
    ] == pytest.approx(error)
    assert (
        f"5 scenes (seed 0) under index, {AWKWARD}, fifo with rampmerge {rampmerge.__version__}"
        in study.method()
    )


def test_the_tables_and_figures_go_into_a_two_column_paper(study, tmp_path):
    shutil.copytree(study.folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "tables" / "marks.tex").write_text(to_latex(Table(["Name"], [["<a|b>"]])))
    safety = scene_safety(study)
    long = replace(safety, rows=[["Wm_" * 15, *row[1:]] for row in safety.rows])
    (tmp_path / "tables" / "long.tex").write_text(to_latex(long))
    tables = "".join(
        rf"\begin{{table*}}\input{{{f.relative_to(tmp_path)}}}\end{{table*}}"
        for f in tmp_path.glob("tables/*.tex")
    )
    figures = (
        r"\includegraphics{figures/costs-column}\par\includegraphics{figures/predictions-column}"
    )
    head = r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}"
    head += r"\textwidth=7.16in\columnsep=.16in\parindent=0pt\begin{document}"
    (tmp_path / "paper.tex").write_text(head + tables + figures + r"\end{document}")
    log = tool(
        "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex", folder=tmp_path
    )
    assert "Overfull \\hbox" not in log
    printed = tool("pdftotext", "paper.pdf", "-", folder=tmp_path)
    assert "50%" in printed and "<a|b>" in printed
    files = list(tmp_path.glob("figures/*.pdf"))
    assert len(files) == 10
    for file in files:
        fonts = tool("pdffonts", file, folder=tmp_path)
        assert "TrueType" in fonts and "Type 3" not in fonts
        points = float(
            re.search(r"Page size: +([\d.]+)", tool("pdfinfo", file, folder=tmp_path))[1]
        )
        assert points / 72 == pytest.approx(3.5 if "column" in file.name else 7.16, abs=0.01)


@pytest.mark.parametrize(
    ("scenario", "keys"),
    [
        ("default", {"user_actions": [{"time": 3, "action": "remove", "vehicle": "hdv5"}]}),
        ("rush-hour", {"traffic.duration": 30}),
    ],
)
@pytest.mark.slow
def test_a_saved_run_opens_as_it_was(tmp_path, scenario, keys):
    result = rampmerge.run(scenario, overrides=keys, out=tmp_path)
    opened = rampmerge.load_run(tmp_path)
    assert type(opened) is type(result) and opened.to_dict() == result.to_dict()
    pd.testing.assert_frame_equal(opened.to_frame(), result.to_frame())
    assert len(opened.to_frame()) == len(getattr(result, "hdvs", None) or result.merges) > 0
    assert len(repr(opened)) < 200 and f"{result.cost:.2f}" in repr(opened)
    opened.plot(columns=1).savefig(tmp_path / "own.pdf")
    assert "Type 3" not in tool("pdffonts", "own.pdf", folder=tmp_path)
    if scenario == "default":
        assert opened.trace.positions == pytest.approx(result.trace.positions, abs=1e-5)
        assert (opened.trace.present == result.trace.present).all()
        assert opened.tables()["slots"]["Cost J"].min() == min(
            s.cost for s in result.slots if s.feasible
        )
    else:
        assert opened.history.points == pytest.approx(result.history.points, abs=1e-3)
        assert opened.history.totals[-1, 2] * 3600 / 30 == result.controlled.throughput


def test_forms_are_short_and_keep_text_as_text(study):
    plan, compared = (
        rampmerge.plan(),
        rampmerge.compare(policies=["index", type("<b>", (rampmerge.IndexPolicy,), {})]),
    )
    for result in plan, compared, study, compared.results["<b>"]:
        assert len(repr(result)) < 600 and "<table>" in result._repr_html_()
    assert "&lt;b&gt;" in compared._repr_html_() and "slot 3" in repr(plan)


def test_a_name_is_no_markup_in_a_notebook_and_no_formula_in_a_spreadsheet(tmp_path):
    policy = type("=1+<i>", (rampmerge.IndexPolicy,), {})
    shown = rampmerge.compare(policies=[policy, "last"])._repr_html_()
    assert shown.count("=1+&lt;i&gt;") == 2 and "<i>" not in shown
    rampmerge.study(
        "default", runs=1, policies=[policy], out=tmp_path, jobs=1, csv=True, report=False
    )
    for name in "runs.csv", "vehicles.csv":
        assert set(pd.read_csv(tmp_path / name).policy) == {"'=1+<i>"}


def test_the_papers_disruption_model_can_be_replaced():
    class Restated(rampmerge.IndexPolicy):
        weight = 1

        def disruption(self, hdv_speed, merge_speed):
            deficit = np.maximum(hdv_speed - merge_speed, 0)
            return self.weight * deficit**2 / (4 * hdv_speed), self.weight * deficit

    class Gentle(Restated):
        weight = 20

    paper, restated, gentle = (rampmerge.run(policy=p) for p in ("index", Restated, Gentle))
    costs = ([slot.cost for slot in result.slots if slot.feasible] for result in (paper, restated))
    assert next(costs) == pytest.approx(next(costs), abs=1e-4)
    assert restated.predicted.hdv_energy == pytest.approx(paper.predicted.hdv_energy, abs=1e-2)
    assert gentle.k_star != paper.k_star and gentle.realised.hdv_delay_end < 0.01


@pytest.mark.parametrize(
    ("base", "body", "says"),
    [
        ("IndexPolicy", "return h - m, h - m", "not negative"),
        ("IndexPolicy", "return h", "the pair"),
        ("IndexPolicy", "return max(h - m, 0), 0", "mine.py line 4"),
        ("AdaptivePolicy", "return h, h", "only IndexPolicy"),
    ],
)
def test_a_faulty_disruption_model_is_the_policys_error(tmp_path, base, body, says):
    text = (
        f"import rampmerge\nclass Mine(rampmerge.{base}):\n def disruption(self, h, m):\n  {body}\n"
    )
    (tmp_path / "mine.py").write_text(text)
    for call in rampmerge.run, rampmerge.plan:
        with pytest.raises(rampmerge.PolicyError, match=says):
            call(overrides={"policy.name": f"{tmp_path / 'mine.py'}:Mine"})


def test_plan_uses_the_disruption_model_of_the_scenarios_policy(tmp_path):
    text = "import rampmerge\nclass Mine(rampmerge.IndexPolicy):\n def disruption(self, h, m):\n"
    (tmp_path / "mine.py").write_text(text + "  return 50 * (m < h), 0\n")
    keys = {"policy.name": f"{tmp_path / 'mine.py'}:Mine"}
    assert rampmerge.plan(overrides=keys).k_star == rampmerge.run(overrides=keys).k_star == 1


@pytest.mark.parametrize("name", ["adaptive", "cooperative"])
def test_a_subclass_that_changes_nothing_drives_as_ours_does(name):
    own = type("Own", (getattr(rampmerge, f"{name.title()}Policy"),), {})
    ours, theirs = (
        rampmerge.run(overrides={"network.junction": "parallel"}, policy=p) for p in (name, own)
    )
    assert (theirs.cost, theirs.k_star, theirs.first_forecast) == (
        ours.cost,
        ours.k_star,
        ours.first_forecast,
    )


def test_errors_speak_of_arguments_in_python_and_of_flags_in_the_terminal(capsys, tmp_path):
    (tmp_path / "result.json").touch()
    with pytest.raises(rampmerge.InputError, match="choose another out, or add overwrite=True"):
        rampmerge.run(out=tmp_path)
    with pytest.raises(rampmerge.InputError, match=r"^overrides policy\.alpha"):
        rampmerge.run(overrides={"policy.alpha": 2})
    assert (
        "choose another --out, or add --overwrite" in command(capsys, "run", "--out", tmp_path)[2]
    )


@pytest.mark.slow
def test_a_video_shows_the_av_reach_the_main_road(capsys, tmp_path):
    words = "run", "--set", "network.acceleration_lane=40", "--out", tmp_path / "out", "--video"
    assert command(capsys, *words, tmp_path / "film.mp4")[0] == 2
    assert command(capsys, *words, tmp_path / "out" / "film.gif")[0] == 0
    heights = []
    with Image.open(tmp_path / "out" / "film.gif") as film:
        for frame in 0, film.n_frames - 1:
            film.seek(frame)
            is_av = (np.asarray(film.convert("RGB")) == (0x00, 0x72, 0xB2)).all(axis=2)
            heights.append(np.flatnonzero(is_av.any(axis=1)).min())
        assert 150 < film.n_frames < 175  # 13.3 s to M, and 40 m at about 14 m/s
    assert heights[0] > heights[1] + 25


@pytest.mark.slow
def test_the_example_notebook_ends_in_a_figure(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "examples" / "scene_to_figure.ipynb", 4)
    for cell in notebook.cells:
        cell.source = re.sub(r"runs=\d+", "runs=3", cell.source)
    nbclient.execute(notebook, cwd=str(tmp_path))
    shown = [
        kind
        for cell in notebook.cells
        for out in cell.get("outputs", ())
        for kind in out.get("data", ())
    ]
    assert shown.count("image/png") >= 2 and "text/html" in shown
    assert (tmp_path / "predictions.pdf").read_bytes().startswith(b"%PDF")
