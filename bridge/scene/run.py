"""Running a scene in SUMO, with the AV or without."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bridge.scene.episode import Episode, SceneSetup
from bridge.sumo.engine import open_sumo
from bridge.sumo.launch import Launch, stepping_options
from bridge.sumo.routes import scene_routes
from bridge.sumo.user_files import for_sumo, is_safe
from bridge.trace import Trace
from controller.policy import Policy
from sumo_net.files.scratch import PREFIX, scratch_folder, scratch_root, writing_in


def simulate(setup: SceneSetup, policy: Policy | None, *, with_av: bool = True) -> Trace:
    """Run the scene with the AV driven by `policy`, or by SUMO if that is None, or with no AV."""
    with open_episode(setup, policy, with_av=with_av) as episode:
        return episode.run()


@contextmanager
def open_episode(
    setup: SceneSetup, policy: Policy | None, *, with_av: bool = True
) -> Iterator[Episode]:
    """Start SUMO with every vehicle in place, and close it however the block ends."""
    merge, scene, p = setup.merge, setup.scene, setup.p
    text = scene_routes(merge, scene, p, with_av=with_av, controlled=policy is not None)
    with ExitStack() as stack:
        # A folder for each run would cost a few percent of its time.
        handle, routes = tempfile.mkstemp(".rou.xml", PREFIX, scratch_root())
        stack.callback(os.unlink, routes)
        with writing_in(routes), os.fdopen(handle, "wb") as file:
            file.write(text.encode())
        net_file = merge.net_file
        if not is_safe(net_file):
            net_file = for_sumo(net_file, stack.enter_context(scratch_folder()))
        options = stepping_options(p, 1)
        launch = Launch(
            net_file,
            (Path(routes),),
            p.step,
            scene.sumo_seed,
            setup.engine,
            setup.output_dir,
            options,
        )
        start = setup.window.show if setup.window else open_sumo
        yield Episode(stack.enter_context(start(launch)), setup, policy, with_av=with_av)
