import json
import shlex
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest
from polling import until

import rampmerge
from rampmerge.cli import main

pytestmark = [pytest.mark.own_workers, pytest.mark.usefixtures("without_pdfs")]

RUNS = 16
DESIGN = {"policies": ["index", "sumo"], "sweep": {"policy.alpha": [0.1, 1]}, "seed": 4}
WORDS = f"benchmark --runs {RUNS} --policy index --policy sumo --sweep policy.alpha=0.1,1 --seed 4"


def study(out, runs=RUNS, **more):
    return rampmerge.study("benchmark", runs=runs, out=out, **{"report": False, **DESIGN, **more})


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return study(tmp_path_factory.mktemp("whole") / "a b", jobs=1, csv=True)


def assert_same_rows(folder, whole):
    for name in ("runs.parquet", "vehicles.parquet"):
        ours, theirs = pd.read_parquet(folder / name), pd.read_parquet(whole.folder / name)
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


@contextmanager
def started(*words, **more):
    with psutil.Popen([sys.executable, "-m", *map(str, words)], text=True, **more) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for member in (*process.children(recursive=True), process):
                    member.kill()


def command(out, *more):
    words = ["study", *WORDS.split(), "--no-report", "--out", out, *more]
    return started("rampmerge", *words, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL)


def parts(folder):
    return list(folder.glob("parts/*-runs.parquet"))


def simulators(process):
    """The children that have SUMO loaded."""
    found = []
    for child in process.children(recursive=True):
        with suppress(psutil.Error):
            found += [child] * any("libsumo" in m.path for m in child.memory_maps())
    return found


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_two_jobs_and_an_extension_give_the_same_rows(whole, tmp_path):
    assert len(study(tmp_path, runs=7, jobs=2).runs) == 28
    told = []
    study(tmp_path, jobs=2, progress=lambda *counts: told.append(counts))
    assert (told[0], told[-1]) == ((7, RUNS), (RUNS, RUNS))
    study(tmp_path, runs=3)
    assert_same_rows(tmp_path, whole)
    assert len(pd.read_csv(whole.folder / "runs.csv")) == len(whole.runs) == 4 * RUNS
    assert len(whole.vehicles) == whole.runs.hdv_count.sum()


@pytest.mark.parametrize("row", [0, 43, 62])
@pytest.mark.slow
def test_the_printed_command_replays_a_row(whole, row, tmp_path, capsys):
    row = whole.runs.iloc[row]
    with pytest.raises(SystemExit, match=r"^0$"):
        main([*shlex.split(whole.replay_command(row))[1:], "--json", "--out", str(tmp_path)])
    result = json.loads(capsys.readouterr().out)
    assert (result["cost"], result["hdv_max_decel"]) == (row.cost, row.hdv_max_decel)
    same = whole.vehicles.query("run == @row.run and policy == @row.policy and alpha == @row.alpha")
    assert list(same.realised_delay_end) == [h["realised"]["delay_end"] for h in result["hdvs"]]
    assert (same.place < 1).sum() == result["k_realised"] - 1


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_an_interrupted_study_resumes(whole, tmp_path, how):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    with command(tmp_path, "--jobs", 1) as process:
        until(lambda: parts(tmp_path))
        workers = until(lambda: simulators(process))
        process.suspend()
        with pytest.raises(rampmerge.InputError, match="another study is running"):
            study(tmp_path)
        process.send_signal(how)
        process.resume()
        _, err = process.communicate(timeout=30)
    assert "Traceback" not in err
    assert process.returncode == (130 if how == signal.SIGINT else -how)
    until(lambda: all(map(gone, workers)))
    assert 0 < len(rampmerge.load_study(tmp_path).runs) < 4 * RUNS
    if how == signal.SIGKILL:
        parts(tmp_path)[0].write_bytes(b"PAR1 torn")
    study(tmp_path)
    assert_same_rows(tmp_path, whole)


@pytest.mark.slow
def test_a_study_that_cannot_write_stops_and_resumes(whole, tmp_path):
    """A limit on file size fails a write half-way, as a full disk does."""
    with command(tmp_path, "--jobs", 1) as process:
        until(lambda: parts(tmp_path))
        process.rlimit(psutil.RLIMIT_FSIZE, (3000, 3000))
        _, err = process.communicate(timeout=30)
    assert process.returncode == 1
    assert "the same command resumes" in err
    assert "Traceback" not in err
    study(tmp_path)
    assert_same_rows(tmp_path, whole)


@pytest.mark.slow
def test_a_killed_simulation_is_run_again(whole, tmp_path):
    with command(tmp_path, "--jobs", 2) as process:
        until(lambda: simulators(process))[0].kill()
        assert process.wait(60) == 0
    assert_same_rows(tmp_path, whole)


