"""How many vehicles must take each route to meet counts, found by SUMO's routeSampler."""

from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from sumo_net.files.binaries import run_tool, sumo_version
from sumo_net.files.cache import cached_network
from sumo_net.files.scratch import scratch_folder
from sumo_net.routing import Route

_SAMPLER = (
    *("--route-files", "routes.xml", "--edgedata-files", "counts.xml", "--output-file", "out.xml"),
    *("--optimize", "full", "--minimize-vehicles", "0.1", "--write-flows", "number"),
)


def route_flows(
    routes: Sequence[Route], counts: Sequence[Mapping[str, int]]
) -> list[dict[Route, int]]:
    """For each set of counts by edge, the fewest vehicles that come nearest without passing any."""
    if not any(any(counted.values()) for counted in counts):
        return [{} for _ in counts]
    number = {edge: str(n) for n, edge in enumerate(counts[0])}  # They need no quoting.
    named = {" ".join(number[edge] for edge in route): route for route in routes}
    candidates = "".join(f'<route id="{n}" edges="{edges}"/>\n' for n, edges in enumerate(named))
    data = "".join(
        f'<interval id="{n}" begin="{n}" end="{n + 1}">\n'
        + "".join(f'<edge id="{number[e]}" entered="{count}"/>\n' for e, count in counted.items())
        + "</interval>\n"
        for n, counted in enumerate(counts)
        if any(counted.values())
    )

    def build() -> bytes:
        with scratch_folder() as folder:
            (folder / "routes.xml").write_text(f"<routes>\n{candidates}</routes>", encoding="utf-8")
            (folder / "counts.xml").write_text(f"<data>\n{data}</data>", encoding="utf-8")
            run_tool("routeSampler.py", _SAMPLER, folder)
            return (folder / "out.xml").read_bytes()

    file = cached_network(repr((sumo_version(), _SAMPLER, candidates, data)), build, "rou")
    flows: list[dict[Route, int]] = [{} for _ in counts]
    for flow in ElementTree.parse(file).iter("flow"):
        own, route = flows[int(float(flow.attrib["begin"]))], named[flow[0].attrib["edges"]]
        own[route] = own.get(route, 0) + int(flow.attrib["number"])
    return flows
