"""The one place that builds SUMO's command line and starts it."""

import io
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import IO, Any, Literal
from xml.etree import ElementTree

from sumo_net.binaries import SumoError, failure, sumo_binary, sumo_environment

Engine = Literal["libsumo", "traci", "gui"]

_LOOPBACK = "127.0.0.1"
_START_TIMEOUT = 120.0  # s for SUMO to open its port
_EXIT_TIMEOUT = 5.0  # s for SUMO to exit once its connection is closed
_INPUTS = {
    "net-file": "network{}.net.xml",
    "route-files": "routes{}.rou.xml",
    "additional-files": "additional{}.add.xml",
}
_OUTPUTS = {"fcd-output": "fcd.xml", "collision-output": "collisions.xml"}
_FIXED_OPTIONS = {
    "step-method.ballistic": "true",
    "collision.check-junctions": "true",
    "collision.mingap-factor": "0",
    "collision.action": "warn",
    "time-to-teleport": "-1",
    "thread-rngs": "1",
    "no-step-log": "true",
    "no-warnings": "true",
    "xml-validation": "never",
    "xml-validation.net": "never",
    "xml-validation.routes": "never",
}


class WindowClosed(Exception):
    """The user closed sumo-gui before the run's end."""


class NoDisplayError(SumoError):
    """sumo-gui has no display on which to open its window."""

    def __init__(self) -> None:
        super().__init__(
            "sumo-gui needs a display, and there is none that it can open. "
            "Run without --gui, or set DISPLAY (over SSH: ssh -X)."
        )


@dataclass(frozen=True)
class Launch:
    """What SUMO is started with."""

    net_file: Path
    route_file: Path
    step: float
    """The simulation step, s."""
    seed: int
    engine: Engine = "libsumo"
    output_dir: Path | None = None
    """Receives the inputs, run.sumocfg, fcd.xml and collisions.xml when SUMO closes."""
    extra: tuple[str, ...] = ()
    """More of SUMO's long options, as on its command line. They win over ours."""
    more_routes: tuple[Path, ...] = ()
    additional: tuple[Path, ...] = ()

    @property
    def inputs(self) -> dict[str, tuple[Path, ...]]:
        """The files for each of SUMO's options."""
        files = {"net-file": (self.net_file,), "route-files": (self.route_file, *self.more_routes)}
        return {**files, "additional-files": self.additional} if self.additional else {**files}


def command_line(launch: Launch) -> list[str]:
    """The command that starts SUMO, without TraCI's port."""
    options = {key: ",".join(map(str, files)) for key, files in launch.inputs.items()}
    if launch.output_dir is not None:
        options |= {key: str(launch.output_dir / name) for key, name in _OUTPUTS.items()}
        options |= {"precision": "6", "fcd-output.acceleration": "true"}
    if launch.engine == "gui":
        options |= {
            "gui-settings-file": str(Path(__file__).with_name("view.xml")),
            "window-size": "1280,720",
            "delay": "1000",  # ms per simulated second
            "window-pos": "0,0",
            "start": "true",
            "quit-on-end": "true",
        }
    options |= _simulation_options(launch)
    program = _program("sumo-gui" if launch.engine == "gui" else "sumo")
    return [program, *(word for key, value in options.items() for word in (f"--{key}", value))]


@contextmanager
def open_sumo(launch: Launch) -> Iterator[Any]:
    """Start SUMO, yield an object with the TraCI API, and close SUMO however the block ends.

    Raises SumoError for whatever SUMO refuses, and WindowClosed if the user closes sumo-gui.
    """
    is_free = launch.engine == "libsumo" and not _library("libsumo").isLoaded()
    start = _in_process if is_free else _as_child  # libsumo holds one simulation per process.
    with ExitStack() as stack:
        if launch.output_dir is not None:
            scratch = stack.enter_context(_keeping_files(launch, launch.output_dir))
            launch = replace(launch, output_dir=scratch)
        yield stack.enter_context(start(launch))


def direct_call(sumo: Any, domain: str, name: str) -> Callable[..., Any]:
    """`sumo.domain.name`, without libsumo's Python wrapper, which doubles a getter's cost."""
    method: Callable[..., Any] = getattr(getattr(sumo, domain), name)
    return getattr(getattr(sumo, "_libsumo", None), f"{domain}_{name}", method)


@cache
def _program(name: str) -> str:
    return str(sumo_binary(name))


def _simulation_options(launch: Launch) -> dict[str, str]:
    options = {"step-length": str(launch.step), "seed": str(launch.seed), **_FIXED_OPTIONS}
    key = None
    for word in launch.extra:
        if word.startswith("--"):
            key, _, value = word[2:].partition("=")
            options[key] = value or "true"
        elif key is None:
            raise ValueError(f"expected one of SUMO's long options, such as --end, not {word!r}")
        else:
            options[key], key = word, None
    return options


