"""How SUMO steps. A calibration holds only at its own step and method, so the user's are kept."""

from collections.abc import Mapping
from typing import Any

from sumolib.miscutils import parseTime

from rampmerge.input_errors import as_input_error
from scenarios.consistency import check_together
from scenarios.errors import BadKeyError
from scenarios.keys import LONGEST_STEP
from scenarios.schema import Scenario
from sumo_net.files.binaries import locate
from sumo_net.files.configuration import is_configuration, read_configuration

_OURS = {"update": "ballistic", "lane_change_duration": 0.0, "random_streams": 1}
_TRUE = "true", "1", "yes", "on", "x", "t"


def with_stepping(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """With the keys of [simulation] that were left out settled, and what the user must know."""
    asked, options = scenario.simulation, _users_options(scenario)
    usual, notices = dict[str, Any](_OURS if options is None else _of_options(options)), []
    given = asked.model_dump(exclude_unset=True, exclude_none=True)
    settled = usual | {key: value for key, value in given.items() if value != "auto"}
    if settled.get("step", 0) > LONGEST_STEP:
        settled["step"] = LONGEST_STEP
        notices.append(f"your step-length is too long for an AV, so the step is {LONGEST_STEP:g} s")
    if (
        options
        and settled["lane_change_duration"]
        and _number(options, "lateral-resolution", 0) > 0
    ):
        raise BadKeyError(
            "simulation.lane_change_duration",
            "under your configuration's sublanes, maxSpeedLat decides this; remove the key",
        )
    scenario = scenario.model_copy(update={"simulation": asked.model_copy(update=settled)})
    if options is not None:
        check_together(scenario)
    return scenario, notices


def _users_options(scenario: Scenario) -> Mapping[str, str] | None:
    """Those of the configurations that bring the demand, if any does."""
    with as_input_error("traffic.routes: "):
        files = map(locate, scenario.traffic.routes if scenario.traffic else ())
        found = [read_configuration(file).options for file in files if is_configuration(file)]
    return {key: value for options in found for key, value in options.items()} if found else None


def _of_options(options: Mapping[str, str]) -> dict[str, Any]:
    """With SUMO's defaults for those that are not named."""
    step = round(_number(options, "step-length", 1), 3)
    is_ballistic = options.get("step-method.ballistic", "").lower() in _TRUE
    # SUMO itself turns to the ballistic update if drivers act less often than it steps.
    is_ballistic |= _number(options, "default.action-step-length", 0) > step
    return {
        "step": step,
        "update": "ballistic" if is_ballistic else "euler",
        "lane_change_duration": _number(options, "lanechange.duration", 0),
        "random_streams": int(_number(options, "thread-rngs", 64)),
    }


def _number(options: Mapping[str, str], name: str, default: float) -> float:
    try:
        return float(parseTime(options.get(name, str(default))))
    except (ValueError, TypeError):
        problem = f"the option {name} is {options[name]!r} there; give a number"
        raise BadKeyError("traffic.routes", problem) from None
