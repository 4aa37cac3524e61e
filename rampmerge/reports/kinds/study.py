"""Choosing the report of a study, which is of scenes or of traffic, and saving its files."""

from pathlib import Path

from rampmerge.reports import saving
from rampmerge.reports.kinds.scene_study import SceneStudyReport
from rampmerge.reports.kinds.study_base import StudyReport
from rampmerge.reports.kinds.traffic_study import TrafficStudyReport
from rampmerge.reports.tables.summary import summary, summary_table
from rampmerge.studies.loading import Study
from scenarios.errors import InputError


def study_report(study: Study) -> StudyReport:
    """The report of either kind of study."""
    return TrafficStudyReport(study) if study.is_traffic else SceneStudyReport(study)


def write_study_page(study: Study) -> Path:
    """Write report.html, each figure in figures/, and each table in tables/."""
    if study.runs.empty:
        raise InputError(f"{study.folder}: no run has finished; repeat the study's command")
    report, tables = study_report(study), study.folder / "tables"
    tables.mkdir(exist_ok=True)
    (study.folder / "figures").mkdir(exist_ok=True)
    changes = report.changes
    saving.save_table(tables, "summary", summary(study, changes), summary_table(study, changes))
    for name, table in report.tables().items():
        if table.rows:
            saving.save_table(tables, name, table.to_frame(), table)
    return saving.save_page(study.folder, report)
