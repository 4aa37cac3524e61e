"""Damaged folders, broken machines and hostile input lose nothing, and are named."""

import errno
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
from commands import command
from polling import until

import rampmerge
from rampmerge.results import trajectories
from rampmerge.results.output_folder import output_folder, write_whole
from rampmerge.studies.folder import StudyTables

pytestmark = [pytest.mark.own_workers, pytest.mark.usefixtures("without_pdfs")]

PROGRAM = [sys.executable, "-m", "rampmerge"]


@pytest.fixture
def run(tmp_path):
    rampmerge.run({"hdv": [{"position": 200}]}, out=tmp_path / "run")
    return tmp_path / "run"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.skipif(sys.platform != "linux", reason="LD_LIBRARY_PATH")
@pytest.mark.slow
def test_a_broken_machine_stops_a_study_that_then_resumes(tmp_path):
    (tmp_path / "libGL.so.1").touch()
    words = [
        "study",
        "benchmark",
        "--runs",
        "2",
        "--jobs",
        "1",
        "--no-report",
        "--out",
        tmp_path / "s",
    ]
    env = {**os.environ, "LD_LIBRARY_PATH": str(tmp_path)}
    broken = subprocess.run([*PROGRAM, *words], env=env, capture_output=True, text=True)
    assert broken.returncode == 1
    assert all(word in broken.stderr for word in ("libGL.so.1", "apt-get", "resumes"))
    assert "Traceback" not in broken.stderr
    mended = rampmerge.study("benchmark", runs=2, jobs=1, report=False, out=tmp_path / "s")
    assert list(mended.runs.outcome) == ["merged"] * 2


@pytest.mark.slow
def test_a_damaged_part_is_run_again(tmp_path, monkeypatch):
    design = {"runs": 8, "jobs": 1, "report": False, "out": tmp_path}
    with monkeypatch.context() as patch:
        patch.setattr(StudyTables, "finish", lambda _: None)
        before = rampmerge.study("benchmark", **design).runs
    first, second, *_ = sorted(tmp_path.glob("parts/*-runs.parquet"))
    first.write_bytes(bytes(4096) + first.read_bytes()[4096:])
    second.write_bytes(second.read_bytes()[:60] + bytes(8) + second.read_bytes()[68:])
    assert len(rampmerge.load_study(tmp_path).runs) == 4
    pd.testing.assert_frame_equal(rampmerge.study("benchmark", **design).runs, before)


def test_a_damaged_file_is_named(run, capsys):
    whole = contents(run)
    lines = whole["trajectories.csv"].splitlines(keepends=True)
    cuts = [("trajectories.csv", b"".join(lines[:n])) for n in (0, 1, 300, len(lines) - 99)]
    cuts += [
        (name, whole[name][:-20]) for name in ("trajectories.csv", "figure.png", "result.json")
    ]
    for name, damaged in [
        *cuts,
        ("result.json", b'{"format": 1}'),
        ("manifest.json", b'{"format": 1}'),
    ]:
        (run / name).write_bytes(damaged)
        status, _, err = command(capsys, "report", run)
        assert (status, name in err) == (2, True)
        (run / name).write_bytes(whole.get(name, b""))
    assert (run / "report.html").read_bytes() == whole["report.html"]


def test_a_run_of_a_later_format_is_not_read_as_ours(tmp_path):
    (tmp_path / "result.json").write_text('{"format": 99}')
    with pytest.raises(rampmerge.InputError, match="format 99 is newer"):
        rampmerge.load_run(tmp_path)


@pytest.mark.parametrize("name", ["manifest.json", "runs.parquet"])
def test_a_run_is_never_written_into_a_study(tmp_path, name):
    (tmp_path / name).write_text("the study's")
    with pytest.raises(rampmerge.InputError, match="holds a study"):
        rampmerge.run(out=tmp_path, overwrite=True)
    assert contents(tmp_path) == {name: b"the study's"}


def test_a_result_that_appears_during_a_run_is_not_replaced(tmp_path):
    with (
        pytest.raises(rampmerge.InputError, match="already holds"),
        output_folder(tmp_path, ["result.json"], overwrite=False) as staging,
    ):
        (staging / "result.json").write_text("ours")
        (tmp_path / "result.json").write_text("another's")
    assert contents(tmp_path) == {"result.json": b"another's"}