@contextmanager
def _keeping_files(launch: Launch, folder: Path) -> Iterator[Path]:
    """Yield a scratch folder for SUMO's outputs, and move them to `folder` afterwards.

    SUMO never sees the user's path, in which it would take a colon for a network address.
    """
    _keep_inputs(launch, folder)
    with tempfile.TemporaryDirectory(prefix="rampmerge-") as scratch:
        try:
            yield Path(scratch)
        finally:
            for file in list(Path(scratch).iterdir()):
                shutil.move(file, folder / file.name)


def _keep_inputs(launch: Launch, folder: Path) -> None:
    """Copy the inputs, with a configuration that names no output, so a replay overwrites none."""
    folder.mkdir(parents=True, exist_ok=True)
    options = {}
    for key, sources in launch.inputs.items():
        names = []
        for n, source in enumerate(sources, 1):
            names.append(_INPUTS[key].format(f"-{n}" * (n > 1)) + ".gz" * (source.suffix == ".gz"))
            with suppress(shutil.SameFileError):
                shutil.copyfile(source, folder / names[-1])
        options[key] = ",".join(names)
    root = ElementTree.Element("configuration")
    for key, value in (options | _simulation_options(launch)).items():
        ElementTree.SubElement(root, key, value=value)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(folder / "run.sumocfg", encoding="utf-8")


@cache
def _library(name: str) -> Any:
    """Import one of SUMO's Python libraries, which print their advice on stdout."""
    try:
        with redirect_stdout(io.StringIO()):
            return import_module(name)
    except ImportError as error:
        raise failure(f"importing {name}", str(error)) from error


@contextmanager
def _in_process(launch: Launch) -> Iterator[Any]:
    libsumo = _library("libsumo")
    try:
        libsumo.start(command_line(launch))
        yield libsumo
    except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
        raise failure("SUMO", str(error)) from error
    finally:
        libsumo.close()


@contextmanager
def _as_child(launch: Launch) -> Iterator[Any]:
    gui = launch.engine == "gui"
    if gui and sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise NoDisplayError
    traci = _library("traci.connection")
    with (
        tempfile.TemporaryFile() as log,
        _reserved_port() as port,
        _child([*command_line(launch), "--remote-port", str(port)], log) as process,
    ):
        try:
            with _connection(traci, port, process) as sumo:
                sumo.getVersion()  # SUMO answers once it has loaded its files.
                yield sumo
        except traci.TraCIException as error:
            raise failure("SUMO", str(error)) from error
        except (traci.FatalTraCIError, ConnectionError) as error:
            raise _why_it_ended(process, log, gui) from error


@contextmanager
def _reserved_port() -> Iterator[int]:
    """A free port. Linux lets us hold it while SUMO binds it, so no parallel start can take it."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind((_LOOPBACK, 0))
        port = holder.getsockname()[1]
        if sys.platform != "linux":
            holder.close()
        yield port


@contextmanager
def _child(command: list[str], log: IO[bytes]) -> Iterator[subprocess.Popen[bytes]]:
    try:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=sumo_environment()
        )
    except OSError as error:
        raise failure("SUMO", str(error)) from error
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def _connection(traci: Any, port: int, process: subprocess.Popen[bytes]) -> Iterator[Any]:
    sumo = _connect(traci, port, process)
    try:
        yield sumo
        with suppress(traci.FatalTraCIError, ConnectionError):  # The run is already whole.
            sumo.close(wait=False)
        _wait(process)
    finally:
        # After an interrupt an answer may be half read, so hang up without TraCI's goodbye.
        if sumo._socket is not None:
            sumo._socket.close()


def _connect(traci: Any, port: int, process: subprocess.Popen[bytes]) -> Any:
    deadline = time.monotonic() + _START_TIMEOUT
    while process.poll() is None:
        with suppress(ConnectionRefusedError):
            return traci.Connection(_LOOPBACK, port, process, None, False)
        if time.monotonic() > deadline:
            raise SumoError(f"SUMO did not open its TraCI port within {_START_TIMEOUT:g} s")
        time.sleep(0.002)
    raise ConnectionError("SUMO ended before it opened its TraCI port")


def _wait(process: subprocess.Popen[bytes]) -> None:
    with suppress(subprocess.TimeoutExpired):
        process.wait(_EXIT_TIMEOUT)


def _why_it_ended(process: subprocess.Popen[bytes], log: IO[bytes], gui: bool) -> Exception:
    _wait(process)
    log.seek(0)
    output = log.read().decode(errors="replace")
    if gui and "unable to open display" in output:
        return NoDisplayError()
    if gui and process.returncode == 0 and "Error:" not in output:
        return WindowClosed("the sumo-gui window was closed")
    return failure("SUMO", output or f"it ended with status {process.returncode}")
