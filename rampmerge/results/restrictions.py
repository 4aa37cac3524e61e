"""The time for which AVs were limited or refused a lane change, summed over AVs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

Seconds = Mapping[str, float]
"""Times in s, by the name of a limit or of the reason for a refusal."""

RESTRICTION_COLUMNS = {
    "time_limited": "float64",
    "commonest_limit": "string",
    "time_refused": "float64",
    "commonest_refusal": "string",
}


class Restricted(Protocol):
    """A scene's result, or the record of one merge in traffic."""

    @property
    def limited_seconds(self) -> Seconds | None: ...

    @property
    def refused_seconds(self) -> Seconds | None: ...


def summed(each: Iterable[Seconds | None]) -> dict[str, float] | None:
    """Sum the seconds of several AVs by name, the longest first. None if no AV has a record."""
    recorded = [seconds for seconds in each if seconds is not None]
    if not recorded:
        return None
    totals: dict[str, float] = {}
    for seconds in recorded:
        for name, time in seconds.items():
            totals[name] = round(totals.get(name, 0.0) + time, 3)
    return dict(sorted(totals.items(), key=lambda item: -item[1]))


def restriction_cells(avs: Sequence[Restricted]) -> dict[str, float | str | None]:
    """The values of the `RESTRICTION_COLUMNS` for a row that covers these AVs."""
    limited = summed(av.limited_seconds for av in avs)
    refused = summed(av.refused_seconds for av in avs)
    return {
        "time_limited": _total(limited),
        "commonest_limit": _longest(limited),
        "time_refused": _total(refused),
        "commonest_refusal": _longest(refused),
    }


def _total(seconds: Seconds | None) -> float | None:
    return None if seconds is None else round(sum(seconds.values(), 0.0), 3)


def _longest(seconds: Seconds | None) -> str | None:
    return max(seconds, key=seconds.__getitem__) if seconds else None
