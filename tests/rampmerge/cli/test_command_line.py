import csv
import json
import os
import subprocess
import sys

import pytest

from rampmerge.cli import main


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys):
    def call(*words):
        with pytest.raises(SystemExit) as stop:
            main(list(words))
        return stop.value.code, *capsys.readouterr()

    return call


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_plan_as_json(command):
    code, out, _ = command("plan", "default", "--json")
    plan = strict(out)
    assert (code, plan["k_star"]) == (0, 3)
    assert [slot["k"] for slot in plan["slots"]] == list(range(1, 9))
    assert plan["slots"][1] == {
        "k": 2,
        "feasible": False,
        "cost": None,
        "merge_time": None,
        "merge_speed": None,
        "reason": "the gap between HDVs 1 and 2 is too short",
    }
    # The gap of 55 m, less phi_h v + 2 delta, leaves phi_c v for the AV.
    assert plan["slots"][2]["merge_speed"] == pytest.approx((55 - 32.55) / 1.8, abs=1e-3)


@pytest.mark.slow
def test_a_real_process_with_a_stale_sumo_home_prints_only_json(tmp_path):
    out = tmp_path / "a b" / "é:1"
    words = ["run", "--json", "--keep-sumo-files", "--out", str(out)]
    done = subprocess.run(
        [sys.executable, "-m", "rampmerge", *words],
        env={**os.environ, "SUMO_HOME": str(tmp_path / "gone")},
        capture_output=True,
        text=True,
        check=True,
    )
    result = strict(done.stdout)
    assert result == strict((out / "result.json").read_text())
    assert (result["format"], result["outcome"], result["k_realised"]) == (2, "merged", 3)
    assert {"fcd.xml", "collisions.xml", "run.sumocfg"} < {p.name for p in (out / "sumo").iterdir()}
    assert (out / "figure.png").read_bytes().startswith(b"\x89PNG")
    first = next(csv.DictReader((out / "trajectories.csv").read_text().splitlines()))
    assert list(first.values()) == ["True", "hdv1", "0.0", "230.0", "16.66", "0.0"]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["wait", "--details"], "chose to wait"),
        (["benchmark"], "Noise floor"),
        (["default", "--policy", "sumo"], "Policy sumo: merged; slot chosen -"),
        (["default", "--policy", "last"], "slot chosen 8, taken 8"),
        (["default", "--policy", "fifo"], "slot chosen 3, taken 3"),
        (["default", "--set", "hdv=[]"], "slot chosen 1, taken 1"),
        (["default", "--set", "simulation.timeout=3"], "TIMEOUT"),
    ],
)
@pytest.mark.slow
def test_run_prints_every_kind_of_result(command, words, expected):
    code, out, _ = command("run", *words)
    assert code == 0
    assert expected in out


@pytest.mark.slow
def test_run_answers_first_on_one_screen_and_details_add_each_driver(command):
    brief, whole = (command("run", *more)[1].splitlines() for more in ([], ["--details"]))
    assert brief[0] == whole[0] and brief[0].startswith("Under index, the AV merged in slot 3")
    assert len(brief) <= 24 and max(map(len, brief[:-1])) <= 80
    assert any(line.startswith("Safety: 0 collisions and 0 conflicts.") for line in brief)
    assert [any(line.startswith("hdv3") for line in out) for out in (brief, whole)] == [False, True]


def test_a_collision_is_a_loud_result(command, tmp_path):
    (tmp_path / "[crash].toml").write_text(
        "av = {position = 390, speed = 25}\nhdv = [{position = 390, speed = 25}]"
    )
    code, out, err = command("run", "[crash].toml")
    assert code == 0
    assert "COLLISION" in out
    assert "COLLISION of" in err


@pytest.mark.parametrize("name", ["plan", "run"])
@pytest.mark.parametrize(
    ("assignment", "key"),
    [
        ("policy.alfa=0.3", "policy.alfa"),
        ("av.speed=-1", "av.speed"),
        ("hdv.2.position=228", "hdv.2.position"),
        ("av.position=400", "av.position"),
        ("policy.alpha=1.5", "policy.alpha"),
        ("policy.alpha=nan", "policy.alpha"),
        ("policy.name=indx", "policy.name"),
    ],
)
def test_bad_input_names_the_key_and_writes_nothing(command, tmp_path, name, assignment, key):
    code, out, err = command(name, "default", "--set", assignment)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert key in err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_results_are_not_overwritten_unasked(command, tmp_path):
    out = tmp_path / "out"
    command("run", "ahead", "--out", "out", "--keep-sumo-files")
    (out / "notes.txt").write_text("mine")
    before = (out / "result.json").read_text()
    code, _, err = command("run", "behind", "--out", "out")
    assert (code, (out / "result.json").read_text()) == (2, before)
    assert "--overwrite" in err

    assert command("run", "behind", "--out", "out", "--overwrite")[0] == 0
    assert strict((out / "result.json").read_text())["k_star"] == 5
    assert (out / "notes.txt").read_text() == "mine"
    assert not (out / "sumo").exists()
    assert command("run", "--out", "out/notes.txt")[0] == 2


def test_a_folder_of_the_users_is_never_replaced(command, tmp_path):
    (tmp_path / "sumo").mkdir()
    assert command("run", "--out", ".", "--overwrite")[0] == 2
    assert [path.name for path in tmp_path.iterdir()] == ["sumo"]


@pytest.mark.slow
def test_without_out_each_run_gets_a_new_folder(command, tmp_path):
    for _ in range(2):
        command("run", "ahead")
    assert {path.name for path in (tmp_path / "results").iterdir()} == {"ahead", "ahead-2"}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")
def test_gui_without_a_display_says_so(command, monkeypatch, tmp_path):
    monkeypatch.delenv("DISPLAY", raising=False)
    code, _, err = command("run", "--gui")
    assert (code, list(tmp_path.iterdir())) == (2, [])
    assert "needs a display" in err


def test_a_printed_scenario_is_a_file_to_start_from(command, tmp_path):
    assert "stands before M" in command("scenarios")[1]
    (tmp_path / "mine.toml").write_text(command("scenarios", "behind")[1])
    assert command("plan", "mine.toml") == command("plan", "behind")


@pytest.mark.skipif(sys.platform == "win32", reason="a closed pipe is another error there")
@pytest.mark.parametrize("words", [["scenarios"], ["plan", "default", "--json"]])
def test_a_closed_pipe_is_silent(words, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        done = subprocess.run(
            [sys.executable, "-m", "rampmerge", *words], stdout=pipe, stderr=subprocess.PIPE
        )
    assert done.stderr == b""


def test_slots_name_both_neighbours(command):
    rows = [line.split()[:3] for line in command("plan", "default")[1].splitlines()]
    for row in (["1", "-,", "1"], ["3", "2,", "3"], ["8", "7,", "-"]):
        assert row in rows
