"""Running a scene in SUMO, with the AV or without."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bridge.engine import open_sumo
from bridge.episode import Episode, Setup
from bridge.launch import Launch
from bridge.road_episode import RoadEpisode
from bridge.routes import scene_routes
from bridge.trace import Trace
from bridge.user_files import for_sumo, is_safe
from controller.policy import Policy


def simulate(setup: Setup, policy: Policy | None) -> Trace:
    """Run the scene with the AV driven by `policy`, or by SUMO if that is None."""
    with open_episode(setup, with_av=True, controlled=policy is not None) as episode:
        if policy is None:
            episode.run_out()
        else:
            episode.drive(policy)
        return episode.trace()


def simulate_without_av(setup: Setup) -> Trace:
    """Run the same scene and seed with the HDVs alone."""
    with open_episode(setup, with_av=False, controlled=False) as episode:
        episode.run_out()
        return episode.trace()


@contextmanager
def open_episode(setup: Setup, *, with_av: bool, controlled: bool) -> Iterator[Episode]:
    """Start SUMO with every vehicle in place, and close it however the block ends."""
    merge, scene, p = setup.merge, setup.scene, setup.p
    text = scene_routes(merge, scene, p, with_av=with_av, controlled=controlled)
    with ExitStack() as stack:
        # A folder for each run would cost a few percent of its time.
        handle, routes = tempfile.mkstemp(prefix="rampmerge-", suffix=".rou.xml")
        stack.callback(os.unlink, routes)
        with os.fdopen(handle, "wb") as file:
            file.write(text.encode())
        net_file = merge.net_file
        if not is_safe(net_file):
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="rampmerge-"))
            net_file = for_sumo(net_file, Path(scratch))
        launch = Launch(
            net_file, Path(routes), p.step, scene.sumo_seed, setup.engine, setup.output_dir
        )
        kind = Episode if setup.is_plain else RoadEpisode
        yield kind(
            stack.enter_context(open_sumo(launch)), setup, with_av=with_av, controlled=controlled
        )
