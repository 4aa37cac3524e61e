"""The law of coordinated meters, against values worked by hand."""

import pytest

from bridge.traffic.meters.alinea import next_rate, queue_rate
from bridge.traffic.meters.hero import Hero, RampState, least_queues, neighbours, next_clusters
from scenarios.keys import Alinea


def ramps(*queues, load=1.0):
    return [RampState(queue, room, load) for queue, room in zip(queues, (40, 20, 40), strict=True)]


@pytest.mark.parametrize(
    ("before", "now", "after"),
    [
        ([], ramps(12, 0, 0), []),  # 30% is not above the threshold.
        ([], ramps(13, 0, 0), [range(2)]),
        ([], ramps(30, 0, 0, load=0.8), []),  # The merge is not the cause of this queue.
        ([], ramps(0, 7, 0), [range(1, 3)]),
        ([], ramps(0, 0, 40), []),  # Nothing is upstream.
        ([range(2)], ramps(13, 5, 0), [range(2)]),  # 18 of 60
        ([range(2)], ramps(13, 6, 0), [range(3)]),
        ([range(3)], ramps(40, 20, 40), [range(3)]),
        ([range(3)], ramps(6, 3, 6, load=0.5), [range(3)]),
        ([range(3)], ramps(5, 3, 6), []),  # Under 15%
        ([range(3)], ramps(5, 9, 6), [range(1, 3)]),
    ],
)
def test_masters_gain_and_lose_their_slaves(before, now, after):
    assert next_clusters(before, now) == after


def test_a_slave_is_to_be_as_full_as_its_cluster():
    assert least_queues([range(2)], ramps(27, 3, 9)) == {1: 10}
    assert least_queues([range(3)], ramps(20, 3, 2)) == {1: 5, 2: 10}
    assert least_queues([range(2)], ramps(90, 3, 0)) == {1: 20}


def test_a_slaves_rate_lies_between_its_two_queue_controls():
    settings = Alinea(occupancy=12, gain=70, period=30, threshold=11, storage=20)
    assert queue_rate(8, 5, 10, 30) == 360  # 3 may go in 30 s.
    assert next_rate(1800, 5, 5, 8, 5, settings, 360) == 360, "though it was off"
    assert next_rate(400, 14, 14, 8, 5, settings, 360) == 260, "its own merge asks for less"
    assert next_rate(400, 14, 14, 20, 5, settings, 360) == 600, "its ramp is full"
    assert next_rate(1800, 5, 5, 0, 5, settings, -600) == settings.least_rate


def test_ramps_are_grouped_against_the_traffic_until_a_long_gap():
    assert list(neighbours({4: 0, 0: 900, 1: 5000, 2: 9000, 3: 11_000})) == [[3, 2], [0, 4]]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_the_order_in_which_ramps_ask_does_not_matter(order):
    hero, now = Hero(2), ramps(27, 3, 0)
    answers = [{n: hero.least_queue(n, now[n]) for n in order} for _ in range(2)]
    assert answers == [{0: None, 1: None}, {0: None, 1: 10}]
