"""The page of one run."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from controller.policies.builtin import declaration
from rampmerge.reports.pages import embedded, save_figure, write_page
from rampmerge.reports.replay import replay
from rampmerge.reports.sentences.of_predictions import prediction_verdict
from rampmerge.reports.sentences.of_run import COSTS_DIFFER, answer, why
from rampmerge.reports.tables.of_counts import SPEEDS_UNCHECKED, count_tables
from rampmerge.reports.tables.of_merges import compared, each_delay, mean_disruption
from rampmerge.reports.tables.of_run import run_tables
from rampmerge.results.output_folder import reporting_damage
from rampmerge.results.scene import RunResult, definition
from rampmerge.results.traffic import MergeRecord, TrafficResult
from rampmerge.results.traffic_rows import merge_row

_MOST_MERGES = 500


def write_run_page(folder: Path, result: RunResult | TrafficResult) -> Path:
    """Write report.html, with the figure that is in the folder."""
    with reporting_damage(folder / "figure.png") as picture:
        if b"IEND" not in (png := picture.read_bytes())[-12:]:
            raise ValueError("it is cut short")
    data = result.to_dict()
    tables = run_tables(data)
    shared = {"result": data, "answer": answer(data), "figure": embedded(png)}
    shared["definition"] = definition(result.format)
    if isinstance(result, TrafficResult):
        records = data["merges"]
        tables |= {"disruption": mean_disruption(records), "delays": each_delay(records)}
        tables |= count_tables(data["counts"])
        shared["has_counts"] = bool(result.scenario.traffic and result.scenario.traffic.counts)
        shared["speeds_unchecked"] = SPEEDS_UNCHECKED
        for name in "merges", "delays":
            tables[name] = replace(tables[name], rows=tables[name].rows[:_MOST_MERGES])
        known = {(record["id"], record["decision_time"]) for record in compared(records)}
        merges = [m for m in result.merges if (m.id, m.decision_time) in known]
        shared |= {"compared": len(merges), "pictures": _pictures(folder, result, merges)}
        return write_page(folder, "traffic-run.html", **shared, **tables)
    more = {"replays": [("", replay(result))], "why": why(data), "costs_differ": COSTS_DIFFER}
    more["verdict"] = prediction_verdict(data)
    more["follows_paper"] = declaration(result.scenario.policy.name).follows_paper
    return write_page(folder, "run.html", **shared, **tables, **more)


def _pictures(folder: Path, result: TrafficResult, merges: list[MergeRecord]) -> dict[str, str]:
    """The further figures that the run has data for, also saved as PDFs."""
    figures = {}
    if any(m.predicted.hdv_delay_end is not None or m.first_forecast for m in merges):
        import pandas as pd

        from rampmerge.reports.figures.prediction_figure import prediction_figure

        rows = pd.DataFrame(map(merge_row, merges))
        figures["predictions"] = partial(prediction_figure, rows, result.scenario.policy.caption)
    if any(len(place.intervals) > 1 for place in result.counts):
        from rampmerge.reports.figures.count_figure import count_figure, speed_figure

        figures["counts"] = partial(count_figure, result.counts)
        if any(place.counted_speed for place in result.counts):
            figures["speeds"] = partial(speed_figure, result.counts)
    return {n: embedded(save_figure(folder, f"figure-{n}", draw)) for n, draw in figures.items()}
