"""No value on the command line is dropped in silence."""

import pytest
import typer

from rampmerge.cli import app
from tests.commands import command

SINGLE = [
    (name, option.opts[0])
    for name, own in typer.main.get_command(app).commands.items()
    for option in own.params
    if option.param_type_name == "option" and not (option.is_flag or option.multiple)
]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_second_policy_for_run_points_to_compare(capsys, tmp_path):
    status, _, said = command(capsys, "run", "--policy", "index", "--policy=adaptive")
    assert status == 2 and "--policy" in said and "rampmerge compare" in said
    assert not list(tmp_path.iterdir())


def test_every_option_that_takes_one_value_refuses_two(capsys):
    assert {("study", "--runs"), ("plan", "--seed"), ("bench", "--out")} < set(SINGLE)
    for name, option in SINGLE:
        status, _, said = command(capsys, name, option, "1", option, "2")
        assert status == 2 and f"{option}: is given 2 times" in said, (name, option)


def test_a_switch_cannot_be_both_on_and_off(capsys):
    words = "study", "default", "--runs", "1", "--out", "s", "--report", "--no-report"
    status, _, said = command(capsys, *words)
    assert status == 2 and "--report/--no-report" in said


def test_a_key_that_is_set_twice_gets_a_warning(capsys):
    words = "plan", "--json", "--json", "--set", "policy.alpha=0.1", "--set", "policy.alpha=0.9"
    status, _, said = command(capsys, *words)
    assert status == 0 and "policy.alpha" in said and "last value, 0.9" in said
