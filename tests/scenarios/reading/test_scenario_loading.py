import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from scenarios.drivers import ATTRIBUTE_RANGES
from scenarios.errors import InputError
from scenarios.reading.bundle import bundled_scenarios, bundled_text
from scenarios.reading.loading import load_scenario
from scenarios.reading.overrides import parse_assignment
from scenarios.scene import draw_scene

PAGE = Path(__file__).parents[3] / "docs" / "scenarios.md"
EVENT = {"time": 1, "speed": 5, "acceleration": 2}
TWO = {"hdv": [{"position": 50, "speed": 10, "events": [EVENT]}, {"position": 90, "speed": 10}]}


def refusal(*arguments):
    with pytest.raises(InputError) as caught:
        load_scenario(*arguments)
    message = str(caught.value)
    assert "\n" not in message
    return message


@pytest.mark.parametrize(
    "source", [*bundled_scenarios(), {}, TWO, {"sample": {}, "av": {"desired_speed": 20}}]
)
def test_scenarios_survive_json_and_pickle(source):
    scenario = load_scenario(source)
    stored = json.loads(json.dumps(scenario.to_dict(), allow_nan=False))
    assert {"phi_c", "v_min"} <= set(stored["model"]) and "v_max" not in stored["model"]
    assert load_scenario(source, {"model.v_max": 30}).to_dict()["model"]["v_max"] == 30
    assert load_scenario(stored) == load_scenario(scenario) == scenario
    assert hash(pickle.loads(pickle.dumps(scenario))) == hash(scenario)


def test_bundled_scenarios_are_described_and_load_as_files(tmp_path):
    assert next(iter(bundled_scenarios())) == "default"
    for name, description in bundled_scenarios().items():
        file = tmp_path / f"{name}.toml"
        file.write_text(bundled_text(name), encoding="utf-8-sig")
        assert load_scenario(file) == load_scenario(name)
        assert description


def test_overrides_count_hdvs_in_file_order_and_leave_the_source():
    source = copy.deepcopy(TWO)
    overrides = {"hdv.2.speed": np.int64(12), "hdv.1.events.1.time": 3, "drivers.parameters.tau": 1}
    scenario = load_scenario(source, overrides)
    assert [hdv.speed for hdv in scenario.hdv] == [10, 12]
    assert (scenario.hdv[0].events[0].time, scenario.drivers.parameters) == (3, {"tau": 1})
    assert source == TWO


def test_a_desired_speed_left_out_follows_a_later_override():
    for source in (load_scenario(TWO), load_scenario(TWO).to_dict()):
        scene = draw_scene(load_scenario(source, {"hdv.2.speed": 20, "av.speed": 0}), 0)
        assert (scene.hdvs[0].desired_speed, scene.av.desired_speed) == (20, 15)


@pytest.mark.parametrize(
    ("key", "value", "remedy"),
    [
        ("policy.alpa", 0.5, "did you mean alpha?"),
        ("alpha", 0.5, "did you mean policy.alpha?"),
        ("model.alpha", 0.5, "did you mean policy.alpha?"),
        ("policy.alpha", 1.5, "at most 1, not 1.5"),
        ("policy.alpha", float("nan"), "finite"),
        ("policy.alpha", True, "a number, not true"),
        ("policy.alpha", "0.5", "without quotes"),
        ("policy.alpha", 10**400, "a number"),
        ("policy.guard", 1, "true or false"),
        ("policy.discount", "distence", "did you mean distance?"),
        ("policy", "fifo", "a table"),
        ("network.junction", "x", "use one of priority, zipper"),
        ("model.u_min", 3, "below 0"),
        ("model.v_min", 30, "below"),
        ("av.position", 400, "before M"),
        ("av.speed", -1, "at least 0"),
        ("av.speed", 31, "above"),
        ("av.desired_speed", 0, "above 0"),
        ("hdv", {"position": 1}, "double brackets"),
        ("hdv.2.position", 800, "end at 800 m"),
        ("hdv.1.position", 86, "overlaps hdv.2"),
        ("hdv.2.sped", 3, "did you mean speed?"),
        ("hdv.2.desired_speed", 31, "network.speed_limit"),
        ("hdv.3.speed", 3, "from 1 to 2"),
        ("hdv.0.speed", 3, "from 1 to 2"),
        ("hdv.speed", 3, "from 1 to 2"),
        ("hdv.1.speed.x", 3, "not a table"),
        ("hdv.2.events.1.time", 3, "empty"),
        ("hdv.1.events", [EVENT, EVENT], "share a time"),
        ("hdv.1.events.1.acceleration", -2, "above 0"),
        ("hdv.1.events.1.speed", 31, "network.speed_limit"),
        ("drivers.preset", "kraus", "did you mean krauss?"),
        ("drivers.parameters.min_gap", 1, "did you mean minGap?"),
        ("drivers.parameters.cc1", 1, "Krauss drivers; remove it"),
        ("drivers.parameters.decel", 6, "to 4.4"),
        ("drivers.parameters.tau", 0.05, "simulation.step"),
        ("drivers.parameters.sigmaStep", 0.49, "such as 0.5"),
        ("simulation.step", 0.0125, "whole milliseconds"),
        ("policy..alpha", 1, "table.key"),
    ],
)
def test_a_bad_override_names_the_key_and_the_remedy(key, value, remedy):
    message = refusal(TWO, {key: value})
    assert message.startswith(f"overrides {key}: ")
    assert remedy in message


