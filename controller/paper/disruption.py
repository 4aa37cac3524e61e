"""The paper's estimate of what a slow merge costs the HDVs behind, up to M."""

import numpy as np

from controller.paper.cubic import Array
from controller.parameters import Parameters

STANDING = 1e-9  # m/s: stands in for a speed of zero wherever the paper divides by one


def disruption_delay(hdv_speed: Array | float, merge_speed: Array | float, p: Parameters) -> Array:
    """D^t, s: the delay of the HDV directly behind."""
    deficit = np.maximum(hdv_speed - merge_speed, 0.0)
    delay: Array = deficit**2 / (2 * p.u_bar * np.maximum(hdv_speed, STANDING))
    return delay


def disruption_energy(hdv_speed: Array | float, merge_speed: Array | float, p: Parameters) -> Array:
    """D^E, m^2/s^3: the extra integral of u^2/2 of the HDV directly behind."""
    energy: Array = p.u_bar / 2 * np.maximum(hdv_speed - merge_speed, 0.0)
    return energy


def disruption(
    hdv_speed: Array | float, merge_speed: Array | float, p: Parameters
) -> tuple[Array, Array]:
    """D^t and D^E, by the paper's formulas or by the user's own model of disruption."""
    if p.disruption is None:
        return disruption_delay(hdv_speed, merge_speed, p), disruption_energy(
            hdv_speed, merge_speed, p
        )
    answer = p.disruption(np.asarray(hdv_speed), np.asarray(merge_speed))
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise ValueError("disruption must return the pair (delay, energy)")
    delay, energy = (np.asarray(part, float) for part in answer)
    if not all(((part >= 0) & (part < np.inf)).all() for part in (delay, energy)):
        raise ValueError(
            "disruption must be finite and not negative, also where the AV is the faster"
        )
    return delay, energy


def discounts(positions: Array, speeds: Array, k: int, time: float, p: Parameters) -> Array:
    """gamma_ik for every HDV when the AV takes slot k at `time`: 0 ahead of it, 1 for HDV k."""
    shares = np.zeros(len(positions))
    if k <= len(positions):
        if p.discount == "geometric":
            shares[k - 1 :] = p.gamma ** np.arange(len(positions) - k + 1)
        else:
            at_merge = (positions + speeds * time)[k - 1 :]
            shares[k - 1 :] = _fade(at_merge[0] - at_merge, p)
    return shares


def total_discount(positions: Array, speeds: Array, k: Array, time: Array, p: Parameters) -> Array:
    """G_k, the sum of `discounts`, for a column of slots k and a row of merge times for each."""
    count = len(positions)
    if p.discount == "geometric" or count == 0:
        behind = count + 1 - k
        return behind if p.gamma == 1 else (1 - p.gamma**behind) / (1 - p.gamma)
    first = np.minimum(k, count).astype(int)[..., None] - 1
    distances = positions[first] - positions + (speeds[first] - speeds) * time[..., None]
    is_behind = np.arange(1, count + 1) >= k[..., None]
    return np.asarray((_fade(distances, p) * is_behind).sum(axis=-1))


def _fade(distance: Array, p: Parameters) -> Array:
    """exp(-beta z_ik), where z_ik is not below 0."""
    return np.exp(-p.beta * np.maximum(distance, 0.0))
