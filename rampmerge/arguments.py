"""Checks on the arguments of the Python API."""

from numbers import Integral

from scenarios.errors import InputError


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return the argument as an int, or refuse it unless it is a whole number in the range."""
    if not isinstance(value, Integral) or int(value) < least or (most and int(value) > most):
        upper = f"to {most:,}" if most else "up"
        raise InputError(f"{name}: give a whole number from {least} {upper}, not {value!r}")
    return int(value)


def job_count(jobs: object) -> int:
    """The number of processes to use. None asks for one for each core."""
    from loky import cpu_count

    return whole_number("jobs", cpu_count() if jobs is None else jobs, 1, 4096)
