"""Which cells of a sweep count in the means over the whole sweep."""

from typing import Any

import pandas as pd

from controller.policies.builtin import Driver, declaration
from rampmerge.studies.analysis.ranking import cells
from rampmerge.studies.loading import Study
from rampmerge.studies.manifest import stored_policies
from scenarios.keys import Traffic


def cells_left_out(study: Study) -> list[str]:
    """The cells of traffic that have no AVs and no ramp meter, unless there are no others.

    Such a cell is the baseline over again, and would dilute every change. It is left out for all
    policies, so that they are ranked on the same cells. `alinea` loses nothing by that, since the
    keys that set such a cell apart have no effect on it.
    """
    if not study.is_traffic:
        return []
    has_control = {name: _has_control(study, runs) for name, runs in cells(study)}
    if not any(has_control.values()):
        return []
    return [name for name in has_control if not has_control[name]]


def pooled_runs(study: Study) -> pd.DataFrame:
    """The runs of the cells that count in the means over the whole sweep."""
    left_out = cells_left_out(study)
    return study.runs.drop(
        [n for name, runs in cells(study) if name in left_out for n in runs.index]
    )


def _has_control(study: Study, cell: pd.DataFrame) -> bool:
    def setting(key: str) -> Any:
        if f"traffic.{key}" in study.manifest["sweep"]:
            return cell[f"traffic.{key}"].iloc[0]
        return study.manifest["scenario"]["traffic"].get(key, Traffic.model_fields[key].default)

    policies = stored_policies(study.manifest).values()
    drivers = {declaration(policy["name"]).driver for policy in policies}
    has_ramp_avs = drivers - {Driver.SUMO} and setting("av_share")
    has_main_avs = Driver.PILOT in drivers and setting("main_av_share")
    return bool(has_ramp_avs or has_main_avs or setting("metered"))
