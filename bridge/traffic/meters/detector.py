"""The detector of a ramp meter."""

from bridge.av.road_view import MergeView

_DETECTED = 100.0  # m of the main road's lane


def occupancy_now(road: MergeView) -> float:
    """The percentage of the detector's length that vehicles cover now.

    The detector begins at M or, where there is a parallel lane, has its middle at that lane's end.
    """
    start = road.p.control_zone
    if lane_end := road.merge.lane_end:
        start = start + lane_end - _DETECTED / 2
    _, _, _, lengths = road.main_lane_between(start, start + _DETECTED)
    return 100 * sum(lengths) / _DETECTED
