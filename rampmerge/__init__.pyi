# The export list: type checkers read it, and so does __init__.py.

from .api.aftermath import Aftermath as Aftermath, aftermath as aftermath
from .api.bench import Bench as Bench, bench as bench
from .api.calibration import calibrate as calibrate
from .api.classes import (
    Decision as Decision,
    FullPolicy as FullPolicy,
    Hdv as Hdv,
    InputError as InputError,
    LaneRequest as LaneRequest,
    Message as Message,
    Observation as Observation,
    Parameters as Parameters,
    Policy as Policy,
    Scenario as Scenario,
    SumoError as SumoError,
    Target as Target,
    Vehicle as Vehicle,
    WindowClosed as WindowClosed,
    load_scenario as load_scenario,
)
from .api.comparison import compare as compare
from .api.policies import (
    AdaptivePolicy as AdaptivePolicy,
    CooperativePolicy as CooperativePolicy,
    IndexPolicy as IndexPolicy,
)
from .api.results import (
    Comparison as Comparison,
    PlanResult as PlanResult,
    RunResult as RunResult,
    TrafficResult as TrafficResult,
    load_run as load_run,
)
from .api.scene import plan as plan, run as run
from .api.study import study as study
from .api.study_result import Study as Study, load_study as load_study
from .calibration.calibrating import CalibrationResult as CalibrationResult
from .calibration.drivers import DriverFit as DriverFit
from .gym.agent import agent_policy as agent_policy
from .gym.environment import MergeEnv as MergeEnv
from .gym.traffic_environment import TrafficEnv as TrafficEnv
from .policies.own_policy import PolicyError as PolicyError
from .reports.folders import report as report
from .results.traffic import MergeRecord as MergeRecord
from .runs.sites.listing import MergeInfo as MergeInfo, merges as merges
from .runs.traffic.attaching import Attachment as Attachment, attach as attach

__version__: str
