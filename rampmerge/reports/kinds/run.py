"""Choosing the report of one run, which is of a scene or of traffic."""

from rampmerge.reports.kinds.scene import SceneReport
from rampmerge.reports.kinds.traffic import TrafficReport
from rampmerge.reports.report import Report
from rampmerge.results.scene import RunResult
from rampmerge.results.traffic import TrafficResult


def run_report(result: RunResult | TrafficResult) -> Report:
    """The report of either kind of run."""
    return TrafficReport(result) if isinstance(result, TrafficResult) else SceneReport(result)
