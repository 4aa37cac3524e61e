# The export list: type checkers read it, and so does __init__.py.

from .api.calibration import calibrate as calibrate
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
from .api.comparison import compare as compare
from .api.policies import (
    AdaptivePolicy as AdaptivePolicy,
    CooperativePolicy as CooperativePolicy,
    IndexPolicy as IndexPolicy,
)
from .api.scene import plan as plan, run as run
from .api.study import study as study
from .calibration.calibrating import CalibrationResult as CalibrationResult
from .calibration.drivers import DriverFit as DriverFit
from .learning.agent import agent_policy as agent_policy
from .learning.environment import MergeEnv as MergeEnv
from .notebook.results import (
    Comparison as Comparison,
    PlanResult as PlanResult,
    RunResult as RunResult,
    TrafficResult as TrafficResult,
    load_run as load_run,
)
from .notebook.study import Study as Study, load_study as load_study
from .policies.own_policy import PolicyError as PolicyError
from .reports.folders import report as report
from .sites.listing import MergeInfo as MergeInfo, merges as merges
from .traffic.attaching import Attachment as Attachment, attach as attach
from .traffic.results import MergeRecord as MergeRecord

__version__: str
