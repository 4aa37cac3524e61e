"""Whole runs, checked against SUMO's own floating-car data (FCD)."""

from collections import defaultdict
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import rampmerge
from bridge.scene.run import simulate
from rampmerge.runs.scene.trial import SceneTrial
from scenarios.reading.bundle import bundled_scenarios
from scenarios.reading.loading import load_scenario

pytestmark = pytest.mark.usefixtures("without_pdfs")

L, END = 400, 800


def read_fcd(folder):
    """Per vehicle, rows of time, position and speed. Only the network file places the lanes."""
    net = ElementTree.parse(folder / "network.net.xml")
    length = {lane.get("id"): float(lane.get("length")) for lane in net.iter("lane")}
    start = {}
    for link in net.iter("connection"):
        if via := link.get("via"):
            before, after = (f"{link.get(side)}_0" for side in ("from", "to"))
            start |= {before: L - length[before], via: L, after: L + length[via]}
    rows = defaultdict(list)
    for step in ElementTree.parse(folder / "fcd.xml").iter("timestep"):
        for car in step:
            position = start[car.get("lane")] + float(car.get("pos"))
            rows[car.get("id")].append((float(step.get("time")), position, float(car.get("speed"))))
    return {name: np.array(track).T for name, track in rows.items()}


def run_keeping_fcd(tmp_path, scenario, **overrides):
    trial = SceneTrial.draw(load_scenario(scenario, overrides), 0)
    trial = replace(trial, setup=replace(trial.setup, output_dir=tmp_path))
    return trial.result(trial.twin()), read_fcd(tmp_path)


def scene(av, *hdvs):
    cars = [{"position": x, "speed": v} for x, v in (av, *hdvs)]
    return {"av": cars[0], "hdv": cars[1:]}


@pytest.mark.parametrize("junction", ["priority", "zipper"])
@pytest.mark.parametrize(("name", "k"), [("default", 3), ("ahead", 1), ("behind", 5)])
def test_the_av_drives_its_cubic_into_the_planned_slot(tmp_path, name, k, junction):
    result, fcd = run_keeping_fcd(tmp_path, name, **{"network.junction": junction})
    slot, av = rampmerge.plan(name).slots[k - 1], result.scenario.av
    big_t = slot.merge_time
    conditions = [
        [0, 0, 0, 1],
        [0, 0, 1, 0],
        np.vander([big_t], 4)[0],
        [3 * big_t**2, 2 * big_t, 1, 0],
    ]
    cubic = np.poly1d(np.linalg.solve(conditions, [av.position, av.speed, L, slot.merge_speed]))

    t, x, v = fcd["av"][:, fcd["av"][1] <= L]
    t = t - result.decision_time
    assert t[-1] > big_t - 0.11
    assert np.abs(x - cubic(t)).max() < 0.005
    assert np.abs(v - cubic.deriv()(t)).max() < 0.001
    order = sorted(fcd, key=lambda car: np.interp(L, fcd[car][1], fcd[car][0]))
    assert order.index("av") + 1 == result.k_star == result.k_realised == k
    assert (result.outcome, result.interventions, len(result.decisions)) == ("merged", (), 1)


def test_vehicles_start_exactly_where_the_scene_says(tmp_path):
    hdvs = [(520.5, 29.0), (407.25, 11.1), (400.0, 11.1), (0.0, 0.5), (-1234.5, 16.66)]
    result, fcd = run_keeping_fcd(tmp_path, scene((377.7, 12.3), *hdvs))
    for name, state in zip(result.trace.ids, [*hdvs, (377.7, 12.3)], strict=True):
        if name != "hdv2":
            assert fcd[name][:, 0] == pytest.approx([result.decision_time, *state], abs=1e-5)
    # SUMO inserts nothing inside a junction, so this one is moved there after the first record.
    assert fcd["hdv2"][1:, 1] == pytest.approx([407.25 + 1.11, 11.1], abs=1e-5)


def test_the_trace_is_the_fcd(tmp_path):
    result, fcd = run_keeping_fcd(tmp_path, "wait", **{"drivers.preset": "krauss"})
    for column, name in enumerate(result.trace.ids):
        assert result.trace.positions[:, column] == pytest.approx(fcd[name][1], abs=1e-5)
        assert result.trace.speeds[:, column] == pytest.approx(fcd[name][2], abs=1e-5)


@pytest.mark.parametrize("preset", ["steady", "krauss", "idm", "w99"])
def test_merging_far_behind_disrupts_nobody(preset):
    far_behind = scene((0, 16.66), (330, 16.66), (290, 16.66), (250, 16.66))
    result = rampmerge.run(far_behind, overrides={"drivers.preset": preset})
    assert result.k_realised == 4
    assert (result.realised.hdv_delay_end, result.realised.hdv_energy_end) == (0, 0)
    if preset == "krauss":
        assert result.noise_floor.energy_end > 0.05
    if preset in ("steady", "idm"):
        assert result.noise_floor is None


