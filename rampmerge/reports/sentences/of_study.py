"""The findings of a study, in sentences."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from rampmerge.reports.labels import changed
from rampmerge.reports.sentences import traffic
from rampmerge.reports.sentences.answer import Answer, counted, listed
from rampmerge.reports.sentences.traffic import Shift
from rampmerge.runs.traffic.log import LONG_QUEUE
from rampmerge.studies.analysis.changes import Change, Changes, Effect
from rampmerge.studies.analysis.intervals import FEWEST
from rampmerge.studies.analysis.ranking import Standing, standings, why_no_winner
from rampmerge.studies.loading import Study


def headline(study: Study) -> Answer:
    """The study's answer. Policies rank by cost in scenes, and by delay in traffic.

    In traffic the cost can mislead, since it may fall while the ramp is starved.
    """
    if study.runs.empty:
        return Answer("No run has finished yet.")
    return _of_traffic(study) if study.is_traffic else _of_scenes(study)


def _of_scenes(study: Study) -> Answer:
    ranked = standings(study.runs, list(study.manifest["sweep"]))
    best, alarms = ranked[0], _failures(ranked, len(study.runs), "did not merge")
    if best.cost.n == 0:
        return Answer("No costs can be compared.", (), alarms)
    scenes = counted(best.cost.n, "scene")
    if len(ranked) == 1 or ranked[1].cost.n == 0:
        alone = "; no other policy merged" if len(ranked) > 1 else ""
        mean = f"{best.policy} has a mean cost of {best.cost:.2f} over {scenes}{alone}."
        return Answer(mean, (), alarms)
    second = ranked[1]
    cost = Changes(study, second.policy).of(best.policy)["cost"]
    more = [f"Against {second.policy}, that is a change of {changed(cost.pooled)}."]
    if study.manifest["sweep"]:
        more.append(f"The cost {_by_cell(cost)}.")
    more.append(
        f"The median difference is {second.median_excess:z.2f}, and {best.policy} is the cheapest "
        f"in {best.share_won:.0%} of the scenes."
    )
    lead = f"mean cost is {second.excess:.2f} below {second.policy}'s, over {scenes}"
    if reason := why_no_winner(ranked):
        return Answer(f"No clear winner: {best.policy}'s {lead}, but {reason}.", more, alarms)
    return Answer(f"{best.policy} wins: its {lead}.", more, alarms)


def _of_traffic(study: Study) -> Answer:
    runs, changes = study.runs, Changes(study)
    ranked = standings(changes.pooled_runs, changes.swept, "controlled_delay")
    best, effects = ranked[0].policy, changes.of(ranked[0].policy)
    failures = _failures(standings(runs, changes.swept, "controlled_delay"), len(runs), "failed")
    alarms = [*failures, *_misleading(changes), *_queues(runs)]
    if ranked[0].cost.n == 0:
        return Answer("No delays can be compared.", (), alarms)
    own = changes.pooled_runs[changes.pooled_runs.policy == best]
    crashes = (int(own[name].sum()) for name in ("collisions", "uncontrolled_collisions"))
    did = traffic.describe_effects(
        _shifts(effects), changes.is_corridor, next(crashes), next(crashes), " a run"
    )
    lead = f"Against no control, {best} {did}."
    more = list(left_out_of_means(changes))
    if len(ranked) > 1:
        more.append(f"Of the {len(ranked)} policies, {best} had the least delay.")
    names = traffic.names(changes.is_corridor) | {"conflicts": "conflicts"}
    cells = len(changes.cells) - len(changes.left_out)
    more += _chance(ranked, {words: effects[n] for n, words in names.items()}, cells)
    if changes.swept:
        known = (name for name in names if effects[name].known)
        more += (f"{names[name].capitalize()} {_by_cell(effects[name])}." for name in known)
    given = study.manifest["scenario"]["traffic"].get("drain")
    if not (_queues(runs) or all(study.manifest["sweep"].get("traffic.drain", [given]))):
        more.append(traffic.NOT_DRAINED)
    return Answer(lead, more, alarms)


def left_out_of_means(changes: Changes) -> Iterator[str]:
    """A sentence on the cells without AVs or a meter, if there are any."""
    if len(changes.left_out) == 1:
        which = f"The cell {changes.left_out[0]} has no AVs, and is"
    elif changes.left_out:
        which = (
            f"{len(changes.left_out)} cells, such as {changes.left_out[0]}, have no AVs, and are"
        )
    else:
        return
    yield f"{which} left out of the means over the sweep."


def _shifts(effects: Mapping[str, Effect], cell: str | None = None) -> dict[str, Shift]:
    own: dict[str, Change] = {
        name: effects[name].pooled if cell is None else effects[name].by_cell[cell]
        for name in traffic.LEADING
    }
    return {n: Shift(c.before, c.after, c.percent.value) for n, c in own.items() if len(c.pairs)}


def _by_cell(effect: Effect) -> str:
    """How a measure fared by cell, as in "got worse in 1 of 4 cells (worst: alpha 0.1, at +3%)"."""
    known, worst = effect.known, effect.worst or ""
    there = changed(known[worst]).partition(" [")[0]
    cells = counted(len(known), "cell")
    if not effect.cells_worse:
        return f"got worse in none of {cells}"
    return f"got worse in {effect.cells_worse} of {cells} (worst: {worst}, {there})"


def _chance(ranked: list[Standing], effects: Mapping[str, Effect], cells: int) -> Iterator[str]:
    count = ranked[0].cost.n
    over = f"These are means over {counted(count, 'run')}"
    if cells > 1:
        over += f" and {cells} cells"
    if count < FEWEST["run"]:
        yield f"{over}, too few to rule out chance: an interval needs {FEWEST['run']} runs."
        return
    differences = {words: effect.pooled.difference for words, effect in effects.items()}
    unsure = [words for words, d in differences.items() if d.low <= 0 <= d.high and d.low < d.high]
    doubts = [f"the change in {listed(unsure)}"] if unsure else []
    if close := [s.policy for s in ranked[1:] if s.cost.n and not s.excess.low > 0]:
        doubts.append(f"its lead over {listed(close)}")
    yield f"{over}; {', and '.join(doubts)} may be chance." if doubts else f"{over}."


def _misleading(changes: Changes) -> Iterator[str]:
    """A warning for each policy whose cost falls while its delay rises or its ramp starves."""
    hidden = partial(traffic.hidden_by_cost, is_corridor=changes.is_corridor)
    for policy in changes.policies:
        effects = changes.of(policy)
        harms = {
            cell: hidden(_shifts(effects, cell))
            for cell in changes.cells
            if cell not in changes.left_out
        }
        bad = [cell for cell, harm in harms.items() if harm]
        if bad and changes.swept:
            worst = max(bad, key=lambda cell: effects["delay"].by_cell[cell].harm)
            cells = f"{len(bad)} of {counted(len(harms), 'cell')}"
            yield f"The cost of {policy} misleads in {cells}: at {worst} it {harms[worst]}."
        elif harm := hidden(_shifts(effects)):
            yield f"The cost of {policy} misleads: it {harm}."


def _queues(runs: pd.DataFrame) -> list[str]:
    ours, theirs = (runs[f"{side}_waiting_to_enter"] for side in ("controlled", "uncontrolled"))
    if not (left := int(((ours > LONG_QUEUE) | (theirs > LONG_QUEUE)).sum())):
        return []
    most = counted(int(max(ours.max(), theirs.max())), "vehicle")
    where = f"in {left} of {counted(len(runs), 'run')}, with control or without"
    return [traffic.undrained(f"{where}, up to {most} still waited to enter (see traffic.drain)")]


def _failures(ranked: list[Standing], runs: int, how: str) -> list[str]:
    failed = sum(s.failures for s in ranked)
    crashes = ", ".join(f"{s.policy} {s.collisions}" for s in ranked if s.collisions)
    collisions = f" (collisions: {crashes})" if crashes else ""
    return [f"{failed} of {runs} runs {how}{collisions}."] if failed else []
