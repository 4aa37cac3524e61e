"""One lane of a recording as stays: the stretches for which a vehicle was recorded in it."""

from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256

import numpy as np

from controller.paper.cubic import Array
from scenarios.errors import InputError
from scenarios.recordings.layouts.rows import LaneRows

STEP = 0.1  # s between the points of a cleaned stay
LONGEST_GAP = 2.0  # s without a record that is bridged
_SHORTEST_STAY = 2.0  # s
_TRUSTING_POSITIONS = 2.0  # s, the deviation of the Gaussian over which they correct the speeds
_NOISY, _SMOOTHING = 2.0, 0.5  # m/s^3 of median jerk from which a table is smoothed, and s
_HIGHEST_SPEED = 100.0  # m/s


@dataclass(frozen=True, eq=False)
class RecordedLane:
    """Times are s from the file's first record."""

    layout: str
    records: Array
    """The rows time, position and speed, stay after stay."""
    stays: Array
    """The rows: first record, end of the records, length, and whether it is a stand-in."""
    smoothing: float
    notes: tuple[str, ...]
    vehicles: tuple[str, ...] = ()
    """The name of each stay's. The cache does not keep them."""
    _cleaned: dict[int, tuple[Array, Array, Array]] = field(default_factory=dict)

    @cached_property
    def begins(self) -> Array:
        """When each stay does."""
        return np.asarray(self.records[0, self.stays[0].astype(int)])

    @cached_property
    def ends(self) -> Array:
        return np.asarray(self.records[0, self.stays[1].astype(int) - 1])

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The two ends of the recorded road."""
        return float(self.records[1].min()), float(self.records[1].max())

    @cached_property
    def digest(self) -> str:
        """Changes with anything that decides a result."""
        return sha256(self.records.tobytes() + self.stays.tobytes()).hexdigest()[:16]

    def motion(self, stay: int, times: Array | float) -> tuple[Array, Array]:
        """Its cleaned positions and speeds. Outside the stay, those at its nearer end."""
        if stay not in self._cleaned:
            if len(self._cleaned) > 500:
                self._cleaned.clear()
            first, end = self.stays[:2, stay].astype(int)
            self._cleaned[stay] = _clean(self.records[:, first:end], self.smoothing)
        time, x, v = self._cleaned[stay]
        return np.asarray(np.interp(times, time, x)), np.asarray(np.interp(times, time, v))


def as_lane(path: str, rows: LaneRows) -> RecordedLane:
    """Sort the rows into stays, and check that they make sense."""
    is_whole = np.isfinite(rows.time + rows.position + rows.speed + rows.vehicle + rows.length)
    for name in "time", "vehicle", "position", "speed", "length":
        if len(is_whole) and np.isnan(getattr(rows, name)).all():
            raise InputError(f"{path}: the {name} is blank in every row of this lane; fill it in")
    order = np.lexsort((rows.time, rows.vehicle))
    order = order[is_whole[order]]
    is_repeat = (np.diff(rows.time[order]) == 0) & (np.diff(rows.vehicle[order]) == 0)
    order = np.delete(order, np.flatnonzero(is_repeat) + 1)
    records = np.array(
        [rows.time[order] - rows.first_time, rows.position[order], rows.speed[order]]
    )
    pause, is_same = np.diff(records[0]), np.diff(rows.vehicle[order]) == 0
    usual = float(np.median(pause[is_same])) if is_same.any() else STEP
    goes_on = is_same & (pause <= LONGEST_GAP + 1e-6)
    first = np.flatnonzero(np.r_[True, ~goes_on][: len(order)])
    end = np.r_[first[1:], len(order)][: len(first)]
    is_long = records[0, end - 1] - records[0, first] >= _SHORTEST_STAY
    if not is_long.any():
        raise InputError(
            f"{path}: no vehicle is in this lane for {_SHORTEST_STAY:g} s with a record at least "
            f"every {LONGEST_GAP:g} s; choose another recording.lane, or check the unit of time"
        )
    first, end = first[is_long], end[is_long]
    _check_units(path, records, goes_on, rows.length[order[first]])
    is_stand_in = np.isin(rows.vehicle[order[first]], rows.stand_ins)
    stays = np.array([first, end, rows.length[order[first]], is_stand_in], float)
    smoothing = rows.smoothing
    if smoothing is None:
        jerks = np.abs(np.diff(records[2], 2))[goes_on[1:] & goes_on[:-1]] / usual**2
        smoothing = _SMOOTHING * bool(len(jerks) and np.median(jerks) > _NOISY)
    counts = {
        "blank rows are left out": (~is_whole).sum(),
        "repeated rows are left out": is_repeat.sum(),
        f"gaps of up to {LONGEST_GAP:g} s are bridged": (goes_on & (pause > 1.5 * usual)).sum(),
        f"tracks of under {_SHORTEST_STAY:g} s in one lane are left out": (~is_long).sum(),
    }
    notes = [*rows.notes, *(f"{count:,} {text}" for text, count in counts.items() if count)]
    notes += [f"speeds are smoothed over {smoothing:g} s"] * bool(smoothing)
    vehicles = tuple(rows.names.get(number, "") for number in rows.vehicle[order[first]].tolist())
    return RecordedLane(rows.layout, records, stays, smoothing, tuple(notes), vehicles)


def integral(speeds: Array, step: float) -> Array:
    """The distance driven up to each step, as SUMO's ballistic update has it."""
    return np.concatenate(([0.0], np.cumsum(speeds[1:] + speeds[:-1]) * step / 2))


