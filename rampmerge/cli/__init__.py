"""The command line. Each command imports what it needs when it runs."""

import io
import os
import signal
import sys
import warnings
from typing import Annotated

import typer

from rampmerge import __version__
from rampmerge.cli import calibration, networks, options, recordings, scene, studies
from rampmerge.cli.strict_command import StrictCommand
from scenarios.errors import InputError, on_command_line
from sumo_net.files.binaries import SumoError

app = typer.Typer(
    help="Merge an autonomous vehicle (AV) among human drivers (HDVs), in SUMO.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    scene.plan,
    scene.run,
    scene.compare,
    scene.scenarios,
    studies.study,
    studies.bench,
    studies.report,
    calibration.calibrate,
    recordings.aftermath,
    networks.merges,
    studies.paper,
):
    app.command(cls=StrictCommand)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"rampmerge {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Declares --version, which stands before any command."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit with 2 on bad input, 1 on a failure of the tool, and 130 on Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Our arrays are small.
    warnings.formatwarning = options.format_warning
    options.shown_early.clear()
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # To clean up.
    token = on_command_line.set(True)
    try:
        app(arguments, prog_name="rampmerge")
    except (InputError, SumoError, OSError) as error:
        file = getattr(error, "filename", None)
        text = f"{file}: {getattr(error, 'strerror', '')}" if file else error
        print(f"error: {text}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        signal.signal(signal.SIGTERM, before)
        on_command_line.reset(token)
        _flush_stdout()


def _flush_stdout() -> None:
    """If the pipe's reader has left, drop the rest, or Python complains as it exits."""
    try:
        print(end="", flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
