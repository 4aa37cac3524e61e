"""What a few promising merges cost the HDVs, found by simulating the platoon under each."""

import numpy as np

from controller.observation import Observation
from controller.paper.cubic import Array, cubic_state
from controller.paper.safe_sets import as_leader, margin_ahead
from controller.parameters import Parameters
from controller.policies.adaptive.after_merge import free_motion_after_merge
from controller.policies.adaptive.drivers.beliefs import FAR, YIELD_DISTANCE, Indices
from controller.policies.adaptive.drivers.laws import Law, Traits
from controller.policies.adaptive.drivers.platoon_simulation import (
    SampledPlatoon,
    SimulatedMotion,
    simulate_platoon,
    time_and_energy_to,
)
from controller.policies.adaptive.drivers.projection import Projection

UNPRICED_BRAKING = 3.2  # m/s^2 of an HDV's braking that costs only its energy
BRAKING_PRICE = 5.0  # for each m/s^2 by which an HDV brakes harder in the simulation
_AFTER_M = np.r_[0:2:0.5, 2:6, 6:24:1.5]  # s


def disruption_costs(
    seen: Observation,
    hdvs: Projection,
    drivers: tuple[Law, Traits],
    merges: tuple[Indices, Array, Array],
    p: Parameters,
) -> Array:
    """The HDVs' extra cost under each merge. `merges` holds their slots, times and speeds.

    Each simulation starts at the moment when a driver might first react to the AV.
    """
    k, time, _ = merges
    offsets = _AFTER_M
    if p.zipper:
        lead = min(1.1 * YIELD_DISTANCE / max(seen.speed, 10.0), float(time.min()))
        offsets = np.concatenate((np.linspace(-lead, 0, int(1.5 * lead) + 2)[:-1], offsets))
    av = _av_motion(seen, hdvs, merges, offsets, p)
    # The second half of the columns is the same platoon with the AV far behind.
    absent = np.hstack((av.positions, np.full_like(av.positions, -FAR)))
    av = SimulatedMotion(av.times, absent, np.tile(av.speeds, 2))
    start = hdvs.at(np.tile(time, 2) + offsets[0], hdvs.columns[1:-1, None])
    motion = simulate_platoon(
        SampledPlatoon(*drivers, hdvs.lengths[1:-1, None], *start), av.times, p, av
    )

    exits, energies = time_and_energy_to(motion, p.control_zone + p.acceleration_lane)
    hardest = np.maximum(-motion.accelerations.min(axis=0) - UNPRICED_BRAKING, 0.0)
    costs = p.alpha * exits + (1 - p.alpha) * energies + BRAKING_PRICE * hardest
    extra: Array = (
        np.maximum(costs[:, : len(k)] - costs[:, len(k) :], 0.0).sum(axis=0) * hdvs.staying[k]
    )
    return extra


def _av_motion(
    seen: Observation,
    hdvs: Projection,
    merges: tuple[Indices, Array, Array],
    offsets: Array,
    p: Parameters,
) -> SimulatedMotion:
    """The AV's motion under each merge, at `offsets` seconds from its passing M.

    It drives the cubic to M. Then it drives freely, or at its leader's speed once it has caught up.
    """
    (k, time, speed), since = merges, offsets[:, None]
    distance = p.control_zone - seen.position
    covered, v = cubic_state(distance, seen.speed, time, speed, time + np.minimum(since, 0.0))
    further, later = free_motion_after_merge(speed, np.maximum(since, 0.0), p)
    x = np.where(since < 0, seen.position + covered, p.control_zone + further)
    v = np.where(since < 0, v, later)
    front, pace = hdvs.at(time + since, k - 1)
    limit = margin_ahead(as_leader(front, hdvs.lengths[k - 1], p), pace, p)
    held = (since > 0) & (limit < x) & (limit > p.control_zone)
    return SimulatedMotion(offsets - offsets[0], np.where(held, limit, x), np.where(held, pace, v))
