"""A sample of the reference runs repeats.

After a change that is meant to alter results, record the sample again:

    python tests/references/reference_runs.py record tests/references/quick.json quick
"""

import json
from pathlib import Path

import pytest
from reference_runs import QUICK, all_runs, differences, observe

RECORDED = json.loads(Path(__file__).with_name("quick.json").read_text())


@pytest.mark.parametrize("name", QUICK)
def test_a_reference_run_repeats(name):
    """Another processor may round otherwise, so the digest of the trajectories is left out."""
    expected = {path: value for path, value in RECORDED[name].items() if "digest" not in path}
    assert len(expected) > 20
    assert list(differences(expected, observe(all_runs()[name]), 1e-6)) == []
