"""Many one-dimensional, non-convex minimisations at once, by refining a grid."""

from collections.abc import Callable

import numpy as np

from controller.cubic import Array

INFEASIBLE = 1e9
"""An objective returns this plus its violation where it is infeasible, so that the search walks
down into feasible slivers that are thinner than the first grid."""

POINTS = 66
"""How many points of each row the objective is given at a time."""

_BASINS = 2  # the energy's own minimum and an end of the feasible set, or two pieces of that set
_FIRST_GRID = np.linspace(0.0, 1.0, POINTS)
_FINER_GRID = np.linspace(-1.0, 1.0, POINTS // _BASINS)
_REFINEMENTS = 3  # each narrows the bracket sixteenfold


def minimise_rows(
    objective: Callable[[Array], tuple[Array, Array]], low: Array, high: Array
) -> tuple[Array, Array, Array]:
    """For each row, the best point of [low, high], with 0 < low <= high, and the objective there.

    `objective` maps a matrix of points, one problem to a row, to their values and a by-product.
    """
    count, width = len(low), len(_FINER_GRID)
    points = low * (high / low) ** _FIRST_GRID
    values, extra = objective(points)

    dips = values.copy()
    dips[:, 1:][values[:, 1:] > values[:, :-1]] = np.inf
    dips[:, :-1][values[:, :-1] > values[:, 1:]] = np.inf
    rows = np.arange(0, count * POINTS, POINTS)
    centres = points.take(rows[:, None] + dips.argpartition(_BASINS, axis=1)[:, :_BASINS])
    offsets = (centres * (points[:, 1:2] / low - 1)).reshape(-1, 1) * _FINER_GRID

    basins = np.arange(0, count * POINTS, width)
    for _ in range(_REFINEMENTS):
        points = (centres.reshape(-1, 1) + offsets).reshape(count, POINTS)
        points = np.minimum(np.maximum(points, low), high)
        values, extra = objective(points)
        centres = points.take(basins + values.reshape(-1, width).argmin(axis=1))
        offsets *= 2 / (width - 1)
    best = rows + values.argmin(axis=1)
    return points.take(best), values.take(best), extra.take(best)
