"""The files and options with which SUMO runs a scenario's traffic."""

from pathlib import Path

from sumolib.miscutils import parseTime

from bridge.sumo.demand import SUMO_SEED, Demand, own_demand
from bridge.sumo.launch import stepping_options
from rampmerge.input_errors import as_input_error
from rampmerge.runs.counts.survey import survey_of
from rampmerge.runs.traffic.generating import generate, generate_counted
from rampmerge.runs.traffic.locations import MergeLocations
from scenarios.keys import Traffic
from scenarios.schema import Scenario
from sumo_net.files.binaries import locate
from sumo_net.files.scratch import scratch_folder


def prepare_demand(
    scenario: Scenario,
    locations: MergeLocations,
    seed: int,
    run: int,
    scratch: Path,
    *,
    writes: bool,
) -> Demand:
    """The demand of one run: the user's own routes, or generated vehicles.

    Any file that has to be written goes into `scratch`.
    """
    assert scenario.traffic
    demand = _user_demand(scenario, scratch, is_first=seed == run == 0, writes=writes)
    demand.options |= stepping_options(locations.each[0].p, scenario.simulation.random_streams or 1)
    if scenario.traffic.routes:
        return demand
    demand.routes.append(file := scratch / "flows.rou.xml")
    if survey := survey_of(scenario):
        demand.journeys = generate_counted(file, scenario, locations, survey, seed, run)
    else:
        generate(file, scenario, locations, seed, run)
    return demand


def option_notices(scenario: Scenario) -> list[str]:
    """The warnings that the runs of a study would give about the user's SUMO options."""
    with scratch_folder() as scratch:
        return _user_demand(scenario, scratch, is_first=False, writes=False).notices


def _user_demand(scenario: Scenario, scratch: Path, *, is_first: bool, writes: bool) -> Demand:
    traffic = scenario.traffic
    assert traffic
    network = locate(scenario.network.file) if scenario.network.file else None
    with as_input_error("traffic.routes: "):
        files = list(map(locate, traffic.routes))
        demand = own_demand(files, network, scratch, writes=writes)
    if traffic.routes:
        _set_times(demand, traffic)
        _set_seed(demand, is_first=is_first)
    return demand


def _set_times(demand: Demand, traffic: Traffic) -> None:
    """Set SUMO's begin, and warn if the user's end does not suit the run.

    A configuration's end stays, since flows without an end of their own are spread up to it.
    """
    if traffic.begin is not None:
        demand.options["begin"] = str(traffic.begin)
    try:
        begin, end = (parseTime(demand.options.get(key, "-1")) for key in ("begin", "end"))
    except ValueError:
        return  # SUMO will say what is wrong with them.
    if 0 <= end <= begin:
        del demand.options["end"]
        demand.notices.append(
            f"your option end ({end:g} s) is before traffic.begin, and is ignored"
        )
    elif 0 <= end < max(begin, 0) + traffic.warm_up + traffic.duration:
        demand.notices.append(
            f"the run goes on past your configuration's end at {end:g} s, where flows without "
            "an end of their own stop; lower traffic.duration to end there"
        )


def _set_seed(demand: Demand, *, is_first: bool) -> None:
    """Keep the user's SUMO seed for run 0 of seed 0 only, so that every other run differs."""
    if is_first:
        demand.options.setdefault("seed", SUMO_SEED)
    elif demand.options.pop("seed", None):
        demand.notices.append("rampmerge uses your option seed only for run 0 of its own seed 0")
