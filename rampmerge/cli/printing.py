"""Plans and runs as tables in the terminal."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import astuple
from textwrap import fill
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table

from controller.paper.slots import Slot
from controller.paper.theorems import Theorem
from controller.predictors.registry import SIDE_BY_SIDE
from controller.safety.physics import HARD_BRAKING
from rampmerge.measures.passage import nearest
from rampmerge.reports.labels import CHANGES, TOTALS, Shown, number
from rampmerge.reports.sentences.answer import Answer
from rampmerge.reports.sentences.of_predictions import prediction_verdict
from rampmerge.reports.sentences.of_run import COSTS_DIFFER, answer, cheapest, safety_in_brief
from rampmerge.reports.tables import of_run
from rampmerge.reports.tables.of_counts import SPEEDS_UNCHECKED, counts_in_brief, speeds_in_brief
from rampmerge.reports.tables.of_merges import disruption_in_brief
from rampmerge.reports.tables.of_predictions import totals
from rampmerge.reports.tables.of_ramps import is_corridor, ramps_in_brief
from rampmerge.reports.tables.of_restrictions import restrictions_in_brief
from rampmerge.reports.tables.table import Table as Rows
from rampmerge.results.scene import Disruption, PlanResult, RunResult
from rampmerge.results.traffic import TrafficResult
from rampmerge.runs.sites.listing import REACH, MergeInfo

if TYPE_CHECKING:
    from rampmerge.studies.loading import Study

_MOST_LINES = 12  # of events, and of collisions
_WIDTH = 79
_IN_BRIEF = "merge_time", "merge_speed", "hdv_delay", "hdv_delay_end", "hdv_energy_end"
_MOST_ABREAST = 4  # policies
_ON_THE_PAGE = "Delay, s", "Harsh AVs, %", "Short gaps, %", "CPU"


def print_table(
    title: str,
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    text: Sequence[int] = (0,),
    width: int | None = None,
) -> None:
    """Figures to the right, and the columns in `text` to the left. Nothing is read as markup."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, header in enumerate(headers):
        table.add_column(header, justify="left" if column in text else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(str, row))
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    console.print(title, style="bold")
    console.print(table, "")


def print_plan(result: PlanResult) -> None:
    """The slots, k*, and what the theorems say."""
    _print_slots(result.slots, result.k_star)
    _print_theorems(*result.theorems)


def _print_theorems(first: Theorem, second: Theorem) -> None:
    rows = []
    for premise in dict.fromkeys((*first.premises, *second.premises)):
        users = (str(n) for n, t in enumerate((first, second), 1) if premise in t.premises)
        rows.append((", ".join(users), "yes" if premise.holds else "no", premise.text))
    print_table("Premises of the theorems", ("of", "holds", "premise"), rows, text=(0, 1, 2))
    for theorem in first, second:
        line = f"{theorem.name} {'applies' if theorem.applies else 'does not apply'}"
        if theorem.predicts:
            line += f"; it {'gives' if theorem.applies else 'would give'} k* = "
            line += " or ".join(map(str, theorem.predicts))
            line += f", and the search {'agrees' if theorem.agrees else 'disagrees'}"
        print(line)


def print_merges(merges: Sequence[MergeInfo]) -> None:
    """A line for each, never wrapped, so that ids can be copied."""
    headers = "", "kind", "ramp", "main", "lanes", "upstream, m", "parallel, m", "limits, m/s"
    demand = ["ramp, veh/h"] * any(merge.demand is not None for merge in merges)
    rows = (
        (
            *(str(n), m.kind, m.ramp, m.main, f"{m.ramp_lanes}, {m.main_lanes}"),
            ", ".join(f"{x:.0f}{'+' * (x >= REACH)}" for x in (m.ramp_length, m.main_length)),
            number(m.parallel_length, 0),
            f"{m.ramp_limit:.1f}, {m.main_limit:.1f}",
            *(number(m.demand, 0) for _ in demand),
        )
        for n, m in enumerate(merges, 1)
    )
    print_table(
        "Merges (pairs are ramp, main)", (*headers, *demand), rows, text=(1, 2, 3), width=1000
    )
    for merge in merges:
        if merge.problem:
            print(f"{merge.ramp} {merge.problem}: there is no merge to control.")


