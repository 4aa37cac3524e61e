"""The files with which SUMO runs a scenario's traffic."""

from pathlib import Path

from bridge.flows import write_flows
from bridge.user_files import Demand, own_demand
from rampmerge.blame import as_input_error
from scenarios.arrivals import arrivals, vehicle_types
from scenarios.fitting import Fitted
from scenarios.schema import Sample
from sumo_net.binaries import locate
from sumo_net.merge_map import MergeMap

_USUAL_PACE = 0.85, 1.0  # of the speed limit, on the user's roads


def prepare_demand(fitted: Fitted, merge: MergeMap, seed: int, run: int, scratch: Path) -> Demand:
    """The user's own, or generated flows. What has to be written goes into `scratch`."""
    scenario, offer, traffic = fitted.scenario, fitted.offer, fitted.scenario.traffic
    assert offer and traffic
    network, generated = scenario.network.file, scratch / "flows.rou.xml"
    with as_input_error("traffic.routes: "):
        own = own_demand(
            list(map(locate, traffic.routes)), locate(network) if network else None, scratch
        )
    if traffic.routes:
        generated.write_text("<routes/>", encoding="utf-8")
    else:
        low, high = (share * offer.main_speed for share in _USUAL_PACE)
        if network is None:
            low, high = (min(speed, offer.main_speed) for speed in Sample().hdv_speed)
        vehicles = arrivals(traffic, merge.main_lanes, traffic.speed or (low, high), seed, run)
        vtypes, p = vehicle_types(scenario, seed, run), fitted.parameters(offer.main_speed)
        write_flows(generated, vtypes, vehicles, merge, offer.main_speed, p)
    begin = {} if traffic.begin is None else {"begin": str(traffic.begin)}
    return Demand((generated, *own.routes), own.additional, own.options | begin, own.dropped)
