# The export list: type checkers read it, and so does __init__.py.

from .api.classes import (
    Hdv as Hdv,
    InputError as InputError,
    Observation as Observation,
    Parameters as Parameters,
    Policy as Policy,
    Scenario as Scenario,
    SumoError as SumoError,
    WindowClosed as WindowClosed,
    load_scenario as load_scenario,
)
from .api.scene import plan as plan, run as run
from .api.study import study as study
from .calibration.calibrating import CalibrationResult as CalibrationResult, calibrate as calibrate
from .learning.agent import agent_policy as agent_policy
from .learning.environment import MergeEnv as MergeEnv
from .policies.own_policy import PolicyError as PolicyError
from .reports.folders import report as report
from .scene.results import PlanResult as PlanResult, RunResult as RunResult
from .sites.listing import MergeInfo as MergeInfo, merges as merges
from .studies.loading import Study as Study, load_study as load_study
from .traffic.attaching import Attachment as Attachment, attach as attach
from .traffic.results import MergeRecord as MergeRecord, TrafficResult as TrafficResult

__version__: str
