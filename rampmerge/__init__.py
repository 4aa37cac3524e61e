"""Merge an autonomous vehicle among human drivers, in SUMO. What users need is exported here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rampmerge.shadowing import claim_internal_names

if TYPE_CHECKING:
    from bridge.engine import WindowClosed as WindowClosed
    from controller.observation import Hdv as Hdv
    from controller.observation import Observation as Observation
    from controller.parameters import Parameters as Parameters
    from controller.policy import Policy as Policy
    from rampmerge.api import plan as plan
    from rampmerge.api import run as run
    from rampmerge.calibration.calibrating import CalibrationResult as CalibrationResult
    from rampmerge.calibration.calibrating import calibrate as calibrate
    from rampmerge.learning.agent import agent_policy as agent_policy
    from rampmerge.learning.environment import MergeEnv as MergeEnv
    from rampmerge.listing import MergeInfo as MergeInfo
    from rampmerge.listing import merges as merges
    from rampmerge.own_policy import PolicyError as PolicyError
    from rampmerge.reports.folders import report as report
    from rampmerge.results import PlanResult as PlanResult
    from rampmerge.results import RunResult as RunResult
    from rampmerge.studies.loading import Study as Study
    from rampmerge.studies.loading import load_study as load_study
    from rampmerge.studies.running import study as study
    from rampmerge.traffic.attaching import Attachment as Attachment
    from rampmerge.traffic.attaching import attach as attach
    from rampmerge.traffic.results import MergeRecord as MergeRecord
    from rampmerge.traffic.results import TrafficResult as TrafficResult
    from scenarios.errors import InputError as InputError
    from scenarios.loading import load_scenario as load_scenario
    from scenarios.schema import Scenario as Scenario
    from sumo_net.binaries import SumoError as SumoError

__version__ = "0.2.0"

# Each name is imported when first used, so that the command line starts at once.
_HOMES = {
    "Attachment": "rampmerge.traffic.attaching",
    "CalibrationResult": "rampmerge.calibration.calibrating",
    "Hdv": "controller.observation",
    "InputError": "scenarios.errors",
    "MergeEnv": "rampmerge.learning.environment",
    "MergeInfo": "rampmerge.listing",
    "MergeRecord": "rampmerge.traffic.results",
    "Observation": "controller.observation",
    "Parameters": "controller.parameters",
    "PlanResult": "rampmerge.results",
    "Policy": "controller.policy",
    "PolicyError": "rampmerge.own_policy",
    "RunResult": "rampmerge.results",
    "Scenario": "scenarios.schema",
    "Study": "rampmerge.studies.loading",
    "SumoError": "sumo_net.binaries",
    "TrafficResult": "rampmerge.traffic.results",
    "WindowClosed": "bridge.engine",
    "agent_policy": "rampmerge.learning.agent",
    "attach": "rampmerge.traffic.attaching",
    "calibrate": "rampmerge.calibration.calibrating",
    "load_scenario": "scenarios.loading",
    "load_study": "rampmerge.studies.loading",
    "merges": "rampmerge.listing",
    "plan": "rampmerge.api",
    "report": "rampmerge.reports.folders",
    "run": "rampmerge.api",
    "study": "rampmerge.studies.running",
}
__all__ = [name for name in _HOMES if name != "MergeEnv"]  # That one needs an extra.

claim_internal_names()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rampmerge' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]
