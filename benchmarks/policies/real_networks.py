"""`adaptive` against `index` in random scenes on real networks.

The two networks that come with SUMO are always taken. Only with the four others that
docs/benchmarks.md names is the table the published one.

Their ramps are on-ramp (RACE-SM), 315895700 (Alicante-Murcia), gneE38 and E3 (SMARTS's junction and
I-80). They test a lane that ends in a zipper, an unflagged dead end, a junction without internal
lanes, and one ramp lane that connects to six.
"""

import pandas as pd
from loky import get_reusable_executor

from benchmarks.grid import GRID, SEED
from benchmarks.policies.adaptive_parts import brakes_anew
from benchmarks.tables import print_header, print_row
from rampmerge.reports.labels import number
from rampmerge.runs.scene.trial import SceneTrial
from rampmerge.studies.analysis.intervals import mean_estimate
from scenarios.reading.loading import load_scenario

A10KW = {"file": "sumo:tools/game/A10KW.sumocfg", "ramp": "24498409"}
BUNDLED = {
    "SUMO's `ramp`": {"file": "sumo:tools/game/ramp.sumocfg", "ramp": "gneE14"},
    "SUMO's `A10KW`": A10KW,
}
SCENES, POLICIES = 150, ("index", "adaptive")


def one_scene(network: dict[str, str], run: int) -> dict[str, object]:
    preset = GRID["drivers.preset"][run % 3]
    scenario = {"network": network, "sample": {"truck_share": 0.1}, "drivers": {"preset": preset}}
    row, twin = {}, None
    for name in POLICIES:
        trial = SceneTrial.draw(
            load_scenario(scenario, {"policy.name": name, "policy.forecast": False}), SEED, run
        )
        twin = twin or trial.twin()
        result = trial.result(twin)
        row |= {name: result.cost, f"hard {name}": brakes_anew(result)}
    return row


def compare(networks: dict[str, dict[str, str]]) -> None:
    names = (
        "Failed",
        "`index`",
        "`adaptive`",
        "Difference",
        "Median",
        "Hard braking: `index`, `adaptive`",
    )
    print_header("Network", *names, table="roads" * (len(networks) == 6))
    for name, network in networks.items():
        rows = pd.DataFrame(
            get_reusable_executor().map(one_scene, [network] * SCENES, range(SCENES), chunksize=15)
        )
        costs = rows[list(POLICIES)].dropna()
        gain, hard = (
            costs["index"] - costs.adaptive,
            (str(rows[f"hard {n}"].sum()) for n in POLICIES),
        )
        figures = *map(number, costs.mean()), f"{mean_estimate(gain):.2f}", number(gain.median())
        print_row(name, SCENES - len(costs), *figures, ", ".join(hard))


def main(network: list[str] | None = None) -> None:
    """Each `--network` is NAME,FILE,RAMP."""
    given = (text.split(",") for text in network or ())
    compare({name: {"file": file, "ramp": ramp} for name, file, ramp in given} | BUNDLED)
