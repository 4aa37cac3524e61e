"""Tasks in forked processes are done once, and their errors are not lost."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import os, pathlib
from rampmerge.reports.forking import alongside, may_fork
may_fork.set(True)
with alongside(lambda: pathlib.Path(str(os.getpid())).touch(), lambda: 1 / 0):
    print(os.getpid())
"""


@pytest.mark.skipif(sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="no fork")
def test_a_task_runs_elsewhere_and_a_failure_is_raised_here(tmp_path):
    command = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    (file,) = tmp_path.iterdir()
    assert file.name != done.stdout.strip()
    assert (done.returncode, done.stderr.count("ZeroDivisionError")) == (1, 1)
