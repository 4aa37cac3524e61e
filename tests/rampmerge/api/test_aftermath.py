"""`aftermath`, on a recording made in SUMO whose twin without the entrants gives the truth."""

import json
import os
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest

import rampmerge
from bridge.sumo.engine import open_sumo
from bridge.sumo.launch import Launch
from rampmerge.cli import main
from rampmerge.studies.analysis.intervals import clustered_estimate
from sumo_net.built_in_network import built_in_merge

NORTHBOUND = Path(os.environ.get("DLR_HT", ""), "a39-northbound.csv.gz")
STEP, PERIOD, PLATOONS, LIFE = 0.5, 15, 30, 40  # s, s between two platoons, their number, s
ENTERED = range(0, PLATOONS, 3)
ENTRY = 15  # s after a platoon departs
FADING = 0.06  # m/s^2 at which all slow down, so that a delay measured without controls is wrong


def record(folder, *, with_entrants, fading=FADING):
    """Platoons of two at 25 m/s. A slower car changes lanes in front of every third."""
    random, cars = Random(1), {}
    for n in range(PLATOONS):
        gap, slower = random.uniform(25, 40), random.uniform(2, 4)
        cars |= {f"first{n}": (n, 1, 100, 25), f"second{n}": (n, 1, 60, 25)}
        if with_entrants and n in ENTERED:
            cars[f"=entrant{n}"] = n, 0, 100 + gap + slower * ENTRY, 25 - slower
    vehicles = "".join(
        f'<vehicle id="{name}" type="car" route="road" depart="{n * PERIOD}" departLane="{lane}" '
        f'departPos="{x}" departSpeed="{v}" insertionChecks="none"/>'
        for name, (n, lane, x, v) in cars.items()
    )
    (routes := folder / "routes.xml").write_text(
        '<routes><vType id="car" accel="2" decel="4" tau="0.7" sigma="0" speedDev="0"/>'
        f'<route id="road" edges="main"/>{vehicles}</routes>'
    )
    road = built_in_merge("priority", upstream=1500, downstream=50, speed_limit=25, main_lanes=2)
    rows, options = [], {"fcd-output": str(folder / "fcd.xml")}
    with open_sumo(Launch(road.net_file, (routes,), STEP, 0, options=options)) as sumo:
        car = sumo.vehicle
        for time in np.arange(0, PLATOONS * PERIOD + LIFE, STEP):
            sumo.simulationStep()
            for name in car.getIDList():
                n, lane, _, speed = cars[name]
                state = car.getLanePosition(name), car.getSpeed(name), car.getLaneIndex(name)
                rows.append((time, name, *state))
                age = time - n * PERIOD
                car.setLaneChangeMode(name, 0)
                car.setMaxSpeed(name, speed - fading * age)
                if lane == 0 and age == ENTRY - STEP:
                    car.changeLane(name, 1, LIFE)
                if age == LIFE:
                    car.remove(name)
    return pd.DataFrame(rows, columns=["time", "vehicle", "position", "speed", "lane"])


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    record(folder, with_entrants=False).to_csv(folder / "twin.csv", index=False)
    record(folder, with_entrants=True).to_csv(folder / "run.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def found(source):
    return rampmerge.aftermath(source / "run.csv", presets="none")


def test_it_recovers_each_followers_delay_against_the_twin(source, found):
    run, twin = (pd.read_csv(source / f"{n}.csv", index_col=[0, 1]) for n in ("run", "twin"))
    entries = found.followers.query("kind == 'entry'")
    assert found.entries == len(ENTERED) == len(entries) / 2
    ends = list(zip(entries.time + 10, entries.follower, strict=True))
    truth = (twin.position[ends] - run.position[ends]).to_numpy() / entries.follower_speed
    assert truth.mean() > 0.3
    assert entries.recorded.to_numpy() == pytest.approx(truth, abs=0.03)
    assert (entries.lost - truth).min() > 0.15


def test_the_preset_that_drove_the_recording_realises_the_same(tmp_path):
    record(tmp_path, with_entrants=True, fading=0)
    found = rampmerge.aftermath(tmp_path / "fcd.xml", presets="steady")
    assert found.followers.steady.to_numpy() == pytest.approx(found.followers.recorded, abs=0.05)
    assert found.groups.query("group == 'all' and source == 'zero'").excess_high.item() < 0


def test_the_papers_formula_is_given_whole(found):
    first = found.followers.query("kind == 'entry' and rank == 1")
    drop = first.follower_speed - first.entrant_speed
    whole = drop**2 / (rampmerge.Parameters().u_bar * first.follower_speed)
    assert first.paper.to_numpy() == pytest.approx(whole)


def test_entries_that_are_shifted_in_time_delay_nobody(found):
    placebo = found.followers.query("kind == 'placebo'")
    assert len(placebo) >= len(ENTERED)
    assert placebo.recorded.abs().max() < 0.03


def as_ngsim(run, file):
    feet = {"Local_Y": run.position, "v_Vel": run.speed, "v_Length": 5.0}
    columns = {"Vehicle_ID": pd.factorize(run.vehicle)[0], "Total_Frames": 81, "Lane_ID": run.lane}
    columns |= {"Global_Time": run.time * 1000} | {k: v / 0.3048 for k, v in feet.items()}
    pd.DataFrame(columns).to_csv(file, index=False)


def as_highd(run, file):
    columns = {"frame": run.time * 25, "id": pd.factorize(run.vehicle)[0], "x": -run.position}
    columns |= {"width": 5.0, "xVelocity": -run.speed, "laneId": run.lane}
    pd.DataFrame(columns).to_csv(file, index=False)


def as_exid(run, file):
    piece, place = divmod(run.position - 2.5, 200)
    columns = {"frame": run.time * 25, "trackId": pd.factorize(run.vehicle)[0], "length": 5.0}
    columns |= {"laneletId": 10 * piece + run.lane, "lonLaneletPos": place, "laneletLength": 200}
    pd.DataFrame(columns | {"lonVelocity": run.speed}).to_csv(file, index=False)


@pytest.mark.parametrize("convert", [None, as_ngsim, as_highd, as_exid])
def test_every_layout_gives_the_same_delay(source, found, tmp_path, convert):
    file = source / "fcd.xml"
    if convert:
        convert(pd.read_csv(source / "run.csv"), file := tmp_path / "tracks.csv")
    other = rampmerge.aftermath(file, presets="none")
    assert other.entries == found.entries
    assert other.groups.delay[0] == pytest.approx(found.groups.delay[0], abs=0.02)


def test_a_vehicle_that_comes_back_into_view_has_not_entered(source, tmp_path):
    run = pd.read_csv(source / "run.csv").query("not (vehicle == 'first1' and 25 < time < 30)")
    run.to_csv(tmp_path / "gap.csv", index=False)
    assert rampmerge.aftermath(tmp_path / "gap.csv", presets=()).entries == len(ENTERED)


@pytest.mark.parametrize(
    ("kept", "message"),
    [
        ("lane == 1", "only one lane"),
        ("lane == 0 or not vehicle.str.contains('entrant')", "nobody enters"),
        ("time < 20", "none has a moving follower"),
        ("time < 27", "5 controls"),
    ],
)
def test_a_recording_without_an_aftermath_is_named_with_a_remedy(source, tmp_path, kept, message):
    pd.read_csv(source / "run.csv").query(kept).to_csv(tmp_path / "part.csv", index=False)
    with pytest.raises(rampmerge.InputError, match=rf"part\.csv: .*{message}.*; give"):
        rampmerge.aftermath(tmp_path / "part.csv", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("wrong", [{"presets": "w98"}, {"placebo": 5}, {"placebo": np.nan}])
def test_wrong_arguments_are_refused(source, wrong):
    with pytest.raises(rampmerge.InputError, match=r"did you mean w99|at least 13 s"):
        rampmerge.aftermath(source / "run.csv", **wrong)


@pytest.mark.slow
def test_the_command_saves_text_as_text_and_replaces_nothing(source, tmp_path, capsys):
    (file := tmp_path / "<b>.csv").write_bytes((source / "run.csv").read_bytes())
    out = tmp_path / "out"
    for code in 0, 2:
        with pytest.raises(SystemExit, match=str(code)):
            main(["aftermath", str(file), "--preset", "none", "--json", "--out", str(out)])
    printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert printed == json.loads((out / "aftermath.json").read_text())
    assert pd.read_csv(out / "followers.csv").entrant[0] == "'=entrant0"
    assert "&lt;b&gt;.csv" in (out / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.skipif(not NORTHBOUND.exists(), reason="set DLR_HT to the folder of that data set")
def test_sumos_drivers_lose_nothing_at_a_placebo_among_real_headways():
    groups = rampmerge.aftermath(NORTHBOUND, presets="idm").groups.set_index(["group", "source"])
    assert groups.delay["slower", "recorded"] == pytest.approx(0.28, abs=0.17)
    assert groups.excess_low["placebo", "idm"] < 0 < groups.excess_high["placebo", "idm"]


def test_copies_within_a_block_do_not_narrow_an_interval():
    values = np.random.default_rng(0).normal(size=12)

    def high(copies):
        n, blocks = 12 * copies, np.arange(12).repeat(copies)
        return clustered_estimate(0, (values - values.mean()).repeat(copies) / n, blocks, n).high

    assert high(5) == pytest.approx(high(1))
    assert high(1) == pytest.approx(2.201 * values.std(ddof=1) / 12**0.5, rel=1e-3)