def print_run(result: RunResult | TrafficResult, *, details: bool = False) -> None:
    """The answer, predicted beside realised disruption, and safety, on one screen."""
    if isinstance(result, TrafficResult):
        _print_traffic(result)
        if details:
            _print_restrictions(result)
        return
    data = result.to_dict()
    print(fill(answer(data).lead, _WIDTH))
    slots = f"slot chosen {result.k_star or '-'}, taken {result.k_realised or '-'}"
    outcome = result.outcome if result.outcome == "merged" else result.outcome.upper()
    print(f"Policy {result.policy}: {outcome}; {slots}; realised cost {number(result.cost)}\n")
    _print_totals(result, TOTALS if details else _IN_BRIEF)
    if verdict := prediction_verdict(data):
        print(fill(verdict, _WIDTH))
    if not details:
        print(fill(safety_in_brief(data), _WIDTH))
        print("--details adds every slot, event and driver, as the page does.")
        return
    _print_slots(result.slots, result.k_star)
    _print_changes(result)
    _print_restrictions(result)
    if result.hdvs:
        _print_hdvs(result)
    _print_rows("Safety and fuel (what HDVs spend is their extra)", of_run.scene_groups(data))
    _print_rows("Collisions and margins", of_run.safety(data))
    print(fill(COSTS_DIFFER, _WIDTH))


def print_comparison(results: Mapping[str, Any]) -> None:
    """A column per policy, and which is cheapest."""
    table = of_run.whole_comparison(results)
    for start in range(0, len(table.rows), _MOST_ABREAST):
        headers, *rows = zip(table.headers, *table.rows[start:][:_MOST_ABREAST], strict=True)
        shown = (row for row in rows if not any(word in str(row[0]) for word in ("CO2", "merging")))
        print_table("One scene under each policy", list(map(str, headers)), shown)
    print(cheapest(results))


def print_study(study: "Study") -> None:
    """Its answer, and what each of several policies changed."""
    from rampmerge.reports.sentences.of_study import headline
    from rampmerge.reports.tables import of_changes
    from rampmerge.studies.analysis.changes import Changes

    _print_answer(headline(study))
    if study.runs.policy.nunique() < 2:
        return
    changes = Changes(study)
    against = f"against {changes.reference or 'no control'}"
    if changes.swept:
        table = of_changes.pooled(changes, changes.main[:1])
        headers, *rows = ([row[1], *row[4:8]] for row in (table.headers, *table.rows))
        over = "the sweep, less its cells without AVs" if changes.left_out else "the whole sweep"
        title = f"{CHANGES[changes.main[0]][0]} {against}, over {over}"
    else:
        table, title = of_changes.by_cell(changes, changes.main[:4]), f"Change {against}"
        headers, *rows = map(list, (table.headers, *table.rows))
    print()
    brief = (
        [str(cell).partition(" [")[0] if isinstance(cell, Shown) else cell for cell in row]
        for row in rows
    )
    print_table(title, list(map(str, headers)), brief)


def print_bench(scores: Any, version: int) -> None:
    """A table for each track, as far as it fits a terminal. The page has the rest."""
    from rampmerge.reports.tables.of_bench import track_table, verdict
    from rampmerge.suite.tracks import SUITES

    for track in SUITES[version].tracks:
        table = track_table(scores, track)
        kept = [n for n, header in enumerate(table.headers) if header not in _ON_THE_PAGE]
        rows = (
            [str(row[n]).partition(" [")[0] if n else row[n] for n in kept] for row in table.rows
        )
        headers = [table.headers[n].replace(" ", "\n", 1) for n in kept]
        print_table(f"{track.title}. {verdict(scores, track)}", headers, rows)


def method_name(predictor: str) -> str:
    """A predictor of `calibrate`, such as "ours, fitted", as tables name it."""
    name, comma, variant = predictor.partition(",")
    labels = {each.accuracy_name: each.label for each in SIDE_BY_SIDE}
    return labels[name.capitalize()].lower() + comma + variant


def _print_answer(said: Answer) -> None:
    """A line to a sentence, so that a script can search it."""
    print(said.lead, *said.alarms, *said.more, sep="\n")


def _print_rows(title: str, table: Rows) -> None:
    print_table(title, table.headers, table.rows)


