"""What the command `aftermath` found, in a few sentences."""

from collections.abc import Iterator
from math import isnan

import pandas as pd

from rampmerge.reports.labels import estimated
from rampmerge.reports.sentences.answer import listed
from rampmerge.reports.tables.of_aftermath import estimates, source_name
from rampmerge.studies.entries.groups import RECORDED


def answer(groups: pd.DataFrame, entries: int, shift: float) -> Iterator[str]:
    """State the recorded delay, which predictors and presets miss it, and the placebo's delay."""
    delays, excesses = estimates(groups, "delay"), estimates(groups, "excess")
    whole, slower = delays["all", RECORDED], delays.get(("slower", RECORDED))
    yield (
        f"An entry delays its first follower by {estimated(whole)} s, in the {whole.n} of "
        f"{entries} entries that can be measured."
        + (f" Behind a slower entrant ({slower.n}) it is {estimated(slower)} s." if slower else "")
    )
    has_slower = slower and not isnan(slower.low)
    group, where = ("slower", "Behind a slower entrant") if has_slower else ("all", "Overall")
    misses = {source_name(s): e for (g, s), e in excesses.items() if g == group and s != RECORDED}
    verdicts = {
        "too high": [name for name, miss in misses.items() if miss.low > 0],
        "too low": [name for name, miss in misses.items() if miss.high < 0],
        "within the noise": [name for name, miss in misses.items() if miss.low <= 0 <= miss.high],
    }
    told = "; ".join(f"{word} for {listed(names)}" for word, names in verdicts.items() if names)
    if told:
        yield f"{where}, the predicted or simulated delay is {told}."
    else:
        yield "The entries are too few, or too close, for intervals."
    moved = f"the same entries {abs(shift):g} s {'later' if shift > 0 else 'earlier'}"
    if placebo := delays.get(("placebo", RECORDED)):
        doubt = ""
        if placebo.low > 0 or placebo.high < 0:
            doubt = ", which leaves out zero. If other shifts do too, distrust the controls"
        yield f"The placebo, {moved}, finds {estimated(placebo)} s{doubt}."
    else:
        yield f"The placebo, {moved}, has no follower to measure; try another shift."
