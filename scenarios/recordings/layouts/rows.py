"""What every layout is read into, and streaming a large table."""

import csv
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from controller.paper.cubic import Array
from scenarios.errors import InputError, suggest

MOST_ROWS = 5_000_000
"""In one lane. NGSIM's whole export has 11.9 million, over four places and all their lanes."""
_BLOCK = 1 << 20  # bytes


@dataclass(frozen=True)
class Rows:
    """One lane's records in any order, in SI units. NaN is a blank."""

    layout: str
    time: Array
    vehicle: Array
    """A number for each."""
    position: Array
    """Of the front bumper along the lane."""
    speed: Array
    length: Array
    first_time: float
    """Of the file's first record in any lane."""
    smoothing: float | None
    """s, the deviation of the Gaussian that this layout's noise calls for. None: look and see."""
    notes: tuple[str, ...] = ()
    stand_ins: tuple[float, ...] = ()
    """The vehicles that were made up, because they were there and not recorded."""


def choose(path: str, key: str, asked: object, counts: Counter[str], usual: str = "") -> str:
    """The lane or location that was asked for, else the usual one, else the busiest."""
    if not counts:
        raise InputError(f"{path}: holds no record of a vehicle; give a recording that does")
    if asked is None:
        return usual if usual in counts else counts.most_common(1)[0][0]
    if (name := next((n for n in counts if n.lower() == str(asked).lower()), None)) is None:
        remedy = suggest(asked, [name for name, _ in counts.most_common(12)])
        raise InputError(f"{path}: has no {key} {asked}; for recording.{key}, {remedy}")
    return name


def joined(path: str, parts: Iterator[Array], width: int = 5) -> Array:
    """Blocks of columns as one, within the limit."""
    kept, count = [np.zeros((width, 0))], 0
    for part in parts:
        kept.append(part)
        if (count := count + part.shape[1]) > MOST_ROWS:
            raise InputError(f"{path}: has over {MOST_ROWS:,} rows in this lane; cut a part out")
    return np.concatenate(kept, axis=1)


def blocks(path: str, delimiter: str, skip: int, columns: Mapping[str, int]) -> Iterator[Any]:
    """Those columns of a table as text, a megabyte at a time. A space is any white space."""
    import pyarrow as pa
    from pyarrow import compute, csv as arrow

    is_spaced = delimiter == " "
    names = [f"f{n}" for n in ((0,) if is_spaced else columns.values())]
    try:
        with (
            pa.input_stream(path, compression=None) as file,
            arrow.open_csv(
                file,
                arrow.ReadOptions(
                    use_threads=False,
                    block_size=_BLOCK,
                    skip_rows=skip,
                    autogenerate_column_names=True,
                ),
                arrow.ParseOptions(delimiter="\x01" if is_spaced else delimiter),
                arrow.ConvertOptions(
                    include_columns=names, column_types=dict.fromkeys(names, pa.string())
                ),
            ) as reader,
        ):
            for block in reader:
                if is_spaced:
                    words = compute.ascii_split_whitespace(compute.ascii_trim_whitespace(block[0]))
                    words = words.filter(compute.greater(compute.list_value_length(words), 1))
                    yield pa.record_batch(
                        {k: compute.list_element(words, n) for k, n in columns.items()}
                    )
                else:
                    yield pa.record_batch(
                        list(map(compute.ascii_trim_whitespace, block.columns)), list(columns)
                    )
    except pa.ArrowException as error:
        raise InputError(
            f"{path}: a row is unlike the others ({str(error)[:120]}); correct it"
        ) from None


def numbers(path: str, block: Any, name: str, *, thousands: str = "") -> Array:
    """A column of a block. Blanks become NaN."""
    import pyarrow as pa
    from pyarrow import compute

    text = compute.replace_substring(block[name], thousands, "") if thousands else block[name]
    try:
        values = compute.cast(compute.if_else(compute.equal(text, ""), None, text), pa.float64())
    except pa.ArrowException as error:
        raise InputError(
            f"{path}: column {name}: {str(error)[:80]}; give plain numbers, with decimal points"
        ) from None
    return np.asarray(values.to_numpy(zero_copy_only=False), float)


def counted(column: Any) -> Counter[str]:
    """How often each text is in a column of a block."""
    return Counter({pair["values"]: pair["counts"] for pair in column.value_counts().to_pylist()})


def cells(line: str, delimiter: str) -> list[str]:
    """Of one line."""
    parts = line.split() if delimiter == " " else next(csv.reader([line], delimiter=delimiter), [])
    return [part.strip() for part in parts]
