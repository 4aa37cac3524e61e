"""The files with which SUMO runs a scenario's traffic."""

from dataclasses import replace
from pathlib import Path

from bridge.sumo.flows import write_flows
from bridge.sumo.user_files import Demand, own_demand
from rampmerge.input_errors import as_input_error
from rampmerge.sites.site import Site
from scenarios.arrivals import arrivals, vehicle_types
from scenarios.tables import Sample
from sumo_net.files.binaries import locate
from sumo_net.merge_map import MergeMap

_USUAL_PACE = 0.85, 1.0  # of the speed limit, on the user's roads


def prepare_demand(site: Site, merge: MergeMap, seed: int, run: int, scratch: Path) -> Demand:
    """The user's own, or generated flows. What has to be written goes into `scratch`."""
    scenario, geometry, traffic = site.scenario, site.geometry, site.scenario.traffic
    assert geometry and traffic
    network, generated = scenario.network.file, scratch / "flows.rou.xml"
    with as_input_error("traffic.routes: "):
        own = own_demand(
            list(map(locate, traffic.routes)), locate(network) if network else None, scratch
        )
    if not traffic.routes:
        low, high = (share * geometry.main_speed for share in _USUAL_PACE)
        if network is None:
            low, high = (min(speed, geometry.main_speed) for speed in Sample().hdv_speed)
        vehicles = arrivals(traffic, merge.main_lanes, traffic.speed or (low, high), seed, run)
        vtypes, p = vehicle_types(scenario, seed, run), site.parameters(geometry.main_speed)
        write_flows(generated, vtypes, vehicles, merge, geometry.main_speed, p)
    begin = {} if traffic.begin is None else {"begin": str(traffic.begin)}
    return replace(
        own, routes=own.routes if traffic.routes else (generated,), options=own.options | begin
    )
