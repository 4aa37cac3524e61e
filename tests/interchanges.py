"""Seeded motorways with interchanges, and the counts that a plain SUMO run gives on them."""

from collections import defaultdict
from random import Random
from xml.etree import ElementTree

from networks import build

import rampmerge
from rampmerge.measures.geh import geh
from sumo_net.files.binaries import run_tool

KINDS = "long lane", "added lane", "two-lane meter", "weave", "collector road"
WARM_UP, INTERVAL, STEP = 300, 300, 0.5
RAMP, COLLECTOR = {"speed": 22, "priority": 1}, {"speed": 22, "priority": 2}
SIGNAL = """<tlLogic id="{}" type="static" programID="0">
    <phase duration="3" state="Gr"/><phase duration="1" state="yr"/><phase duration="1" state="rr"/>
    <phase duration="3" state="rG"/><phase duration="1" state="ry"/><phase duration="1" state="rr"/>
</tlLogic>"""


class Motorway:
    """One carriageway with an interchange of each of these kinds, and flows that it can carry."""

    def __init__(self, kinds, seed):
        self.random = Random(f"{kinds} {seed}")
        self.lanes = self.random.choice((2, 3))
        self.nodes, self.edges, self.links, self.signals = {"n0": (0, 0, {})}, [], [], []
        self.x, self.node, self.last = 0, "n0", None
        self.ramps, self.counted, self.flows = [], ["entry"], []
        """The ramps that merge; the edges that are counted; each route with its hourly flow."""
        self.main("entry", 700)
        self.flows.append((["entry"], self.lanes * self.random.uniform(500, 750)))
        for n, kind in enumerate(kinds):
            getattr(self, kind.replace(" ", "_").replace("-", "_"))(n)
            if self.random.random() < 0.5:
                self.counted.append(self.last)

    def main(self, name, length, extra=0, after=0):
        """The next edge, with `extra` lanes at the kerb. `after` is those of the edge before."""
        self.x += length
        self.nodes[name] = self.x, 0, {}
        road = {"numLanes": self.lanes + extra, "speed": 31, "priority": 3}
        self.edges.append((name, self.node, name, road))
        if self.last:
            self.links += [(self.last, n + after, name, n + extra) for n in range(self.lanes)]
        self.drive(self.last, name)
        self.node, self.last = name, name

    def side(self, name, start, end, road=RAMP):
        """An edge between two nodes. A new node is given as its x, y and attributes."""
        ends = []
        for suffix, node in ("from", start), ("to", end):
            if isinstance(node, tuple):
                self.nodes[f"{name}_{suffix}"], node = node, f"{name}_{suffix}"
            ends.append(node)
        self.edges.append((name, *ends, road))

    def drive(self, edge, following, share=1.0):
        """So many of those at the end of an edge go on to another."""
        on_it = [(route, flow) for route, flow in self.flows if route[-1] == edge]
        others = [(route, flow) for route, flow in self.flows if route[-1] != edge]
        going = [([*route, following], flow * share) for route, flow in on_it]
        staying = [(route, flow * (1 - share)) for route, flow in on_it if share < 1]
        self.flows = others + going + staying

    def enter(self, edge):
        self.flows.append(([edge], self.random.uniform(200, 450)))
        self.counted.append(edge)

    def join(self, ramp, n, length):
        """The ramp gets a lane beside the main road."""
        self.main(f"beside{n}", length, extra=1)
        self.links.append((ramp, 0, f"beside{n}", 0))
        self.drive(ramp, f"beside{n}")
        self.ramps.append(ramp)

    def long_lane(self, n, lengths=(500, 990)):
        self.side(f"on{n}", (self.x - 400, -60, {}), self.node)
        self.enter(f"on{n}")
        self.join(f"on{n}", n, self.random.randrange(*lengths))
        self.main(f"main{n}", 700, after=1)

    def added_lane(self, n):
        """A lane of over 1 km is no merge to control, so a ramp with a short one follows it."""
        self.long_lane(f"{n}far", (1010, 1500))
        self.ramps.pop()
        self.long_lane(n, (200, 300))

    def two_lane_meter(self, n):
        store, taper, ramp, wide = f"store{n}", f"taper{n}", f"on{n}", RAMP | {"numLanes": 2}
        light = self.x - 280, -50, {"type": "traffic_light"}
        self.side(store, (self.x - 600, -110, {}), light, wide)
        self.side(taper, f"{store}_to", (self.x - 210, -37, {"type": "zipper"}), wide)
        self.side(ramp, f"{taper}_to", self.node)
        self.signals.append(SIGNAL.format(f"{store}_to"))
        for lane in 0, 1:
            self.links += [(store, lane, taper, lane), (taper, lane, ramp, 0)]
        self.enter(store)
        self.drive(store, taper)
        self.drive(taper, ramp)
        self.join(ramp, n, self.random.randrange(200, 400))
        self.main(f"main{n}", 700, after=1)

    def weave(self, n):
        self.side(f"on{n}", (self.x - 400, -60, {}), self.node)
        self.enter(f"on{n}")
        self.join(f"on{n}", n, self.random.randrange(300, 700))
        self.side(f"off{n}", self.node, (self.x + 300, -60, {}))
        self.links.append((self.last, 0, f"off{n}", 0))
        self.drive(self.last, f"off{n}", self.random.uniform(0.1, 0.25))
        self.counted.append(f"off{n}")
        self.main(f"main{n}", 700, after=1)

    def collector_road(self, n):
        """As in a cloverleaf: one loop joins it, and then another leaves it."""
        into, weave, out, on, off = (f"{e}{n}" for e in ("cd_in", "cd", "cd_out", "on", "off"))
        self.side(into, self.node, (self.x + 400, -30, {}), COLLECTOR)
        self.side(weave, f"{into}_to", (self.x + 620, -30, {}), COLLECTOR | {"numLanes": 2})
        self.side(on, (self.x + 100, -110, {}), f"{into}_to")
        self.side(off, f"{weave}_to", (self.x + 900, -110, {}))
        self.links += [(self.last, 0, into, 0), (into, 0, weave, 1), (on, 0, weave, 0)]
        self.links += [(weave, 0, off, 0), (weave, 1, out, 0)]
        self.drive(self.last, into, self.random.uniform(0.15, 0.3))
        self.drive(into, weave)
        self.drive(weave, off, self.random.uniform(0.4, 1.0))  # The rest drive right through.
        self.enter(on)
        self.drive(on, weave)
        self.drive(weave, out)
        self.main(f"through{n}", 1000)
        self.side(out, f"{weave}_to", self.node, COLLECTOR)
        self.ramps.append(on)
        self.counted += [into, off, out]
        self.join(out, n, self.random.randrange(200, 400))
        self.main(f"main{n}", 700, after=1)