def test_leftovers_are_cleared_unless_their_run_lives_or_they_hold_earlier_results(tmp_path):
    ended = 999_999_999  # No process has so high a number.
    living, swapping, abandoned = (
        tmp_path / f".unfinished-{socket.gethostname()}-{name}"
        for name in (f"{os.getpid()}-a", f"{ended}-b", f"{ended}-c")
    )
    for folder in living, swapping / ".old", abandoned:
        folder.mkdir(parents=True)
    with output_folder(tmp_path, ["result.json"], overwrite=False):
        pass
    assert set(tmp_path.iterdir()) == {living, swapping}


def test_a_write_that_is_interrupted_leaves_the_old_file(tmp_path):
    def half(file):
        file.write(b"ne")
        raise KeyboardInterrupt

    (tmp_path / "table").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_whole(tmp_path / "table", half)
    assert contents(tmp_path) == {"table": b"old"}


def test_a_video_does_not_replace_a_file_unasked(tmp_path, capsys):
    (film := tmp_path / "film.gif").write_text("mine")
    status, _, err = command(capsys, "run", "--out", tmp_path / "out", "--video", film)
    assert (status, "already exists" in err, contents(tmp_path)) == (2, True, {film.name: b"mine"})


@pytest.mark.parametrize("refused", ["trajectories.csv", "report.html"])
@pytest.mark.slow
def test_old_results_stay_whole_if_one_cannot_be_replaced(run, monkeypatch, refused):
    """As on Windows, while a spreadsheet has the file open."""
    before, rename = contents(run), Path.rename

    def locked(path, target):
        if path == run / refused:
            raise PermissionError(errno.EACCES, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", locked)
    with pytest.raises(rampmerge.InputError, match=f"{refused}: cannot be replaced"):
        rampmerge.run(out=run, overwrite=True)
    assert contents(run) == before


@pytest.mark.skipif(sys.platform != "linux", reason="limits on another process")
def test_a_failed_write_names_the_folder(tmp_path):
    """A limit on file size fails a write half-way, as a full disk does."""
    with psutil.Popen(
        [*PROGRAM, "run", "--out", tmp_path / "mine"], stderr=subprocess.PIPE, text=True
    ) as process:
        process.rlimit(psutil.RLIMIT_FSIZE, (60_000, 60_000))
        err = process.communicate()[1]
    assert (process.returncode, str(tmp_path / "mine") in err) == (1, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_an_ended_run_leaves_nothing_hidden(tmp_path, how):
    words = ["run", "--set", "traffic.duration=99999", "--out", tmp_path]
    with subprocess.Popen([*PROGRAM, *words]) as process:
        until(lambda: list(tmp_path.iterdir()))
        process.send_signal(how)
    if how == signal.SIGKILL:
        rampmerge.run(out=tmp_path)
    assert not list(tmp_path.glob(".*"))


def test_a_long_table_is_thinned_and_a_long_run_shows_progress(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(trajectories, "MOST_ROWS", 1000)
    monkeypatch.setattr("rampmerge.cli.progress._QUIET", 0)
    status, _, err = command(capsys, "run", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "trajectories.csv")
    assert (status, "Simulating with the AV: " in err) == (0, True)
    assert 500 < len(table) < 1020
    av = table[table.vehicle == "av"]
    assert (av.position.diff() / av.time.diff()).mean() == pytest.approx(av.speed.mean(), rel=0.01)


@pytest.mark.parametrize(
    "deep",
    ["a." * 3000 + "a = 1", "a." * 100_000 + "a = 1", "a = " + "[" * 400 + "]" * 400],
    ids=len,
)
def test_a_deep_key_is_refused_at_once(tmp_path, capsys, deep):
    (file := tmp_path / "deep.toml").write_text(f'description = "{"a." * 99}"\n{deep}')
    assert "deep.toml: line 2 nests" in command(capsys, "plan", file)[2]
    assert command(capsys, "plan", "default", "--set", deep)[0] == 2


def test_a_swept_text_is_drawn_literally(tmp_path):
    sweep, short = {"description": ["$\\frac{$", "_b"]}, {"traffic.duration": 5}
    rampmerge.study("penetration", runs=1, sweep=sweep, overrides=short, out=tmp_path, jobs=1)
    assert "$\\frac{$" in (tmp_path / "report.html").read_text(encoding="utf-8")
