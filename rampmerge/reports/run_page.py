"""The page of one run."""

from dataclasses import replace
from pathlib import Path

from rampmerge.reports.pages import embedded, write_page
from rampmerge.reports.replay import replay
from rampmerge.reports.sentences.of_forecast import forecast_verdict
from rampmerge.reports.sentences.of_run import COSTS_DIFFER, answer, why
from rampmerge.reports.tables.of_counts import count_tables
from rampmerge.reports.tables.of_merges import compared, each_delay, mean_disruption
from rampmerge.reports.tables.of_run import run_tables
from rampmerge.results.output_folder import reading
from rampmerge.results.scene import RunResult, definition
from rampmerge.results.traffic import TrafficResult

_MOST_MERGES = 500


def write_run_page(folder: Path, result: RunResult | TrafficResult) -> Path:
    """Write report.html, with the figure that is in the folder."""
    with reading(folder / "figure.png") as picture:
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
        for name in "merges", "delays":
            tables[name] = replace(tables[name], rows=tables[name].rows[:_MOST_MERGES])
        shared["compared"] = len(compared(records))
        return write_page(folder, "traffic-run.html", **shared, **tables)
    more = {"replays": [("", replay(result))], "why": why(data), "costs_differ": COSTS_DIFFER}
    more["verdict"] = forecast_verdict(data)
    return write_page(folder, "run.html", **shared, **tables, **more)