@pytest.mark.slow
def test_a_run_that_hangs_costs_only_itself(tmp_path):
    """With a blocked road, a day in steps of a millisecond never ends."""
    blocked = {"hdv": [{"position": 410, "speed": 0}], "simulation": {"step": 0.001}}
    sweep = {"simulation.timeout": [1, 86400, 2]}
    runs = rampmerge.study(blocked, runs=1, out=tmp_path, sweep=sweep, patience=3).runs
    assert list(runs.outcome) == ["timeout", "error", "timeout"]
    assert "hung" in runs.error[1]
    assert "No costs can be compared" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 5}, "seed"),
        ({"policies": ["index"]}, "policies"),
        ({"sweep": {"policy.alpha": [0.1]}}, "sweep.policy.alpha"),
        ({"overrides": {"drivers.preset": "idm"}}, r"scenario.drivers.preset \(krauss\)"),
    ],
)
@pytest.mark.slow
def test_another_study_in_the_folder_is_refused(whole, change, named):
    before = {path: path.read_bytes() for path in whole.folder.iterdir() if path.name != ".lock"}
    with pytest.raises(rampmerge.InputError, match=named):
        study(whole.folder, **change)
    assert all(path.read_bytes() == content for path, content in before.items())


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("--sweep policy.alpha=0.1,7", "policy.alpha"),
        ("--sweep policy.alpha=0.1,0.1", "policy.alpha"),
        ("--sweep policy.alpa=0.1", "policy.alpa"),
        ("--sweep policy.name=index,sumo", "--policy"),
        ("--sweep policy.alpha", "table.key=0.1,0.5"),
        ("--policy fofo", "fifo"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, capsys, words, named):
    with pytest.raises(SystemExit, match="2"):
        main(["study", "benchmark", "--runs", "2", "--out", str(tmp_path / "s"), *words.split()])
    assert named in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "bad",
    [
        {"runs": 2.5},
        {"jobs": 1.5},
        {"seed": 1.0},
        {"seed": -1},
        {"patience": float("inf")},
        {"sweep": {"policy.alpha": 0.3}},
        {"sweep": {"drivers.preset": "idm"}},
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, bad):
    with pytest.raises(rampmerge.InputError, match=f"^{next(iter(bad))}: .*give"):
        study(tmp_path / "s", **bad)
    assert not list(tmp_path.iterdir())


def test_numpys_numbers_are_taken(whole, tmp_path):
    sweep = {"policy.alpha": np.array([0.1, 1])}
    runs = study(tmp_path, runs=np.int64(1), seed=np.int64(4), sweep=sweep).runs
    assert list(runs.cost) == list(whole.runs.cost[:4])


def test_a_reordered_sweep_cannot_reorder_the_rows(tmp_path):
    sweep = {"policy.alpha": [0.1], "policy.guard": [True]}
    study(tmp_path, runs=1, sweep=sweep)
    with pytest.raises(rampmerge.InputError, match=r"order policy\.alpha, policy\.guard"):
        study(tmp_path, runs=2, sweep=dict(reversed(sweep.items())))


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "mine.py"
    call = "rampmerge.study('benchmark', runs=2, jobs=2, out='out', report=False)"
    script.write_text(f"import rampmerge\nprint(list({call}.runs.outcome))")
    printed = subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True)
    assert printed == "['merged', 'merged']\n"


@pytest.mark.parametrize(
    "name",
    ["scenario.toml", "report.html", "runs.csv", "vehicles.parquet", "figures", "tables", "parts"],
)
def test_the_users_files_are_left_alone(tmp_path, name):
    (tmp_path / name).write_text("# mine")
    with pytest.raises(rampmerge.InputError, match=f"already holds {name}"):
        study(tmp_path, runs=1)
    assert (tmp_path / name).read_text() == "# mine"


@pytest.fixture
def copied(whole, tmp_path):
    return shutil.copytree(whole.folder, tmp_path / "copy")


@pytest.mark.parametrize(
    ("change", "named"),
    [({"versions": {"rampmerge": "0.0.1"}}, "versions.rampmerge"), ({"format": 99}, "is newer")],
)
def test_a_study_of_another_release_is_not_resumed(copied, change, named):
    file = copied / "manifest.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(rampmerge.InputError, match=named):
        study(copied)


def test_parts_that_were_already_folded_in_do_not_count_twice(whole, copied):
    """As after a kill between writing the two tables and removing the parts."""
    (copied / "parts").mkdir()
    for name in "runs.parquet", "vehicles.parquet":
        shutil.copy(copied / name, copied / "parts" / f"left-{name}")
    opened = rampmerge.load_study(copied)
    assert (len(opened.runs), len(opened.vehicles)) == (4 * RUNS, len(whole.vehicles))


