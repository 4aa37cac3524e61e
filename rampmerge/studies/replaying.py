"""Repeating one row of a study, from the command line or from Python."""

import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle

from rampmerge.policies.names import PolicySource
from rampmerge.results.output_folder import write_whole
from rampmerge.studies.design import REPEAT_MARK, column_value
from rampmerge.studies.folder import SCENARIO_FILE
from scenarios.keys import POLICIES
from scenarios.reading.named_files import OWN_POLICY

_PYTHON = """\
import pathlib, pickle, rampmerge
policy = {policy}
result = rampmerge.run({file!r}, policy=policy, seed={seed}, run={run}, overrides={cell!r})
print(result)"""


def keep_objects(folder: Path, policies: Sequence[PolicySource]) -> None:
    """Store each policy that was given as an object, since no name leads back to it."""
    for n, policy in enumerate(policies):
        if not isinstance(policy, str) and not _object_file(folder, n).exists():
            write_whole(_object_file(folder, n), partial(cloudpickle.dump, policy))


def replay_text(folder: Path, manifest: Mapping[str, Any], row: Mapping[str, Any]) -> str:
    """A command, or Python for a policy that no command can name."""
    name, _, repeat = row["policy"].rpartition(REPEAT_MARK)
    if not repeat.isdigit():
        name, repeat = row["policy"], "1"
    file, seed, run = str(folder / SCENARIO_FILE), manifest["seed"], row["run"]
    if name.lower() in POLICIES or OWN_POLICY.fullmatch(name):
        words = ["rampmerge", "run", file, "--policy", name, "--seed", str(seed), "--run", str(run)]
        for key in manifest["sweep"]:
            value = str(row[key])
            words += ["--set", f"{key}={value.lower() if value in ('True', 'False') else value}"]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    places = [n for n, listed in enumerate(manifest["policies"]) if listed == name]
    kept = _object_file(folder, places[int(repeat) - 1])
    policy = f"pickle.loads(pathlib.Path({str(kept)!r}).read_bytes())"
    if not kept.exists():  # Earlier releases kept only the name.
        policy = f"{name.split()[0]}  # Put here the object that the study was given."
    cell = {
        key: next(value for value in values if column_value(value) == row[key])
        for key, values in manifest["sweep"].items()
    }
    return _PYTHON.format(policy=policy, file=file, seed=seed, run=run, cell=cell)


def _object_file(folder: Path, place: int) -> Path:
    return folder / f"policy-{place + 1}.pickle"
