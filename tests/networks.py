"""Networks for tests: two from SUMO's wheel, and others that netconvert makes."""

from itertools import pairwise

from sumo_net.files.binaries import run_tool, sumo_binary

GAME = sumo_binary("sumo").parents[1] / "tools" / "game"
A10 = {"file": str(GAME / "A10KW.sumocfg"), "ramp": "24498409"}
METERED = {"file": str(GAME / "ramp.sumocfg"), "ramp": "gneE14"}

USUAL = {"speed": 20, "priority": 2}
CONNECTION = '<connection from="{0}" to="{2}" fromLane="{1}" toLane="{3}"/>'
PLACES = {"w": (-500, 0), "s": (-400, -90), "j": (0, 0), "k": (180, 0), "e": (700, 0)}


def build(folder, edges, nodes=None, options=(), connections=(), ring=None, name="test"):
    """Edges are (id, from, to, attributes), and nodes (x, y, attributes) on top of PLACES."""

    def attributes(more):
        return " ".join(f'{key}="{value}"' for key, value in more.items())

    used = {node for edge in edges for node in edge[1:3]}
    places = {**{n: (*xy, {}) for n, xy in PLACES.items()}, **(nodes or {})}
    parts = {
        "node": [
            f'<node id="{n}" x="{x}" y="{y}" {attributes(more)}/>'
            for n, (x, y, more) in places.items()
            if n in used
        ],
        "edge": [
            f'<edge id="{e}" from="{a}" to="{b}" {attributes(USUAL | more)}/>'
            for e, a, b, more in edges
        ]
        + [f'<roundabout edges="{ring}"/>'] * bool(ring),
        "connection": [
            link if isinstance(link, str) else CONNECTION.format(*link) for link in connections
        ],
    }
    arguments = ["-o", f"{name}.net.xml", "--xml-validation", "never", *options]
    for kind, lines in parts.items():
        (folder / f"{kind}.xml").write_text(f"<{kind}s>{''.join(lines)}</{kind}s>")
        arguments += [f"--{kind}-files", f"{kind}.xml"]
    run_tool("netconvert", arguments, folder)
    return folder / f"{name}.net.xml"


def y_junction(folder, options=(), nodes=None, main=None, side=None, links=()):
    edges = [("main", "w", "j", main or {}), ("side#1", "s", "j", {"priority": 1, **(side or {})})]
    return build(folder, [*edges, ("out", "j", "e", main or {})], nodes, options, links)


def parallel(folder, options=(), nodes=None, left=False, keeps_lane=False, out=None, every=None):
    """Two main lanes, and a third for 180 m. `left` puts the ramp on the fast side."""
    own, shift = (2, 0) if left else (0, 1)
    edges = [
        ("main", "w", "j", {"numLanes": 2}),
        ("side#1", "s", "j", {"priority": 1}),
        ("wide", "j", "k", {"numLanes": 3}),
        ("out", "k", "e", {"numLanes": 2 + keeps_lane, **(out or {})}),
    ]
    links = [("side#1", 0, "wide", own), *(("main", n, "wide", n + shift) for n in (0, 1))]
    links += (
        [("wide", n, "out", n) for n in range(3)]
        if keeps_lane
        else [("wide", n + shift, "out", n) for n in (0, 1)]
    )
    edges = [(*edge[:3], (every or {}) | edge[3]) for edge in edges]
    return build(folder, edges, nodes, options, links)


def lane_drop(folder, zipper=False, lanes=2):
    """The lane at the kerb ends at j, after two edges."""
    wide, nodes = (
        {"numLanes": lanes},
        {"m": (-200, 0, {}), "j": (0, 0, {"type": "zipper"} if zipper else {})},
    )
    edges = [
        ("far", "w", "m", wide),
        ("near", "m", "j", wide),
        ("out", "j", "e", {"numLanes": lanes - 1}),
    ]
    links = [("near", n + 1, "out", n) for n in range(lanes - 1)] + [("near", 0, "out", 0)] * zipper
    return build(folder, edges, nodes, (), links)


def long_lane_drop(folder):
    """The lane at the kerb ends after 1 km."""
    edges = [("near", "w", "j", {"numLanes": 2}), ("out", "j", "e", {})]
    return build(folder, edges, {"w": (-1000, 0, {})}, (), [("near", 1, "out", 0)])


def motorway(folder, zipper=False, speed=30, far=False):
    """Two lanes, and a third for 250 m. `far` adds a street 3 km away that joins nothing."""
    fast = {"numLanes": 2, "speed": speed}
    edges = [
        ("main", "w", "j", fast),
        ("side#1", "s", "j", {"priority": 1, "speed": 22}),
        ("wide", "j", "k", fast | {"numLanes": 3}),
        ("out", "k", "e", fast),
    ] + [("far", "p", "q", {"speed": 14})] * far
    links = [("side#1", 0, "wide", 0), *(("main", n, "wide", n + 1) for n in (0, 1))]
    links += [("wide", n + 1, "out", n) for n in (0, 1)] + [("wide", 0, "out", 0)] * zipper
    places = {"w": (-700, 0), "s": (-400, -50), "e": (950, 0), "p": (0, 3000), "q": (100, 3000)}
    nodes = {name: (*place, {}) for name, place in places.items()}
    nodes["k"] = 250, 0, {"type": "zipper" if zipper else "priority"}
    return build(folder, edges, nodes, (), links)