def _check_units(path: str, records: Array, goes_on: Array, lengths: Array) -> None:
    time, position, speed = records
    moved, driven = (
        np.diff(position)[goes_on],
        ((speed[1:] + speed[:-1]) / 2 * np.diff(time))[goes_on],
    )
    if not (is_moving := np.abs(driven) > 1e-3).any():
        raise InputError(f"{path}: nothing moves in this lane; choose another recording.lane")
    ratio = moved[is_moving].sum() / np.abs(driven[is_moving]).sum()
    if ratio < 0 or np.median(speed) < 0:
        raise InputError(
            f"{path}: its vehicles drive backwards; make positions grow, and speeds positive"
        )
    if not 0.85 < ratio < 1.15:
        raise InputError(
            f"{path}: its positions grow {ratio:.3g} times as fast as its speeds say; "
            "name the units in the header, as in speed (km/h) or time (ms)"
            + ", and use one decimal mark throughout"
            * (not 0.01 < ratio < 100)
        )
    if speed.max() > _HIGHEST_SPEED or not 1 <= lengths.min() <= lengths.max() <= 50:
        raise InputError(
            f"{path}: it has a speed over {_HIGHEST_SPEED:g} m/s, or a length outside 1 to 50 m; "
            "correct it, or name the unit"
        )


def _clean(records: Array, smoothing: float) -> tuple[Array, Array, Array]:
    """Speeds tell the quick changes, and positions the slow ones. The results agree exactly."""
    time = np.arange(records[0, 0], records[0, -1] + STEP / 2, STEP)
    speed = np.interp(time, records[0], records[2])
    drift = np.interp(
        time, records[0], records[1] - np.interp(records[0], time, integral(speed, STEP))
    )
    correction = np.gradient(_smooth(drift, _TRUSTING_POSITIONS), STEP)
    cleaned = np.maximum(_smooth(speed, smoothing) + correction, 0.0)
    driven = integral(cleaned, STEP)
    return time, driven + np.mean(drift + integral(speed, STEP) - driven), cleaned


def _smooth(values: Array, seconds: float) -> Array:
    if not (reach := round(3 * seconds / STEP)):
        return values
    weights = np.exp(-0.5 * np.linspace(-3, 3, 2 * reach + 1) ** 2)
    return np.convolve(np.pad(values, reach, "edge"), weights / weights.sum(), "valid")
