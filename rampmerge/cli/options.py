"""Arguments and options that several commands share."""

import json
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from controller.policies.builtin import BUILT_IN

POLICY_FORMS = f"{', '.join(BUILT_IN)} or FILE.py:Class, with LABEL= before it if you like."

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a bundled name.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="TABLE.KEY=VALUE", help="Override a key. May be repeated."),
]
Seed = Annotated[int, typer.Option(min=0, help="Seeds the scenes, the drivers and their noise.")]
OwnSeed = Annotated[
    int | None, typer.Option("--seed", min=0, help="Left out: the scenario's, or 0.")
]
RunNumber = Annotated[
    int | None, typer.Option("--run", min=0, help="Which run of a study to take.")
]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Where results go.")]
NewFolder = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Left out: a new folder under results/.")
]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes. Left out: one per core.")]
Video = Annotated[Path | None, typer.Option(metavar="FILE.gif", help="Save the replay as a film.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace results in the folder.")]


def overrides(assignments: list[str] | None) -> dict[str, object]:
    """The values of --set, by key."""
    from scenarios.reading.overrides import parse_assignment

    pairs = [parse_assignment(text) for text in assignments or ()]
    values = dict(pairs)
    for key in dict.fromkeys(key for key, value in pairs if str(value) != str(values[key])):
        warn([f"--set {key} is given more than once, and its last value, {values[key]}, is used"])
    return values


def keeping_stdout_free(as_json: bool) -> AbstractContextManager[object]:
    """With --json, send what the user's policy prints to stderr, so that stdout is only JSON."""
    return redirect_stdout(sys.stderr) if as_json else nullcontext()


def print_json(value: object) -> None:
    """Print strict JSON, which has no NaN, on stdout."""
    print(json.dumps(value, indent=2, allow_nan=False))


shown_early: set[str] = set()
"""The warnings that this command has shown as they arose, and which its result may repeat."""


def format_warning(message: object, *_: object, **__: object) -> str:
    """Format one of Python's own warnings like ours, and remember that it was shown."""
    shown_early.add(str(message))
    return f"warning: {message}\n"


def warn(warnings: Iterable[str]) -> None:
    """Print warnings on stderr, unless they were shown when they arose."""
    for warning in warnings:
        if warning not in shown_early:
            print(f"warning: {warning}", file=sys.stderr)
