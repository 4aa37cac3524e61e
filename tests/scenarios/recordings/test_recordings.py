"""Recorded drivers in real SUMO, against a platoon whose motion is known in closed form."""

import numpy as np
import pytest
import recorded
from commands import command
from simulations import tracks

import rampmerge
from scenarios.recordings import opening
from scenarios.recordings.layouts import detection

pytestmark = pytest.mark.usefixtures("without_pdfs")


def among(file, **keys):
    return {"recording": {"file": str(file), **keys}}


@pytest.fixture(scope="module")
def platoon(tmp_path_factory):
    return recorded.table(tmp_path_factory.mktemp("platoon"))


@pytest.mark.parametrize("layout", recorded.LAYOUTS)
def test_without_the_av_every_layout_is_driven_as_recorded(tmp_path, layout):
    scenario = among(layout(tmp_path), start=20) | {"policy": {"name": "last", "forecast": False}}
    twin = rampmerge.run(scenario).trace_without_av
    times = 20 + twin.step * np.arange(len(twin.speeds))
    x, v = np.array([recorded.motion(car, times) for car in range(recorded.CARS)]).transpose(
        1, 2, 0
    )
    assert np.abs(twin.speeds - v).max() < 0.1
    assert np.ptp(twin.positions - x) < 0.5


@pytest.mark.usefixtures("only_sumos_files")
def test_an_av_far_behind_disrupts_nobody_as_sumos_own_file_shows(platoon, tmp_path):
    scenario = among(platoon, start=10, merge_position=720) | {"av": {"position": 0, "speed": 12}}
    result = rampmerge.run(scenario, policy="last", out=tmp_path, keep_sumo_files=True)
    assert (result.k_realised, result.realised.hdv_delay_end, result.realised.hdv_energy_end) == (
        7,
        0,
        0,
    )
    assert result.trace.positions[0, 0] == pytest.approx(recorded.motion(0, 10)[0] - 320, abs=0.05)
    written = tracks(tmp_path)
    for car in range(recorded.CARS):
        times, _, _, speeds = zip(*written[f"hdv{car + 1}"], strict=True)
        assert speeds == pytest.approx(recorded.motion(car, 10 + np.array(times))[1], abs=0.02)
    assert rampmerge.run(tmp_path / "scenario.toml").cost == result.cost


def test_an_av_far_ahead_disrupts_nobody_and_our_forecast_is_doubted(platoon):
    place = float(recorded.motion(0, 10)[0]) + 200
    scenario = among(platoon, start=10, merge_position=place) | {
        "av": {"position": 330, "speed": 15, "desired_speed": 18}
    }
    result = rampmerge.run(scenario)
    assert (result.k_realised, result.realised.hdv_delay_end) == (1, 0)
    assert any("outside its calibration" in warning for warning in result.warnings)
    unforecast = rampmerge.run(scenario, overrides={"policy.forecast": False})
    assert not any("calibration" in warning for warning in unforecast.warnings)


@pytest.mark.parametrize("junction", ["priority", "parallel"])
def test_an_av_that_cuts_in_makes_its_follower_brake_and_nobody_ahead(platoon, junction):
    class Steady:
        def act(self, seen):
            return 0.0

    place = float(recorded.motion(2, 12.0)[0]) - 14
    scenario = among(platoon, start=10, merge_position=place) | {
        "av": {"position": 376, "speed": 12}
    }
    result = rampmerge.run(
        scenario, policy=Steady, overrides={"policy.guard": False, "network.junction": junction}
    )
    delays = [hdv.realised.delay_end for hdv in result.hdvs]
    assert result.outcome == "merged" and delays[:3] == [0, 0, 0] and min(delays[3:]) > 1
    assert result.hdvs[3].max_decel > result.hdvs[3].max_decel_without_av + 2


@pytest.mark.slow
def test_each_seed_draws_a_moment_and_a_study_reads_the_file_once(tmp_path, monkeypatch):
    file, reads, read = recorded.table(tmp_path), [], detection.read_rows
    monkeypatch.setattr(detection, "read_rows", lambda asked: reads.append(asked) or read(asked))
    design = {
        "policies": ["index", "adaptive", "cooperative"],
        "out": tmp_path / "s",
        "report": False,
    }
    study = rampmerge.study(among(file), runs=6, **design)
    assert set(study.runs.outcome) == {"merged"} and study.runs.recording_start.nunique() == 6
    opening._cached_lane.cache_clear()  # As in a worker.
    assert rampmerge.run(among(file), run=3).cost == study.runs.query("run == 3").cost.iloc[0]
    assert len(reads) == 1 and "hold for it alone" in study.manifest["notices"][-1]
    recorded.table(tmp_path, recorded.records(range(4)))
    with pytest.raises(rampmerge.InputError, match="another"):
        rampmerge.study(among(file), runs=7, **design)