def test_one_changed_bit_in_a_stored_cost_is_noticed(whole, copied):
    file = copied / "runs.parquet"
    chunk = pq.read_metadata(file).row_group(0).column(list(whole.runs).index("cost"))
    content = bytearray(file.read_bytes())
    content[chunk.data_page_offset - 3] ^= 1  # The values come just before that page.
    file.write_bytes(content)
    with pytest.raises(rampmerge.InputError, match=r"runs\.parquet .* is damaged"):
        rampmerge.load_study(copied)


@pytest.mark.parametrize(
    ("scenario", "keys", "sweep", "measure"),
    [
        ("default", {}, {"hdv.4.speed": [16.66, 15]}, "cost"),
        (
            "penetration",
            {"traffic.duration": 30},
            {"traffic.main_flow": [600, 1500]},
            "uncontrolled_cost",
        ),
    ],
)
@pytest.mark.slow
def test_cells_with_other_drivers_do_not_share_a_twin(tmp_path, scenario, keys, sweep, measure):
    design = {"overrides": keys, "sweep": sweep, "out": tmp_path, "jobs": 1, "report": False}
    in_study = rampmerge.study(scenario, runs=1, **design).runs[measure].tolist()
    ((key, values),) = sweep.items()
    alone = [rampmerge.run(scenario, overrides=keys | {key: value}) for value in values]
    assert in_study == [getattr(result, "uncontrolled", result).cost for result in alone]
    assert in_study[0] != in_study[1]


@pytest.mark.slow
def test_pairs_and_switches_can_be_swept(tmp_path):
    sweeps = ["--sweep", "sample.hdv_count=[1,1],[3,3]", "--sweep", "policy.guard=true,false"]
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["study", "benchmark", "--runs", "1", "--out", str(tmp_path), *sweeps])
    result = rampmerge.load_study(tmp_path)
    assert list(result.runs.hdv_count) == [1, 1, 3, 3]
    words = shlex.split(result.replay_command(result.runs.iloc[3]))
    assert words[-3:] == ["sample.hdv_count=[3, 3]", "--set", "policy.guard=false"]


@pytest.mark.slow
def test_dask_gives_the_same_rows_though_a_worker_dies(whole, tmp_path):
    from distributed import Client

    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card, out = tmp_path / "scheduler.json", tmp_path / "out"
    with ExitStack() as stack, ThreadPoolExecutor(1) as pool:

        def dask(name, *words):
            (tmp_path / name).mkdir()
            process = started(
                "dask", *words, *local, cwd=tmp_path / name, stderr=subprocess.DEVNULL
            )
            return stack.enter_context(process)

        scheduler = dask("scheduler", "scheduler", "--port", 0, "--scheduler-file", card)
        address = json.loads(until(lambda: card.exists() and card.read_text()))["address"]
        doomed = dask("one", "worker", address, "--nthreads", 1, "--no-nanny")
        dask("two", "worker", address, "--nthreads", 2)
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        running = pool.submit(study, out, scheduler=address, trajectories=True)
        orphans = until(lambda: simulators(doomed))
        doomed.kill()
        assert not running.done()
        kept = running.result(timeout=120)
        until(lambda: all(map(gone, orphans)))
        cut_off = pool.submit(study, tmp_path / "long", runs=10_000, scheduler=address)
        until(lambda: parts(tmp_path / "long"))
        scheduler.kill()
        with pytest.raises(ConnectionError, match="lost the Dask scheduler"):
            cut_off.result(timeout=60)
    assert_same_rows(out, whole)
    for _, row in kept.runs.iloc[::5].iterrows():
        assert kept.trajectories(row).vehicle.nunique() == row.hdv_count + 1


def test_a_huge_study_is_refused_at_once(tmp_path):
    sweep = {"policy.alpha": [n / 200 for n in range(200)], "model.phi_c": range(60)}
    with pytest.raises(rampmerge.InputError, match="12,000 combinations"):
        rampmerge.study("benchmark", runs=1, sweep=sweep, out=tmp_path)
    with pytest.raises(rampmerge.InputError, match=r"runs: .* to 10,000,000"):
        rampmerge.study("benchmark", runs=10**12, out=tmp_path)


def test_a_swept_file_that_has_changed_is_noticed(tmp_path):
    (cars := tmp_path / "cars.csv").write_text("position,speed\n200,16")
    design = {"sweep": {"hdv.file": [cars]}, "out": tmp_path / "study", "jobs": 1, "report": False}
    rampmerge.study("default", runs=1, **design)
    cars.write_text("position,speed\n220,16")
    with pytest.raises(rampmerge.InputError, match="differs in files"):
        rampmerge.study("default", runs=2, **design)
