"""Results become strict JSON, and come back from it."""

from math import inf, isnan, nan

import numpy as np
import pytest

from controller.paper.slots import Slot
from rampmerge.results.scene import Disruption, HdvResult, PlanResult
from rampmerge.results.serialization import from_json, to_json

HDV = HdvResult("hdv1", None, Disruption(np.float64(0.1), inf, -inf, nan), inf, 1.5, None, None)


def test_numbers_that_json_lacks_are_written_as_null():
    data = to_json(HDV)
    assert data["realised"] == {"delay": 0.1, "energy": None, "delay_end": None, "energy_end": None}
    assert data["max_decel"] is None


def test_a_null_in_a_field_that_must_be_a_number_still_opens():
    hdv = from_json(HdvResult, to_json(HDV))
    assert isnan(hdv.max_decel)
    assert (hdv.realised, hdv.max_decel_without_av) == (Disruption(0.1, None, None, None), 1.5)


def test_a_slot_says_whether_it_is_feasible():
    plan = PlanResult(1, (Slot(1, inf, 2.0, 3.0), Slot(2, reason="too far")), (), ())
    slots = plan.to_dict()["slots"]
    assert [(slot["feasible"], slot["cost"]) for slot in slots] == [(True, None), (False, None)]


def test_a_damaged_field_is_named_in_one_line():
    data = to_json(HDV)
    data["realised"]["delay"] = "soon"
    with pytest.raises(ValueError, match=r"^realised\.delay: [^\n]*number$"):
        from_json(HdvResult, data)