def plain_run(folder, motorway, rows):
    """Write road.net.xml. Returns the vehicles that SUMO has on each edge in each interval."""
    (folder / "signals.xml").write_text(f"<tlLogics>{''.join(motorway.signals)}</tlLogics>")
    options = ["-i", "signals.xml"]
    build(folder, motorway.edges, motorway.nodes, options, motorway.links, name="road")
    end = WARM_UP + rows * INTERVAL
    flows = (
        f'<flow id="{n}" end="{end}" period="exp({flow / 3600})" departLane="best" '
        f'departSpeed="max"><route edges="{" ".join(route)}"/></flow>'
        for n, (route, flow) in enumerate(motorway.flows)
    )
    (folder / "plain.rou.xml").write_text(f"<routes>{''.join(flows)}</routes>")
    (folder / "data.xml").write_text(
        f'<additional><edgeData id="d" file="edges.xml" begin="{WARM_UP}" period="{INTERVAL}"/>'
        "</additional>"
    )
    files = "-n", "road.net.xml", "-r", "plain.rou.xml", "-a", "data.xml"
    seed = motorway.random.randrange(10_000)
    run_tool("sumo", [*files, f"--end={end}", f"--step-length={STEP}", f"--seed={seed}"], folder)
    vehicles = defaultdict(list)
    for edge in ElementTree.parse(folder / "edges.xml").iter("edge"):
        vehicles[edge.get("id")].append(int(edge.get("entered")) + int(edge.get("departed")))
    return vehicles


def round_trip(folder, kinds, seed, rows):
    """Run a plain run's counts. Returns the GEH of each count, and of each ramp's own flow."""
    motorway = Motorway(kinds, seed)
    vehicles = plain_run(folder, motorway, rows)
    table = [["time", *motorway.counted]]
    table += ([n * INTERVAL, *(vehicles[e][n] for e in motorway.counted)] for n in range(rows))
    (folder / "counts.csv").write_text("\n".join(",".join(map(str, row)) for row in table))
    scenario = {
        "network": {"file": folder / "road.net.xml", "ramp": motorway.ramps},
        "drivers": {"preset": "krauss"},
        "simulation": {"step": STEP},
        "traffic": {"counts": folder / "counts.csv", "av_share": 0, "warm_up": WARM_UP},
    }
    result = rampmerge.run(scenario, seed=seed)

    def against_plain(flow, edge):
        return geh(flow, sum(vehicles[edge]) * 3600 / (rows * INTERVAL))

    counts = {place.edge: place.uncontrolled_worst_geh for place in result.counts}
    ramps = {r.ramp: against_plain(r.uncontrolled.ramp_throughput, r.ramp) for r in result.ramps}
    assert list(counts) == motorway.counted and set(ramps) == set(motorway.ramps)
    return counts, ramps
