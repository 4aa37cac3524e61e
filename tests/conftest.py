"""Fixtures shared by the whole suite."""

import gc
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from workers import in_folder

from rampmerge.studies.processes import process_pool


def pytest_collection_finish():
    """The garbage collector need not walk the modules and the tests again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the networks that tests build out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def workers(private_cache):
    with process_pool(2) as pool:
        yield pool


@pytest.fixture(autouse=True)
def shared_workers(request, workers, monkeypatch):
    """Starting a study's processes takes longer than most of the suite's studies."""
    if not request.node.get_closest_marker("own_workers"):
        monkeypatch.setattr(
            "rampmerge.studies.processes._in_own_process",
            lambda *work: workers.submit(in_folder, Path.cwd(), *work).result(),
        )


@pytest.fixture
def without_pdfs(monkeypatch):
    """Each figure is drawn once, for its page, and not twice more as a PDF."""
    monkeypatch.setattr("rampmerge.reports.saving.save_pdfs", lambda *_: None)


@pytest.fixture
def only_sumos_files(monkeypatch):
    """Runs save no result, figure or page, which take longer than a short simulation."""
    monkeypatch.setattr("rampmerge.api.scene.save_run", lambda result, folder: None)


@pytest.fixture
def display(monkeypatch, tmp_path):
    """A virtual screen of 1280 x 720 pixels, set as DISPLAY."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        if os.environ.get("CI"):
            pytest.fail("CI must install Xvfb and xdotool")
        pytest.skip("needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24"]
    command += ["-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            number = server.stdout.readline().strip()
            assert number, "Xvfb did not start"
            monkeypatch.setenv("DISPLAY", f":{number}")
            monkeypatch.setenv("HOME", str(tmp_path))  # sumo-gui saves its settings there.
            yield f":{number}"
        finally:
            server.terminate()
