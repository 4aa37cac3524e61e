"""A study's kept trajectories are those of SUMO's own record, and of the replayed run."""

import shutil

import numpy as np
import pyarrow.parquet as pq
import pytest
from commands import command
from simulations import tracks

import rampmerge

DESIGN = {"policies": ["index", "last"], "sweep": {"policy.alpha": [0.1, 0.9]}}


def scenes(out, runs=2, trajectories=True):
    more = {"jobs": 1, "report": False, "trajectories": trajectories}
    return rampmerge.study("benchmark", runs=runs, out=out, **DESIGN, **more)


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    return scenes(tmp_path_factory.mktemp("kept"))


@pytest.mark.slow
def test_a_row_of_scenes_has_the_traces_of_its_replay(kept):
    for _, row in kept.runs[kept.runs.run == 1].iterrows():
        table, keys = kept.trajectories(row), {"policy.alpha": row.alpha}
        result = rampmerge.run("benchmark", policy=row.policy, overrides=keys, seed=0, run=1)
        for is_controlled, trace in (True, result.trace), (False, result.trace_without_av):
            own = table[table.controlled == is_controlled].pivot(index="time", columns="vehicle")
            assert np.allclose(own.position[list(trace.ids)], trace.positions, 0, 6e-4)
            assert np.allclose(own.speed[list(trace.ids)], trace.speeds, 0, 6e-4)
        assert set(table.vehicle[table.is_av]) == {"av"}
    assert pq.ParquetFile(kept.folder / "trajectories" / "run-1.parquet").num_row_groups <= 5


@pytest.mark.usefixtures("only_sumos_files")
@pytest.mark.slow
def test_a_row_of_traffic_has_what_sumo_records(tmp_path, capsys):
    keys = {"traffic.duration": 40, "traffic.warm_up": 20, "traffic.av_share": 0.5}
    words = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    words += ["--runs", 1, "--jobs", 1, "--no-report", "--trajectories", "--out", tmp_path / "s"]
    assert command(capsys, "study", "rush-hour", *words)[0] == 0
    study = rampmerge.load_study(tmp_path / "s")
    table = study.trajectories(study.runs.iloc[0])
    for is_controlled, own in table.groupby("controlled"):
        out, policy = tmp_path / str(is_controlled), None if is_controlled else "sumo"
        more = {"seed": 0, "out": out, "keep_sumo_files": True}
        result = rampmerge.run("rush-hour", overrides=keys, policy=policy, **more)
        fcd = {(name, t): state for name, rows in tracks(out).items() for t, *state in rows}
        lanes, places, speeds = zip(
            *map(fcd.get, zip(own.vehicle, own.time, strict=True)), strict=True
        )
        assert list(own.lane) == list(lanes)
        assert np.allclose(own.speed, speeds, 0, 6e-4)
        assert (own.position - np.array(places)).groupby(own.lane).std().max() < 1e-3
        due = [
            key for key, state in fcd.items() if round(key[1] * 10) % 5 == 4 and state[0] in lanes
        ]
        assert len(own) == len(due) > 500
        avs = {record.id for record in result.merges}
        assert set(own.vehicle[own.is_av]) == set(own.vehicle[own.is_driven]) == avs
        assert bool(avs) == is_controlled


def test_resuming_replaces_the_file_of_an_unfinished_run(kept, tmp_path):
    scenes(tmp_path, runs=1)
    (tmp_path / "trajectories" / "run-1.parquet").write_text("half")
    row = (resumed := scenes(tmp_path)).runs.iloc[-1]
    assert resumed.trajectories(row).equals(kept.trajectories(row))


def test_what_was_not_kept_is_named(kept, tmp_path):
    with pytest.raises(rampmerge.InputError, match="begun with trajectories=True"):
        scenes(kept.folder, trajectories=False)
    with pytest.raises(rampmerge.InputError, match=r"has no .*'fifo'"):
        kept.trajectories({**kept.runs.iloc[0], "policy": "fifo"})
    shutil.copytree(kept.folder, tmp_path / "copy")
    (tmp_path / "copy" / "trajectories" / "run-0.parquet").write_text("damaged")
    with pytest.raises(rampmerge.InputError, match=r"run-0\.parquet: is missing or damaged"):
        rampmerge.load_study(tmp_path / "copy").trajectories(kept.runs.iloc[0])
    (tmp_path / "trajectories").mkdir()
    with pytest.raises(rampmerge.InputError, match="already holds trajectories"):
        scenes(tmp_path)
