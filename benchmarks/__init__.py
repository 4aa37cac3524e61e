"""The measurements behind the manual's figures. `python -m benchmarks` lists them."""

import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))  # Some measurements use the tests' generated simulations.
