"""A study's folder: its manifest, and tables that survive being interrupted at any moment."""

import json
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import tomli_w
from filelock import FileLock, Timeout

from rampmerge.results.output_folder import write_whole
from rampmerge.results.scene import DEFINITIONS, RESULT_FORMAT
from rampmerge.studies.design import column_value
from rampmerge.studies.manifest import stored_policies
from rampmerge.studies.rows import Rows, columns
from rampmerge.studies.trajectories import TRAJECTORIES
from scenarios.errors import InputError
from scenarios.reading.loading import load_scenario

STUDY_FORMAT = RESULT_FORMAT
SCENARIO_FILE = "scenario.toml"
_MANIFEST: dict[str, type] = {"scenario": dict, "sweep": dict, "versions": dict, "policies": list}
_MANIFEST |= {"seed": int, "runs": int}
_LOCK = ".lock"


def table_names(manifest: Mapping[str, Any]) -> tuple[str, ...]:
    """Those that the folder of such a study holds."""
    return "runs", "vehicles", *["ramps"] * ("ramps" in manifest)


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest, if this release can read it."""
    path = folder / "manifest.json"
    try:
        manifest: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        newer = manifest["format"] > STUDY_FORMAT or not DEFINITIONS[manifest["format"]]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: missing or unreadable; give a study's folder") from error
    if newer:
        raise InputError(f"{path}: format {manifest['format']} is newer; upgrade rampmerge")
    for key, kind in _MANIFEST.items():
        if not isinstance(manifest.get(key), kind):
            raise InputError(f"{path}: is damaged, and has no usable {key}; restore it from a copy")
    return manifest


@contextmanager
def claim(folder: Path, wanted: dict[str, Any]) -> Iterator["Store"]:
    """Start or resume the study `wanted` in a folder, keeping any other process out."""
    with locked(folder, "study", partial(_refuse_strangers, folder, wanted)):
        if (folder / "manifest.json").exists():
            stored = read_manifest(folder)
            _refuse_another_study(folder, stored, wanted)
            wanted = {**stored, "runs": max(stored["runs"], wanted["runs"])}
        text = json.dumps(wanted, indent=2) + "\n"
        write_whole(folder / "manifest.json", lambda file: file.write(text.encode()))
        write_whole(folder / SCENARIO_FILE, lambda file: tomli_w.dump(wanted["scenario"], file))
        yield Store(folder, wanted)


@contextmanager
def locked(folder: Path, kind: str, refuse_strangers: Callable[[], None]) -> Iterator[None]:
    """Make the folder of a study or a benchmark, and keep any other process out of it."""
    lock = FileLock(folder / _LOCK)
    try:
        refuse_strangers()
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder}: another {kind} is running there; wait for its end") from None
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; choose another --out") from error
    try:
        yield
    finally:
        lock.release()


def _refuse_strangers(folder: Path, wanted: dict[str, Any]) -> None:
    """Without a manifest, a file under one of our names is the user's."""
    if (folder / "manifest.json").exists():
        return
    tables = (f"{table}.{kind}" for table in table_names(wanted) for kind in ("parquet", "csv"))
    for name in (
        SCENARIO_FILE,
        "result.json",
        "bench.json",
        "report.html",
        "figures",
        "tables",
        "parts",
        *tables,
        *[TRAJECTORIES] * wanted["trajectories"],
    ):
        if (folder / name).exists():
            raise InputError(f"{folder}: already holds {name}; choose another --out")