def _print_traffic(result: TrafficResult) -> None:
    _print_answer(answer(data := result.to_dict()))
    print()
    _print_rows("With control (and without)", of_run.flows_in_brief(data))
    if is_corridor(data):
        shown, count = len((table := ramps_in_brief(data)).rows), len(result.ramps)
        _print_rows("By ramp" + f": the {shown} busiest of {count}" * (shown < count), table)
    if result.counts:
        _print_rows("Counts and simulated flows, veh/h", counts_in_brief(data["counts"]))
    if (speeds := speeds_in_brief(data["counts"])).rows:
        _print_rows("Recorded and simulated speeds, km/h", speeds)
    elif result.scenario.traffic and result.scenario.traffic.counts:
        print(SPEEDS_UNCHECKED)
    if said := disruption_in_brief(data["merges"]):
        print(said)


def trouble(result: RunResult | TrafficResult) -> list[str]:
    """What must not be overlooked, even beside --json."""
    lines = [
        f"COLLISION of {c.collider} with {c.victim} at {c.time:.1f} s"
        for c in result.collision_events
    ]
    if isinstance(result, TrafficResult):
        where = "in the corridor" if len(result.ramps) > 1 else "near the merge"
        summary = f"COLLISIONS {where}: {result.collisions}, {result.av_collisions} with an AV"
        return [summary, *lines[:_MOST_LINES]] if lines else []
    if result.outcome == "timeout":
        lines.append(f"TIMEOUT: not through the AL in {result.scenario.simulation.timeout:g} s")
    if result.safety.hard_braking:
        lines.append(f"the AV made a driver brake past {HARD_BRAKING} m/s²")
    return lines


def _print_slots(slots: Sequence[Slot], k_star: int | None) -> None:
    rows = (
        (
            str(slot.k),
            f"{slot.k - 1 or '-'}, {slot.k if slot.k < len(slots) else '-'}",
            *map(number, (slot.cost, slot.merge_time, slot.merge_speed)),
            slot.reason or ("<- k*" if slot.k == k_star else ""),
        )
        for slot in slots
    )
    print_table("Slots", ("k", "between\nHDVs", "cost J", "T, s", "v, m/s", ""), rows, text=(5,))


def _print_changes(result: RunResult) -> None:
    rows = list(of_run.events(result.to_dict()).rows[result.k_star is not None :])
    if (left := len(rows) - _MOST_LINES) > 0:
        rows[-left:] = [["", f"and {left} more, in result.json"]]
    if rows:
        print_table("On the way", ("t, s", ""), rows, text=(1,))


def _print_restrictions(result: RunResult | TrafficResult) -> None:
    if said := restrictions_in_brief(result.to_dict()):
        print(fill(said, _WIDTH))


def _print_totals(result: RunResult, shown: Collection[str]) -> None:
    table = totals(result.to_dict())
    headers, rows = list(table.headers), list(map(list, table.rows))
    if result.noise_floor:
        headers.append("Noise floor")
        for row, name in zip(rows, TOTALS, strict=True):
            floor = getattr(result.noise_floor, name.removeprefix("hdv_"), None)
            row.append("" if floor is None else number(floor, 3))
    kept = (row for row, name in zip(rows, TOTALS, strict=True) if name in shown)
    print_table("Predicted and realised", headers, kept)


def _print_hdvs(result: RunResult) -> None:
    def cells(disruption: Disruption) -> list[str]:
        return [number(value, 3) for value in astuple(disruption)]

    rows = []
    for hdv in (result.hdvs[i] for i in nearest(result.trace)[:-1]):
        fuel = f"{number(hdv.fuel, 1)} ({number(hdv.fuel_without_av, 1)})"
        rows.append([hdv.id, "realised", *cells(hdv.realised), fuel])
        for predictor in SIDE_BY_SIDE:
            value, *interval = (getattr(hdv, name, None) for name in predictor.field_names)
            if value and any(astuple(value)):
                rows.append(["", predictor.label.lower(), *cells(value), ""])
                for label, end in zip((" 90% from", " to"), interval, strict=False):
                    rows.append(["", label, *cells(end), ""])
    headers = [
        "",
        "",
        "delay\nat M\ns",
        "energy\nto M\nm²/s³",
        "delay\nat end\ns",
        "energy\nto end\nm²/s³",
    ]
    title = "Each HDV (a prediction of nothing but zeros is left out)"
    title += ", of those nearest to the AV" * (len(nearest(result.trace)) <= len(result.hdvs))
    print_table(title, [*headers, "fuel\n(without AV)\ng"], rows, text=(0, 1))
