"""Some runs of a study, simulated in this process."""

import faulthandler
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from itertools import chain
from typing import Any

from bridge.traffic.drain import longest_drain
from rampmerge import __version__
from rampmerge.policies.own_policy import PolicyError
from rampmerge.runs.scene.trial import Trial
from rampmerge.runs.traffic.trial import TrafficTrial
from rampmerge.studies.design import Variant
from rampmerge.studies.rows import Rows, error_rows, result_rows
from scenarios.errors import InputError
from scenarios.reading.loading import load_scenario
from sumo_net.files.binaries import SumoUnavailable

_TIME_LIMIT_COVERS = 300.0  # s of traffic


@dataclass(frozen=True)
class Batch:
    """Some runs of a study, under some of its variants."""

    variants: Sequence[Variant]
    seed: int
    runs: Sequence[int]
    time_limit: float
    """Seconds of wall time after which one run counts as hung."""
    versions: dict[str, str]
    """Those of the machine that keeps the study."""

    def time_limit_for(self, variant: Variant) -> float:
        """Traffic takes as much longer as it lasts longer."""
        traffic = variant.scenario.traffic
        seconds = traffic.warm_up + traffic.duration if traffic else 0.0
        if traffic and traffic.drain:
            seconds += longest_drain(seconds)
        return self.time_limit * max(seconds / _TIME_LIMIT_COVERS, 1)


@cache
def installed_versions() -> dict[str, str]:
    """What decides a run's result, besides its scenario and seed."""
    return {"rampmerge": __version__, "sumo": version("eclipse-sumo")}


def simulate_batch(batch: Batch) -> Rows:
    """Its rows. A run that hangs ends the process."""
    parts = []
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        try:
            for run in batch.runs:
                twins: dict[object, Any] = {}
                for variant in batch.variants:
                    # A timer in C, which fires even while SUMO holds the interpreter.
                    faulthandler.dump_traceback_later(
                        batch.time_limit_for(variant), exit=True, file=nowhere
                    )
                    parts.append(_one_run(variant, batch.seed, run, twins))
        finally:
            faulthandler.cancel_dump_traceback_later()
    return joined(parts)


def _one_run(variant: Variant, seed: int, run: int, twins: dict[object, Any]) -> Rows:
    try:
        trial = (TrafficTrial if variant.scenario.traffic else Trial).draw(
            variant.scenario, seed, run, variant.own
        )
        if (key := trial.twin_key()) not in twins:
            twins[key] = trial.twin()
        return result_rows(run, variant, trial.result(twins[key]))
    except PolicyError as error:
        return error_rows(run, variant, str(error))
    except (OSError, MemoryError, ImportError, InputError, SumoUnavailable):
        raise  # Not this run's fault, as a full disk is not: the study stops, and can be resumed.
    except Exception as error:
        return error_rows(run, variant, f"{type(error).__name__}: {error}")


def try_machine() -> None:
    """Run the simplest of scenes. If that fails, the fault is the machine's."""
    Trial.draw(load_scenario({}), 0).twin()


def joined(parts: Iterable[Rows]) -> Rows:
    """Several parts' rows as one."""
    runs, vehicles = zip(*parts, strict=True)
    return list(chain(*runs)), list(chain(*vehicles))
