"""An entry posed as a merge, and each predictor's delay for its followers."""

from controller.forecast.prediction import predict
from controller.observation import Observation
from controller.paper.index import paper_disruption
from controller.parameters import Parameters
from controller.policy import GLANCE, Look, Target
from controller.room import room_disruption
from rampmerge.studies.entries.cases import AFTER, BEFORE, Case
from scenarios.calibration import shipped_kinds

PREDICTORS = "paper", "room", "rollout", "zero"
_M = 2000.0  # m, which leaves every follower inside the control zone
_LANE_CHANGE = 5.4  # s, the median in DLR-HT
_CREEPING = 1.0  # m/s, the least speed at which an entrant is taken to merge
_DELAY_AT_THE_END = 2  # the row of a prediction


def predicted_delays(case: Case) -> list[tuple[float, ...]]:
    """For each follower, by each of `PREDICTORS`. The entrant keeps its speed at the entry."""
    assert case.entry
    lane = case.road.lane
    speed = max(case.state(case.entry.stay)[1], _CREEPING)
    leaders = [] if case.leader is None else [case.leader]

    def seen(time: float) -> Observation:
        states = ((stay, *case.state(stay, time - BEFORE)) for stay in (*leaders, *case.followers))
        hdvs = ((str(s), _M + x - case.place, v, float(lane.stays[2, s])) for s, x, v in states)
        return Observation.of(time, _M - speed * (BEFORE - time), speed, hdvs)

    before, now, k = seen(-GLANCE), seen(0.0), len(leaders) + 1
    p = Parameters(
        control_zone=_M,
        acceleration_lane=speed * AFTER,
        desired_speed=speed,
        v_max=max(speed, *now.speeds, Parameters().v_max),
        length=float(lane.stays[2, case.entry.stay]),
        lane_change_duration=_LANE_CHANGE,
    )
    target = Target.in_slot(now, k, BEFORE, speed)
    paper = [2 * half for half in paper_disruption(now, k, BEFORE, speed, p)[0]]
    room = room_disruption(now, target, p)[_DELAY_AT_THE_END]
    rollout = predict([Look(before, now, target)], shipped_kinds(), p).hdvs[_DELAY_AT_THE_END, :, 0]
    return [(paper[n], room[n], rollout[n], 0.0) for n in range(k - 1, len(now.ids))]