def roundabout(folder):
    ring = {"a": (-30, 0), "j": (0, -30), "b": (30, 0), "c": (0, 30)}
    outer = {"s": (-60, -300), "e": (400, 0), "w": (-400, 0)}
    arcs = [
        (f"{a}{b}", a, b, {"speed": 9, "shape": shape})
        for a, b, shape in (
            ("a", "j", "-30,0 -21,-21 0,-30"),
            ("j", "b", "0,-30 21,-21 30,0"),
            ("b", "c", "30,0 21,21 0,30"),
            ("c", "a", "0,30 -21,21 -30,0"),
        )
    ]
    arms = [
        ("side#1", "s", "j", {"speed": 14}),
        ("out", "b", "e", {"speed": 14}),
        ("back", "a", "w", {}),
    ]
    nodes = {name: (*place, {}) for name, place in (ring | outer).items()}
    return build(folder, arcs + arms, nodes, ring="aj jb bc ca")


def short_edges(folder):
    """Both roads, and the shared one, in pieces of 3 to 40 m."""
    cuts = {"m": (-500, -90, -50, -47, -20), "r": (-400, -100, -97, -60), "o": (30, 33, 70, 700)}
    nodes = {
        f"{road}{n}": (x, x / 4 * (road == "r"), {})
        for road, xs in cuts.items()
        for n, x in enumerate(xs)
    }
    chains = [[f"{road}{n}" for n in range(len(xs))] for road, xs in cuts.items()]
    chains = [*chains[0], "j"], [*chains[1], "j"], ["j", *chains[2]]
    names = {"r3": "side#1", "m4": "main"}
    edges = [
        (names.get(a, a + b), a, b, {"priority": 1 if a[0] == "r" else 2})
        for chain in chains
        for a, b in pairwise(chain)
    ]
    return build(folder, edges, nodes)


def metered(folder):
    """A signal 120 m up the ramp, which is red for the first 20 s of each 30."""
    edges = [
        ("main", "w", "j", {}),
        ("up", "s", "t", {"priority": 1}),
        ("side#1", "t", "j", {"priority": 1}),
        ("out", "j", "e", {}),
    ]
    (folder / "signal.xml").write_text(
        '<tlLogics><tlLogic id="t" type="static" programID="0"><phase duration="20" state="r"/>'
        '<phase duration="7" state="G"/><phase duration="3" state="y"/></tlLogic></tlLogics>'
    )
    return build(folder, edges, {"t": (-120, -27, {"type": "traffic_light"})}, ["-i", "signal.xml"])


MIRRORED = {"s": (-400, 90, {})}
KINDS = {
    "y": ("priority", y_junction),
    "zipper": ("zipper", lambda f: y_junction(f, nodes={"j": (0, 0, {"type": "zipper"})})),
    "left-hand": ("priority", lambda f: y_junction(f, ["--lefthand"], MIRRORED, {"numLanes": 2})),
    "no internal lanes": ("priority", lambda f: y_junction(f, ["--no-internal-links"])),
    "three lanes": ("priority", lambda f: y_junction(f, main={"numLanes": 3})),
    "footways": (
        "priority",
        lambda f: y_junction(f, main={"sidewalkWidth": 2}, side={"sidewalkWidth": 2}),
    ),
    "short edges": ("priority", short_edges),
    "roundabout": ("roundabout", roundabout),
    "metered": ("priority", metered),
    "parallel": ("parallel", parallel),
    "parallel, left-hand": ("parallel", lambda f: parallel(f, ["--lefthand"], MIRRORED)),
    "parallel, on the left": ("parallel", lambda f: parallel(f, nodes=MIRRORED, left=True)),
    "parallel, no internal lanes": ("parallel", lambda f: parallel(f, ["--no-internal-links"])),
}


def corridor(folder, ramps=2, spacing=2500, zipper=False, lengths=None):
    """Two lanes, m0, m1 and so on. Between them each ramp, r0, r1 and so on, has a third."""
    fast, ending = {"numLanes": 2, "speed": 30}, {"type": "zipper" if zipper else "priority"}
    nodes, edges, links = {"k-1": (-800, 0, {})}, [], []
    for n in range(ramps):
        x = n * spacing
        end = x + (lengths[n] if lengths else 200)
        nodes |= {f"j{n}": (x, 0, {}), f"k{n}": (end, 0, ending), f"s{n}": (x - 350, -60, {})}
        edges += [
            (f"m{n}", f"k{n - 1}", f"j{n}", fast),
            (f"r{n}", f"s{n}", f"j{n}", {"priority": 1, "speed": 22}),
            (f"w{n}", f"j{n}", f"k{n}", fast | {"numLanes": 3}),
        ]
        links += [(f"r{n}", 0, f"w{n}", 0), *((f"m{n}", i, f"w{n}", i + 1) for i in (0, 1))]
        links += [(f"w{n}", i + 1, f"m{n + 1}", i) for i in (0, 1)]
        links += [(f"w{n}", 0, f"m{n + 1}", 0)] * zipper
    nodes["end"] = (ramps - 1) * spacing + 1000, 0, {}
    return build(folder, [*edges, (f"m{ramps}", f"k{ramps - 1}", "end", fast)], nodes, (), links)
