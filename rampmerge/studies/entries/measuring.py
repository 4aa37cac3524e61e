"""Measuring the delays behind a recording's entries, beside the predicted and simulated ones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rampmerge.studies.entries.cases import AFTER, BEFORE, REACH, cases_of
from rampmerge.studies.entries.groups import RECORDED, group_table
from rampmerge.studies.entries.matching import FEWEST_CONTROLS, match
from rampmerge.studies.entries.predicting import PREDICTOR_SOURCES, ZERO, predicted_delays
from rampmerge.studies.entries.simulating import simulated_losses
from scenarios.errors import InputError
from scenarios.keys import Preset
from scenarios.recordings.entries import EnteredLane


def measure(
    file: str, lanes: Sequence[EnteredLane], presets: Sequence[Preset], shift: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of followers and of groups. It raises InputError if no entry can be measured."""
    cases = [case for lane in lanes for case in cases_of(lane, shift)]
    found = f"{file}: of its {sum(len(lane.entries) for lane in lanes)} entries, none has"
    if not any(case.entry for case in cases):
        raise InputError(
            f"{found} a moving follower within {REACH:g} s who is recorded in the lane from "
            f"{BEFORE:g} s before to {AFTER:g} s after; give a longer road or denser traffic"
        )
    matching = match(cases)
    table = matching.followers
    is_measured = (table.kind == "entry") & (table.controls > 0)
    if not (is_measured & (table["rank"] == 1)).any():
        raise InputError(
            f"{found} a follower with {FEWEST_CONTROLS} controls, who drive at a like speed, "
            "place and headway with no entry ahead; give a longer recording"
        )
    predictions = {source: np.full(len(table), np.nan) for source in (*PREDICTOR_SOURCES, ZERO)}
    for number in table.case[is_measured].unique():
        for source, predicted in predicted_delays(cases[number]).items():
            predictions[source][table.case == number] = predicted
    losses = {RECORDED: table.lost.to_numpy(), **simulated_losses(cases, presets)}
    delays = {name: matching.delays(lost) for name, lost in losses.items()}
    followers = table.assign(**{RECORDED: delays[RECORDED], **predictions, **delays})
    followers = followers[(table.kind != "control") & (table.controls > 0)]
    return followers.reset_index(drop=True), group_table(matching, delays, predictions)
