"""Subclasses that were written for release 0.3.0 call and override `note_look` as they did then."""

import pytest

import rampmerge

SCENE = {
    "network": {"junction": "parallel", "main_lanes": 2},
    "hdv": [{"position": 320}, {"position": 20}, {"position": 130, "lane": 1}],
}


@pytest.mark.parametrize("ours", [rampmerge.IndexPolicy, rampmerge.CooperativePolicy])
def test_a_subclass_notes_a_look_of_its_own(ours):
    made = []

    class Noting(ours):
        earlier = None

        def act(self, seen):
            u = super().act(seen)
            if seen.time == pytest.approx(1.0):
                self.note_look(self.earlier, seen)
                made.append((self.looks[-1], self.target))
            self.earlier = seen
            return u

    keys = {"policy.forecast": False}
    result = rampmerge.run(SCENE, policy=Noting, overrides=keys)
    look, target = made[0]
    assert (look.before.time, look.now.time) == pytest.approx((0.9, 1.0))
    assert look.target == target is not None
    assert [hdv.position for hdv in look.next_lane] == pytest.approx([130 + 16.66])
    assert result.cost == rampmerge.run(SCENE, policy=ours, overrides=keys).cost


@pytest.mark.parametrize("ours", [rampmerge.IndexPolicy, rampmerge.AdaptivePolicy])
def test_an_overriding_method_is_called_one_step_after_the_start(ours):
    times = []

    class Listening(ours):
        def note_look(self, before, now):
            super().note_look(before, now)
            times.append((before.time, now.time, len(self.looks)))

    result = rampmerge.run(SCENE, policy=Listening)
    assert times[0] == pytest.approx((0.0, 0.1, 1))
    assert result.first_forecast == rampmerge.run(SCENE, policy=ours).first_forecast is not None
