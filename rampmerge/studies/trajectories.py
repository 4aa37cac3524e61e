"""A study's trajectories: packed by the process that ran them, and kept in a file for each run.

The file has a row group for each simulation, so a twin that rows share is stored once. Its
metadata lists, for each row of the study, the group with control and the group without.
"""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from rampmerge.results.output_folder import write_whole
from rampmerge.results.rows import Columns
from rampmerge.studies.design import Variant
from scenarios.errors import InputError

TRAJECTORIES = "trajectories"
_INDEX = b"rows"
_SMOOTH = "position", "speed"
_DECIMALS = 3


class PackedTrajectories(NamedTuple):
    """The trajectories of one row of the study."""

    run: int
    key: dict[str, object]
    """The row's policy and swept values."""
    tables: tuple[bytes, ...]
    """The run with control and its twin, each as the bytes of a Parquet file."""

    @classmethod
    def of(cls, run: int, variant: Variant, *tables: Columns) -> "PackedTrajectories":
        """Pack the tables of a run and its twin."""
        return cls(run, {"policy": variant.label, **variant.cell}, tuple(map(_packed, tables)))


def write_run_trajectories(study: Path, kept: Sequence[PackedTrajectories]) -> None:
    """Write a file for each of these complete runs, replacing any left by an interruption."""
    for run, rows in groupby(kept, lambda row: row.run):
        (study / TRAJECTORIES).mkdir(exist_ok=True)
        write_whole(_file(study, run), partial(_write_run, list(rows)))


def read_run_trajectories(study: Path, manifest: Mapping[str, Any], row: Mapping[str, Any]) -> Any:
    """The trajectories of one row of the study, as a DataFrame.

    Its first column, `controlled`, tells the run with control from its twin.
    """
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

    if not manifest.get("trajectories"):
        raise InputError(f"{study}: kept no trajectories; run it with --trajectories elsewhere")
    if row.get("outcome") == "error":
        raise InputError(f"{study}: run {row['run']} ended in an error, and has no trajectories")
    key, path = {k: row[k] for k in ("policy", *manifest["sweep"])}, _file(study, row["run"])
    try:
        with path.open("rb") as stream:
            file = pq.ParquetFile(stream, page_checksum_verification=True)
            index = json.loads(file.schema_arrow.metadata[_INDEX])
            if not (groups := next((groups for other, groups in index if other == key), None)):
                raise InputError(f"{path}: has no {key}; give a row of the study's tables")
            tables = [file.read_row_group(n, use_threads=False).to_pandas() for n in groups]
    except (OSError, pa.ArrowException, KeyError) as error:
        raise InputError(
            f"{path}: is missing or damaged; restore it, or repeat the row by its replay_command"
        ) from error
    for table, is_controlled in zip(tables, (True, False), strict=True):
        table.insert(0, "controlled", is_controlled)
    whole = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    return whole.astype(dict.fromkeys(_SMOOTH, float)).round(_DECIMALS)


def _file(study: Path, run: int) -> Path:
    return study / TRAJECTORIES / f"run-{int(run)}.parquet"


def _packed(columns: Columns) -> bytes:
    import pyarrow as pa  # A study that keeps none need not load it in each process.

    kinds = {"vehicle": "string", "lane": "string", "time": "float64"}
    kinds |= dict.fromkeys(_SMOOTH, "float32")
    rounded = columns | {name: columns[name].round(_DECIMALS) for name in ("time", *_SMOOTH)}
    table = pa.table({k: pa.array(v, kinds.get(k, "bool")) for k, v in rounded.items()})
    with _writer(packed := pa.BufferOutputStream(), table.schema) as writer:
        writer.write_table(table)
    return bytes(packed.getvalue())


def _write_run(rows: Sequence[PackedTrajectories], file: BinaryIO) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    groups = {t: n for n, t in enumerate(dict.fromkeys(t for row in rows for t in row.tables))}
    index = [(row.key, [groups[table] for table in row.tables]) for row in rows]
    schema = pq.read_schema(pa.BufferReader(rows[0].tables[0]))
    with _writer(file, schema.with_metadata({_INDEX: json.dumps(index)})) as writer:
        for packed in groups:
            table = pq.ParquetFile(pa.BufferReader(packed)).read(use_threads=False)
            writer.write_table(table, row_group_size=max(len(table), 1))


def _writer(file: Any, schema: Any) -> Any:
    import pyarrow.parquet as pq

    return pq.ParquetWriter(
        file,
        schema,
        compression="zstd",
        use_dictionary=["vehicle", "lane"],
        use_byte_stream_split=["time", *_SMOOTH],
        write_page_checksum=True,
    )