def test_gymnasium_pays_a_cruise_behind_recorded_drivers_for_its_time_alone(platoon):
    """At 12.5 m/s, the AV needs 48 s for the 600 m to the AL's end. A second costs alpha = 0.5."""
    scenario = among(platoon, start=10, merge_position=720) | {
        "av": {"position": 0, "speed": 12.5, "desired_speed": 12.5},
        "network": {"control_zone": 400, "acceleration_lane": 200},
    }
    with rampmerge.MergeEnv(scenario, hold=50) as env:
        env.reset(seed=1)
        rewards, is_over = [], False
        while not is_over:
            _, reward, is_over, _, info = env.step(np.zeros(1, np.float32))
            rewards.append(reward)
    assert rewards == pytest.approx([-0.5 * 5] * 9 + [-0.5 * 3])
    assert info["cost"] == pytest.approx(0.5 * 48)


def test_what_is_cleaned_is_said(tmp_path):
    result = rampmerge.run(among(recorded.openacc(tmp_path, (0, 1, 3, 4)), start=5), policy="last")
    assert "car 4 was not recorded" in result.warnings[0]
    assert -np.diff(result.trace.positions[0, :-1]) == pytest.approx([32] * 4, abs=2.5)

    noise = np.random.default_rng(0)
    rows = [
        (t, car, x + noise.normal(0, 0.3), v + noise.normal(0, 0.3))
        for t, car, x, v in recorded.records()
        if not ((car == 0 and 8 < t < 9.5) or (car == 2 and t > 15) or (car == 4 and t < 12))
    ]
    result = rampmerge.run(among(recorded.table(tmp_path, rows), start=5), policy="last")
    twin, said = result.trace_without_av, " ".join(result.warnings)
    for text in "1 gaps", "smoothed", "enter the lane later", "leave out hdv3":
        assert text in said
    assert len(twin.ids) == 5 and np.flatnonzero(twin.present[:, 2]).max() == 100
    assert twin.speeds[:300, 0] == pytest.approx(
        recorded.motion(0, 5 + recorded.TIMES[:300])[1], abs=0.35
    )
    assert result.outcome == "merged" and result.hdv_max_decel < 1.5


def _written(folder, text):
    (folder / "bad.csv").write_text(text)
    return folder / "bad.csv"


def _scaled(folder, time=1, position=1, speed=1):
    return recorded.table(
        folder, [(t * time, c, x * position, v * speed) for t, c, x, v in recorded.records([0, 1])]
    )


@pytest.mark.parametrize(
    ("make", "keys", "says"),
    [
        (lambda folder: folder / "absent.csv", [], "No such file"),
        (lambda folder: _written(folder, ""), [], "time,vehicle,position,speed"),
        (lambda folder: _written(folder, "time,vehicle,position,speed\n"), [], "holds no record"),
        (lambda folder: _written(folder, "time,id,x,v (knots)\n0,a,0,1\n"), [], "unknown unit"),
        (lambda folder: _written(folder, "<fcd-export><timestep time='0'>"), [], "cut short"),
        (lambda folder: _scaled(folder, speed=3.6), [], "name the units"),
        (lambda folder: _scaled(folder, time=1000), [], "unit of time"),
        (lambda folder: _scaled(folder, position=-1), [], "backwards"),
        (lambda folder: _scaled(folder, position=0.1, speed=0.1), [], "3 m/s or more"),
        (
            lambda folder: _scaled(folder, position=2.5, speed=2.5),
            ["network.speed_limit=33"],
            "raise network.speed_limit",
        ),
        (_scaled, ["recording.start=500"], "no vehicle is in the lane"),
        (_scaled, ["recording.lane=2"], "no column lane"),
        (recorded.ngsim_native, ["recording.lane=9"], "has no lane 9"),
        (_scaled, ["sample.hdv_count=3"], "[recording] brings the vehicles"),
    ],
)
def test_an_unusable_file_is_refused_with_its_cause(capsys, tmp_path, make, keys, says):
    words = [word for key in (f"recording.file={make(tmp_path)}", *keys) for word in ("--set", key)]
    status, _, err = command(capsys, "run", *words, "--out", tmp_path / "out")
    assert status == 2 and says in err and not (tmp_path / "out").exists()
