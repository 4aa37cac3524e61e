"""The page of a study, with its figures and tables as files."""

from pathlib import Path

import tomli_w

from rampmerge.reports.figures.study_figures import study_figures
from rampmerge.reports.labels import number
from rampmerge.reports.pages import embedded, save_figure, save_table, write_page
from rampmerge.reports.sentences.method import method
from rampmerge.reports.sentences.of_study import headline
from rampmerge.reports.tables.of_study import study_tables, tally
from rampmerge.reports.tables.summary import summary, summary_table
from rampmerge.studies.analysis.changes import Changes
from rampmerge.studies.loading import Study
from scenarios.errors import InputError

_WORST = 12


def write_study_page(study: Study) -> Path:
    """Write report.html, each figure in figures/, and each table in tables/."""
    if study.runs.empty:
        raise InputError(f"{study.folder}: no run has finished; repeat the study's command")
    for name in "figures", "tables":
        (study.folder / name).mkdir(exist_ok=True)
    changes = Changes(study)
    tables = study_tables(study, changes)
    save_table(
        study.folder / "tables", "summary", summary(study, changes), summary_table(study, changes)
    )
    for name, table in tables.items():
        if table.rows:
            save_table(study.folder / "tables", name, table.to_frame(), table)
    figures = study_figures(study, changes).items()
    return write_page(
        study.folder,
        "traffic-study.html" if study.is_traffic else "study.html",
        manifest=study.manifest,
        scenario=tomli_w.dumps(study.manifest["scenario"]),
        finished=study.runs.run.nunique(),
        answer=headline(study),
        reference=changes.reference,
        left_out=changes.left_out,
        method=method(study).split("\n\n"),
        definition=study.definition,
        tally="" if study.is_traffic else tally(tables["winners"]),
        worst=[] if study.is_traffic else _worst(study),
        pictures={
            n: embedded(save_figure(study.folder / "figures", n, draw)) for n, draw in figures
        },
        **tables,
    )


def _worst(study: Study) -> list[dict[str, str]]:
    severity = study.runs.outcome.map({"collision": 0, "error": 1, "merged": 3}).fillna(2)
    ordered = study.runs.assign(severity=severity).sort_values(
        ["severity", "cost"], ascending=[True, False]
    )
    return [
        {
            "what": f"{row.policy}, run {row.run}: {row.outcome}",
            "detail": row.error
            if row.outcome == "error"
            else f"cost {number(row.cost)}, hardest HDV braking {number(row.hdv_max_decel)} m/s²",
            "command": study.replay_command(row),
        }
        for _, row in ordered.head(_WORST).iterrows()
    ]
