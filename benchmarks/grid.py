"""The scenarios and seeds that the benchmarks share."""

from itertools import product

SEED = 2027  # of every published figure; nothing is tuned on it
GRID = {
    "network.junction": ["priority", "zipper", "parallel"],
    "drivers.preset": ["krauss", "idm", "w99"],
    "policy.alpha": [0.1, 0.5, 0.9],
}
MOTORWAY = {
    "sample.hdv_speed": [25, 30],
    "sample.av_speed": [22, 28],
    "sample.min_spacing": 47,
    "sample.mean_spacing": 88,
    "model.v_max": 36,
    "network.speed_limit": 36,
}


CELLS = [dict(zip(GRID, cell, strict=True)) for cell in product(*GRID.values())]


def cell(run: int) -> dict[str, object]:
    """The cells take turns, so that every scene is used once, and scenes are independent."""
    return CELLS[run % len(CELLS)]