def test_a_slow_merge_costs_what_the_fcd_says(tmp_path):
    result, fcd = run_keeping_fcd(tmp_path, "default")

    def spent(name, place):
        t, x, v = fcd[name]
        arrival = np.interp(place, x, t)
        energy = np.concatenate(([0], np.cumsum(np.diff(v) ** 2 / 0.1 / 2)))
        return np.array([arrival - t[0], np.interp(arrival, t, energy)])

    total = spent("av", END)
    for hdv in result.hdvs:
        start = fcd[hdv.id][1, 0]  # alone, a steady driver cruises and spends nothing
        at_merge, at_end = (spent(hdv.id, x) - [(x - start) / 16.66, 0] for x in (L, END))
        assert [hdv.realised.delay, hdv.realised.energy] == pytest.approx(at_merge, abs=1e-3)
        assert [hdv.realised.delay_end, hdv.realised.energy_end] == pytest.approx(at_end, abs=1e-3)
        total += at_end
    assert result.hdvs[2].realised.delay > 0.05
    assert result.hdvs[2].realised.energy > 0.3
    assert result.hdvs[2].fuel != result.hdvs[2].fuel_without_av
    price = (result.realised.av_exit_time + result.realised.av_exit_energy) / 2
    assert result.cost == pytest.approx(total.mean() + price, abs=2e-3)
    assert result.hdv_max_decel == pytest.approx(-np.diff(fcd["hdv3"][2]).min() / 0.1, abs=1e-3)
    assert result.hdv_max_decel_without_av == 0


def test_safety_measures_agree_with_the_fcd(tmp_path):
    result, fcd = run_keeping_fcd(tmp_path, "default")
    (_, x, v), (_, x_behind, v_behind) = fcd["av"], fcd["hdv3"]
    closing = (x >= L) & (v_behind > v + 0.01)
    expected = ((x - 5 - x_behind)[closing] / (v_behind - v)[closing]).min()
    assert result.safety.min_ttc == pytest.approx(expected, abs=1e-3)
    # The gap is 55 m, and the optimum uses all of it.
    assert result.safety.margin_ahead == pytest.approx(0, abs=0.02)
    assert result.safety.margin_behind == pytest.approx(0, abs=0.02)


def test_after_m_the_av_keeps_its_headway_and_regains_its_speed(tmp_path):
    _, fcd = run_keeping_fcd(tmp_path, "default")
    assert np.interp(END, *fcd["av"][1:]) == pytest.approx(16.66, abs=0.05)
    _, fcd = run_keeping_fcd(tmp_path, scene((200, 20), (300, 12)), **{"policy.guard": False})
    (_, x, v), leader = fcd["av"], fcd["hdv1"][1]
    assert (leader - x - 1.8 * v - 3.78)[x >= L].min() > -0.05
    assert v[-1] == pytest.approx(12, abs=0.05)


@pytest.mark.parametrize("junction", ["priority", "zipper"])
def test_with_no_slot_the_av_stands_before_m_and_then_goes(tmp_path, junction):
    result, fcd = run_keeping_fcd(tmp_path, "wait", **{"network.junction": junction})
    _, x, v = fcd["av"]
    assert (result.outcome, result.k_star) == ("merged", None)
    assert (v == 0).sum() > 20
    assert x[v == 0].max() < L


def test_a_bad_merge_is_one_collision(tmp_path):
    reckless = {"policy.guard": False, "model.phi_c": 0, "model.phi_h": 0, "model.delta": 0}
    result, _ = run_keeping_fcd(tmp_path, scene((385, 25), (385, 25)), **reckless)
    assert (result.outcome, result.collisions, result.cost) == ("collision", 1, None)
    crash = ElementTree.parse(tmp_path / "collisions.xml").find("collision")
    assert {crash.get("collider"), crash.get("victim")} == {"av", "hdv1"}


def test_a_blocked_road_is_a_timeout_and_no_teleport():
    blocked = {**scene((300, 10), (412, 0), (404, 0), (396, 0)), "simulation": {"timeout": 400}}
    result = rampmerge.run(blocked)
    assert (result.outcome, result.cost, result.k_realised) == ("timeout", None, None)
    assert result.trace.positions[-1, -1] < L


def test_no_hdvs_at_all():
    result = rampmerge.run(scene((100, 16.66)))
    assert (result.outcome, result.k_star, result.k_realised, result.hdvs) == ("merged", 1, 1, ())


@pytest.mark.parametrize("preset", ["steady", "krauss"])
@pytest.mark.slow
def test_libsumo_and_traci_agree(preset):
    inside, outside = (
        SceneTrial.draw(
            load_scenario("default", {"drivers.preset": preset, "simulation.engine": e}), 3
        )
        for e in ("libsumo", "traci")
    )
    first, second = (trial.result(trial.twin()) for trial in (inside, outside))
    assert replace(first, scenario=second.scenario) == second
    assert np.array_equal(first.trace.positions, second.trace.positions)


def test_steady_drivers_hold_assumption_1_at_22_m():
    trace = simulate(SceneTrial.draw(load_scenario("behind"), 0).setup, None, with_av=False)
    assert (trace.speeds == 16.66).all()


@pytest.mark.parametrize("name", bundled_scenarios())
@pytest.mark.slow
def test_every_bundled_scenario_merges(name):
    short = {"motorway": {}, "corridor": {"traffic.warm_up": 0}}
    keys = {"traffic.duration": 30, **short[name]} if name in short else {}
    result = rampmerge.run(name, overrides=keys)
    assert result.outcome == ("completed" if result.scenario.traffic else "merged")
