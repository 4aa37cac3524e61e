"""The numbers of the paper's experiments: published, from its equations, and realised in SUMO."""

from pathlib import Path

import numpy as np
import pandas as pd

from bridge.scene.run import simulate
from controller.observation import Observation
from controller.paper.cubic import cubic_energy
from controller.paper.index import Plan
from controller.paper.platoon import energy_turning_times
from controller.paper.slots import Slot
from controller.parameters import CRUISE_SPEED, Parameters
from controller.policies.index import IndexPolicy
from rampmerge.runs.scene.disruption import weighted
from rampmerge.runs.scene.measured import MeasuredTrace
from rampmerge.runs.scene.planning import plan_scene
from rampmerge.runs.scene.trial import SceneTrial
from rampmerge.runs.sites.fitting import find_site
from scenarios.reading.loading import load_scenario
from scenarios.schema import Scenario

SCENE = ["spacing", "av_position", "alpha"]
SOURCES = ["published", "equations", "realised"]
CURVES = ((22, 0.1), (22, 0.9), (40, 0.1), (40, 0.9), (40, 0.5))  # spacing and alpha
ENERGY_DISTANCE = 200.0  # m; the paper does not give the values behind its energy curves
_ENERGY_SPEEDS = (4.0, 10.0, CRUISE_SPEED, 24.0)


class _GivenSlot(IndexPolicy):
    """The index policy, made to take slot k whatever that costs."""

    def __init__(self, p: Parameters, k: int) -> None:
        super().__init__(p)
        self._k = k

    def preference(self, seen: Observation, plan: Plan) -> list[Slot]:
        return [plan.slots[self._k - 1]]


def table_1() -> pd.DataFrame:
    """The paper's Table I, with a row per scene, alpha and slot. An infeasible slot costs NaN."""
    rows = []
    published = pd.read_csv(Path(__file__).with_name("published-table-1.csv"))
    for spacing, position, alpha, *costs in published.itertuples(index=False):
        scenario = _scenario(spacing, position, alpha)
        for slot, cost in zip(_slots(scenario), costs, strict=True):
            realised = _drive(scenario, slot.k) if slot.feasible else (None, None, None)
            rows.append((spacing, position, alpha, slot.k, cost, slot.cost, *realised))
    table = pd.DataFrame(rows, columns=[*SCENE, "k", *SOURCES, "hdv_max_decel", "collision"])
    return table.replace(np.inf, np.nan)


def optimal_slots(table: pd.DataFrame) -> pd.DataFrame:
    """The best slot k* by each of `SOURCES`, per scene and alpha. It is 0 if none is feasible."""
    by_scene = table.set_index("k").groupby(SCENE)[SOURCES]
    return by_scene.agg(lambda costs: costs.idxmin() if costs.notna().any() else 0)


def cost_curves() -> pd.DataFrame:
    """Each slot's cost J_k, against the AV's distance from the platoon's centre."""
    rows = []
    for spacing, alpha in CURVES:
        for position in range(190, 371, 2):
            distance = relative_distance(spacing, position)
            slots = _slots(_scenario(spacing, position, alpha))
            rows += [(spacing, alpha, distance, slot.k, slot.cost) for slot in slots]
    return pd.DataFrame(rows, columns=["spacing", "alpha", "relative_distance", "k", "cost"])


def relative_distance(spacing: int, av_position: float) -> float:
    """How far the AV's position x_0 is ahead of the platoon's centre, m."""
    hdvs = load_scenario(f"paper-{spacing}").hdv
    return av_position - (hdvs[0].position + hdvs[-1].position) / 2


def energy_curves() -> pd.DataFrame:
    """The AV's energy against its merge time, at four merge speeds."""
    times, curves = np.arange(60, 601) / 10, []
    for speed in _ENERGY_SPEEDS:
        tau_1, tau_2 = energy_turning_times(ENERGY_DISTANCE, CRUISE_SPEED, speed)
        energy = cubic_energy(ENERGY_DISTANCE, CRUISE_SPEED, times, np.full_like(times, speed))
        columns = {"merge_time": times, "energy": energy, "tau_1": tau_1, "tau_2": tau_2}
        curves.append(pd.DataFrame({"merge_speed": speed, **columns}))
    return pd.concat(curves)


def _scenario(spacing: int, position: float, alpha: float) -> Scenario:
    settings = {"av.position": position, "policy.alpha": alpha, "policy.guard": False}
    return load_scenario(f"paper-{spacing}", settings)


def _slots(scenario: Scenario) -> tuple[Slot, ...]:
    return plan_scene(find_site(scenario), 0, 0).slots


def _drive(scenario: Scenario, k: int) -> tuple[float | None, float, bool]:
    """Drive into slot k open-loop in SUMO.

    Returns the cost J_k (everyone's time and energy up to M, or None after a collision), the
    hardest braking of an HDV, and whether there was a collision.
    """
    setup = SceneTrial.draw(scenario, 0).setup
    run = MeasuredTrace(simulate(setup, _GivenSlot(setup.p, k)), setup.p)
    alpha, crashed = setup.p.alpha, bool(run.trace.collisions)
    cost = weighted(run.at_merge.time.sum(), run.at_merge.energy.sum(), alpha)
    return None if crashed else float(cost), float(run.ride.max_decel()[:-1].max()), crashed