def _refuse_another_study(folder: Path, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    if stored["format"] != STUDY_FORMAT:
        raise InputError(
            f"{folder}: holds a study of format {stored['format']}, in which "
            f"{DEFINITIONS[stored['format']]}. It still opens, but cannot be extended with runs "
            "that are measured otherwise; choose another --out"
        )
    if list(stored["sweep"]) != list(wanted["sweep"]) and stored["sweep"] == wanted["sweep"]:
        raise InputError(f"{folder}: to resume, sweep in the order {', '.join(stored['sweep'])}")
    if stored.get("trajectories", False) != wanted["trajectories"]:
        how = "without" if wanted["trajectories"] else "with"
        raise InputError(
            f"{folder}: holds a study that was begun {how} --trajectories; "
            "resume it in the same way, or choose another --out"
        )
    if stored["versions"] != wanted["versions"]:
        difference = _difference("versions", stored["versions"], wanted["versions"])
        raise InputError(
            f"{folder}: holds a study that differs in {difference}. It still opens; "
            "install that version to extend it, or choose another --out"
        )
    before, now = stored_policies(stored), stored_policies(wanted)
    for label in filter(now.__contains__, before):
        was, is_now = (one[label].get("object", one[label]["name"]) for one in (before, now))
        if was != is_now:
            raise InputError(
                f"{folder}: holds a study in which {label!r} is {was}, not {is_now}; "
                "repeat its command to resume it, or choose another --out"
            )
    scenario = load_scenario(stored["scenario"]).to_dict()
    if "traffic" in scenario and "duration" not in stored["scenario"]["traffic"]:
        scenario["traffic"].pop("duration", None)  # It follows the counts that are swept.
    stored = {**stored, "scenario": scenario, "policies": list(before)}
    wanted = {**wanted, "policies": list(now)}
    for key in ("scenario", "seed", "policies", "sweep", "files"):
        if stored.setdefault(key, {}) != wanted[key]:
            difference = _difference(key, stored[key], wanted[key])
            raise InputError(
                f"{folder}: holds a study that differs in {difference}; "
                "repeat its command to resume it, or choose another --out"
            )


def _difference(name: str, stored: object, wanted: object) -> str:
    if isinstance(stored, dict) and isinstance(wanted, dict):
        key = next(key for key in (*stored, *wanted) if stored.get(key) != wanted.get(key))
        return _difference(f"{name}.{key}", stored.get(key), wanted.get(key))
    return name if isinstance(stored, list) and len(str(stored)) > 60 else f"{name} ({stored})"


class Store:
    """The tables, as in runs.parquet, and in parts/ whatever has come since.

    A set of files holds the runs that its runs table lists, which is always written last.
    """

    def __init__(self, folder: Path, manifest: Mapping[str, Any]) -> None:
        self.folder, self.manifest, self._parts = folder, manifest, folder / "parts"
        self._names = table_names(manifest)
        swept = [
            (key, pa.array([column_value(value) for value in values]).type)
            for key, values in manifest["sweep"].items()
        ]
        self._schemas = [
            pa.schema([*(pairs := list(table.items()))[:2], *swept, *pairs[2:]])
            for table in columns("traffic" in manifest["scenario"])
        ]

    def add(self, rows: Rows) -> None:
        """Keep the rows of some whole runs."""
        self._parts.mkdir(exist_ok=True)
        tables = [pa.Table.from_pylist(r, s) for r, s in zip(rows, self._schemas, strict=True)]
        self._write(self._parts, f"{uuid.uuid4().hex}-", tables)

    def done(self) -> set[int]:
        """The numbers of the runs that are kept."""
        return {run for runs, *_ in self._sets() for run in runs["run"].unique().to_pylist()}

    def read(self) -> list[Any]:
        """Runs, vehicles and ramps, in order of run."""
        sets = [[schema.empty_table() for schema in self._schemas], *self._sets()]
        stored = ([own[n] for own in sets if n < len(own)] for n in range(len(self._schemas)))
        return [pa.concat_tables(t, promote_options="default").sort_by("run") for t in stored]

    def finish(self) -> None:
        """Fold the parts into the tables."""
        self._write(self.folder, "", self.read())
        if self._parts.exists():
            for part in self._parts.iterdir():
                part.unlink()
            self._parts.rmdir()

    def _write(self, folder: Path, prefix: str, tables: list[Any]) -> None:
        for name, table in reversed(list(zip(self._names, tables, strict=False))):
            write_whole(
                folder / f"{prefix}{name}.parquet",
                partial(pq.write_table, table, write_page_checksum=True),
            )

    def _sets(self) -> Iterator[list[Any]]:
        known: set[int] = set()
        for path in (self.folder / "runs.parquet", *self._parts.glob("*-runs.parquet")):
            try:
                tables = [_read(path.with_name(path.name.replace("runs", n))) for n in self._names]
            except (OSError, pa.ArrowException) as error:
                if path.parent == self.folder and path.exists():
                    others = " or ".join(f"{name}.parquet" for name in self._names[1:])
                    raise InputError(
                        f"{path} or {others} beside it is damaged or missing; "
                        "restore them, or remove them all to run the study again"
                    ) from error
                continue  # A damaged part's runs are run again.
            new = set(tables[0]["run"].to_pylist()) - known
            known |= new
            yield [
                table.filter(pc.is_in(table["run"], pa.array(new, pa.int64()))) for table in tables
            ]


def _read(path: Path) -> Any:
    with path.open("rb") as file:
        return pq.ParquetFile(file, page_checksum_verification=True).read(use_threads=False)
