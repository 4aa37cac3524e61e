"""Cells without AVs or a meter do not dilute what a study says of its whole sweep."""

from dataclasses import replace

import pytest

import rampmerge
from rampmerge.reports.kinds.study import study_report, write_study_page
from rampmerge.reports.renderers.terminal import print_report
from rampmerge.reports.sentences.of_study import headline

BRIEF = {"traffic.duration": 15, "traffic.warm_up": 0, "simulation.step": 0.5}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """Delay is 10 s without control, and halved wherever there are AVs or a meter."""
    design = {"policies": ["cooperative", "alinea"], "sweep": {"traffic.av_share": [0, 0.2]}}
    out = tmp_path_factory.mktemp("swept")
    study = rampmerge.study(
        "rush-hour", runs=1, out=out, overrides=BRIEF, jobs=1, report=False, **design
    )
    delays = [10.0, 7.0, 5.0, 7.0]  # cooperative and alinea without AVs, and then with them
    runs = study.runs.assign(uncontrolled_delay=10.0, controlled_delay=delays)
    return replace(study, runs=runs.assign(controlled_people_delay=delays))


def pooled_change(study, policy):
    return study.summary(pooled=True).set_index("policy").percent_delay[policy]


def test_the_headline_and_the_ranking_leave_them_out_and_say_so(swept, capsys):
    said = headline(swept)
    assert said.lead.startswith("Against no control, cooperative cut delay by 50%")
    assert "The cell av_share 0.0 has no AVs" in said.more[0]
    assert "Delay got worse in none of 1 cell." in said.more
    print_report(study_report(swept))
    printed = capsys.readouterr().out
    assert "-50%" in printed and "-25%" not in printed
    assert "The cell av_share 0.0 has no AVs" in swept.method()


def test_so_do_the_tables_while_each_cell_keeps_its_own_row(swept):
    pooled = swept.summary(pooled=True).set_index("policy")
    assert dict(pooled.percent_delay) == pytest.approx({"cooperative": -50, "alinea": -30})
    assert set(pooled.cells_left_out) == {1} and set(pooled.worst_cell_delay) == {"av_share 0.2"}
    assert list(swept.summary().query("policy == 'cooperative'").percent_delay) == [0, -50]
    groups = swept.tables()["groups"].query("Policy == 'cooperative' and Who == 'People'")
    assert groups.iloc[0, 2] == 5


@pytest.mark.slow
def test_so_do_the_page_and_the_latex(swept, without_pdfs):
    assert "The cell av_share 0.0 has no AVs" in write_study_page(swept).read_text()
    latex = (swept.folder / "tables" / "pooled.tex").read_text()
    assert "left out" in latex and "50\\%" in latex and "25\\%" not in latex


@pytest.mark.parametrize("keys", [{"metered": True}, {"main_av_share": 0.3}])
def test_a_meter_or_avs_on_the_main_road_keep_a_cell_in(swept, keys):
    scenario = swept.manifest["scenario"]
    scenario = scenario | {"traffic": scenario["traffic"] | keys}
    study = replace(swept, manifest=swept.manifest | {"scenario": scenario})
    assert pooled_change(study, "cooperative") == pytest.approx(-25)
    assert "left out" not in str(headline(study))


def test_alinea_alone_keeps_every_cell(swept):
    manifest = swept.manifest | {"policies": ["alinea"], "policy_details": [{}]}
    study = replace(swept, manifest=manifest, runs=swept.runs.query("policy == 'alinea'"))
    assert "over 1 run and 2 cells" in str(headline(study))
