"""ALINEA (Papageorgiou, Hadj-Salem and Blosseville, 1991): the rate of one ramp meter."""

from math import inf

from scenarios.keys import Alinea

MOST_RATE = 1800.0  # vehicles an hour, at which the signal stays green


def queue_rate(queue: int, arrived: int, target: float, period: float) -> float:
    """Vehicles an hour that bring a queue to `target` in one period, if as many arrive again."""
    return (queue + arrived - target) * 3600 / period


def next_rate(
    rate: float,
    occupancy: float,
    recent: float,
    queue: int,
    arrived: int,
    settings: Alinea,
    ceiling: float = inf,
) -> float:
    """Vehicles an hour for the coming period, after one in which so many `arrived` on the ramp.

    As in Papamichail and others (2010), coordination may lower it to a `ceiling`, and the rate
    that keeps the queue within its storage wins over both.
    """
    if rate < MOST_RATE or recent >= settings.threshold:
        rate += settings.gain * (settings.occupancy - occupancy)
    rate = min(rate, ceiling)
    if settings.storage is not None:
        rate = max(rate, queue_rate(queue, arrived, settings.storage, settings.period))
    return min(max(rate, settings.least_rate), MOST_RATE)
