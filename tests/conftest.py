"""Fixtures shared by the whole suite."""

import os
import shutil
import subprocess

import pytest


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the networks that tests build out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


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
