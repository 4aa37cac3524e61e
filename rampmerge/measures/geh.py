"""How well a modelled flow meets a count."""

from math import sqrt

GEH_LIMIT = 5.0
"""A count is met where its GEH is under this."""


def geh(modelled: float, counted: float) -> float:
    """GEH = sqrt(2 (M - C)² / (M + C)), of two flows in vehicles an hour."""
    return sqrt(2 * (modelled - counted) ** 2 / (modelled + counted)) if modelled + counted else 0.0
