"""The limits on an AV that a test moves itself."""

from types import SimpleNamespace

from controller.safety.av_state import AvState
from controller.safety.limits import Limiter


def limiter_for(policy, p, brakes=None, road=None, **lateral):
    """Unless told otherwise, the AV never leaves a parallel lane."""
    lateral = {"has_merged": False, "is_in_lane": False, "crossing": None} | lateral
    return Limiter(AvState(policy, p, SimpleNamespace(**lateral), brakes, road))
