"""Many one-dimensional, non-convex minimisations at once, by refining a grid."""

from collections.abc import Callable

import numpy as np

from controller.cubic import Array

INFEASIBLE = 1e9
"""An objective returns this plus its violation where it is infeasible, so that the search walks
down into feasible slivers that are thinner than the first grid."""

_FIRST_GRID = np.linspace(0.0, 1.0, 49)
_FINER_GRID = np.linspace(-1.0, 1.0, 25)
_REFINEMENTS = 4  # each narrows the bracket twelvefold
_BASINS = 3  # the energy's own minimum, and the ends of a feasible set that may be in two pieces


def minimise_rows(objective: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """For each row, the best point of [low, high], with 0 < low <= high. All three are columns.

    `objective` maps a matrix of points to their values, one problem to a row.
    """
    rows = np.arange(len(low))[:, None]
    ratio = (high / low) ** _FIRST_GRID[1]
    points = low * (high / low) ** _FIRST_GRID
    values = objective(points)

    dips = values.copy()
    dips[:, 1:][values[:, 1:] > values[:, :-1]] = np.inf
    dips[:, :-1][values[:, :-1] > values[:, 1:]] = np.inf
    centres = points[rows, np.argpartition(dips, _BASINS, axis=1)[:, :_BASINS]]
    radii = centres * (ratio - 1)

    starts = np.arange(_BASINS) * len(_FINER_GRID)
    for _ in range(_REFINEMENTS):
        points = (centres[..., None] + radii[..., None] * _FINER_GRID).reshape(len(low), -1)
        points = np.minimum(np.maximum(points, low), high)
        values = objective(points)
        best = starts + values.reshape(len(low), _BASINS, -1).argmin(axis=2)
        centres = points[rows, best]
        radii = radii * (_FINER_GRID[1] - _FINER_GRID[0])
    winners: Array = centres[rows, values[rows, best].argmin(axis=1)[:, None]]
    return winners
