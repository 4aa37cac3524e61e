"""Reinforcement learning. Importing this package registers its environments with Gymnasium."""

from contextlib import suppress

with suppress(ImportError):  # A trained agent runs as a policy without it.
    from gymnasium import register

    for _version in 0, 1:
        register(
            f"Merge-v{_version}", f"{__name__}.environment:MergeEnv", kwargs={"version": _version}
        )