@pytest.mark.parametrize(
    ("key", "value", "remedy"),
    [
        ("av.speed", 10, "[sample] draws"),
        ("hdv", [{"position": 1}], "[sample] draws"),
        ("sample.hdv_count", [1, 2.5], "whole number"),
        ("sample.hdv_count", [3, 1], "write [1, 3]"),
        ("sample.hdv_speed", [1, 2, 3], "pair"),
        ("sample.hdv_speed", [1, 31], "network.speed_limit"),
        ("sample.av_speed", [-1, 3], "at least 0"),
        ("sample.av_speed", 31, "above"),
        ("sample.av_position", [0, 400], "before M"),
        ("sample.lead_position", [0, 800], "end at 800 m"),
        ("sample.min_spacing", 5, "above 5"),
        ("sample.mean_spacing", [20, 60], "at least sample.min_spacing"),
    ],
)
def test_a_sample_that_could_draw_an_invalid_scene_is_refused(key, value, remedy):
    message = refusal({"sample": {}}, {key: value})
    assert message.startswith(f"overrides {key}: ")
    assert remedy in message


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"[av]\nspeed = inf", "av.speed: must be a finite number"),
        (b"[[hdv]]\nspeed = 3", "hdv.1.position: is missing"),
        (b"[[hdv]]\npostion = 3", "hdv.1.postion: unknown key; did you mean position?"),
        (b"[polcy]", "polcy: unknown key; did you mean policy?"),
        (b"[av]\nspeed = fast", "line 2"),
        (b"\xff\xfe[", "UTF-8"),
    ],
)
def test_a_bad_file_is_named(tmp_path, content, expected):
    file = tmp_path / "mine.toml"
    file.write_bytes(content)
    assert refusal(file).startswith(f"{file}: ")
    assert expected in refusal(file)


def test_a_conflict_with_an_override_names_both_sources():
    message = refusal(TWO, {"network.control_zone": 80})
    assert message.startswith("scenario with overrides: av.position: ")


def test_a_missing_source_gets_a_suggestion(tmp_path):
    assert "did you mean default?" in refusal("defualt")
    assert "name a readable TOML file" in refusal(tmp_path)
    with pytest.raises(InputError, match="did you mean default"):
        bundled_text("defualt")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.3", 0.3),
        (".5", 0.5),
        (" false ", False),
        ("[1, 8]", [1, 8]),
        ("zipper", "zipper"),
        ('"3"', "3"),
        ("a=b.py:Mine", "a=b.py:Mine"),
        ("1\nother = 2", "1\nother = 2"),
    ],
)
def test_assignments_are_toml_or_text(text, value):
    assert parse_assignment(f"a.b={text}") == ("a.b", value)


@pytest.mark.parametrize("text", ["policy.alpha", "policy.alpha=", "=1", "sample.av_speed=[1,"])
def test_a_malformed_assignment_is_refused(text):
    with pytest.raises(InputError, match=r"^overrides .*write"):
        parse_assignment(text)


def test_the_page_lists_every_key_and_driver_attribute():
    schema = load_scenario({}).model_json_schema()

    def keys(node, prefix):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        if "properties" in node:
            return [k for n, sub in node["properties"].items() for k in keys(sub, [*prefix, n])]
        if "$ref" in node.get("items", {}):
            return keys(node["items"], [*prefix, "N"])
        return keys(node["anyOf"][0], prefix) if "anyOf" in node else [".".join(prefix)]

    written = [key for key in keys(schema, []) if not key.startswith("calibration.")]
    names = written + [name for model in ATTRIBUTE_RANGES.values() for name in model]
    assert {"hdv.N.events.N.time", "sample.av_speed", "cc8"} <= set(names)
    page = PAGE.read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in page] == []
