"""Finding and running SUMO's programs. They come from the eclipse-sumo wheel, not SUMO_HOME."""

import os
import re
import subprocess
from collections.abc import Sequence
from functools import cache
from importlib import metadata
from pathlib import Path

INSTALL_LINE = "sudo apt-get install libgl1 libx11-6 libxext6 libxrender1 libatomic1"
_MISSING_LIBRARY = re.compile(r"(\S+\.so[.\d]*): (cannot open shared|file too short|invalid ELF)")


class SumoError(RuntimeError):
    """SUMO could not be started, or failed."""


class SumoRefusal(SumoError):
    """SUMO ran, and objected to what it was given."""


class SumoUnavailable(SumoError):
    """This machine cannot run SUMO, whatever it is given."""


@cache
def _wheel() -> metadata.Distribution:
    try:
        return metadata.distribution("eclipse-sumo")
    except metadata.PackageNotFoundError:
        raise SumoUnavailable("SUMO is not installed: pip install 'eclipse-sumo==1.28.*'") from None


def _home() -> Path:
    return Path(str(_wheel().locate_file("sumo")))


def locate(name: str | Path) -> Path:
    """The path that a name stands for. A leading `sumo:` means the folder of SUMO's own files."""
    inside = str(name).removeprefix("sumo:")
    return Path(name) if inside == str(name) else _home() / inside


def sumo_version() -> str:
    """The version of the installed SUMO."""
    return _wheel().version


def sumo_binary(name: str) -> Path:
    """The path of one of SUMO's programs, such as `sumo`, `sumo-gui` or `netconvert`."""
    path = _home() / "bin" / (f"{name}.exe" if os.name == "nt" else name)
    if not path.is_file():
        raise SumoUnavailable(f"{path} is missing: reinstall the eclipse-sumo package")
    return path


def sumo_environment() -> dict[str, str]:
    """The environment variables for SUMO's programs, which point them at the wheel's data."""
    projections = str(_home() / "data" / "proj")
    ours = {"SUMO_HOME": str(_home()), "PROJ_LIB": projections, "PROJ_DATA": projections}
    return {**os.environ, **ours}


def failure(program: str, output: str) -> SumoError:
    """The error for a program that failed with `output`, with the remedy where we know one."""
    if missing := _MISSING_LIBRARY.search(output):
        return SumoUnavailable(
            f"SUMO needs the system library {missing[1]}. On Debian or Ubuntu: {INSTALL_LINE}"
        )
    has_run = program.lower() == "sumo" and "error while loading shared" not in output
    kind = SumoRefusal if has_run else SumoUnavailable
    return kind(f"{program} failed: {output.strip() or 'it gave no reason'}")


def run_tool(name: str, arguments: Sequence[str], folder: Path) -> str:
    """Run one of SUMO's programs silently in `folder`, and return what it printed."""
    try:
        done = subprocess.run(
            [sumo_binary(name), *arguments],
            cwd=folder,
            env=sumo_environment(),
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
    except OSError as error:
        raise failure(f"starting {name}", str(error)) from error
    if done.returncode:
        raise failure(name, done.stderr)
    return done.stdout
