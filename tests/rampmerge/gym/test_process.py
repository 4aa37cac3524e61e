"""An environment's child process, when the user's program forks."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

import rampmerge
from rampmerge.gym import process as simulation_process

pytest.importorskip("gymnasium")
pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


@pytest.fixture
def hosted():
    """An environment that runs in a child, and that child."""
    before = set(psutil.Process().children())
    with rampmerge.MergeEnv() as first, rampmerge.MergeEnv() as second:
        first.reset(seed=1)
        second.reset(seed=1)
        (child,) = set(psutil.Process().children()) - before
        yield second, child


@contextmanager
def idle_fork():
    """It holds a copy of every pipe, as the worker of an asynchronous vector environment does."""
    if not (pid := os.fork()):
        time.sleep(60)
        os._exit(0)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


def test_close_returns_while_a_fork_lives(hosted, monkeypatch):
    env, child = hosted
    # It must end by itself.
    monkeypatch.setattr(simulation_process, "_TIME_TO_END", 60, raising=False)
    with ThreadPoolExecutor(1) as thread, idle_fork():
        thread.submit(env.close).result(timeout=15)
    assert not child.is_running()


def test_close_ends_a_child_that_does_not_answer(hosted, monkeypatch):
    env, child = hosted
    monkeypatch.setattr(simulation_process, "_TIME_TO_END", 0.1)
    child.suspend()
    env.close()
    assert not child.is_running()


def test_a_fork_that_closes_its_copy_leaves_the_original_running(hosted):
    env, _ = hosted
    if not (pid := os.fork()):
        try:
            env.close()
        finally:
            os._exit(0)
    os.waitpid(pid, 0)
    assert env.step([0.0])[1] < 0
