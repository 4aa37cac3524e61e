"""The settings that a study's method states when it sweeps files."""

import rampmerge
from rampmerge.reports.sentences.settings import settings


def stated(scenario, sweep):
    stored = rampmerge.load_scenario(scenario).to_dict()
    return " ".join(settings({"scenario": stored, "sweep": sweep, "policies": ["index"]}))


def test_swept_routes_replace_the_flows():
    scenario = {"network": {"file": "city.net.xml"}, "traffic": {}}
    assert "1200 vehicles/h" in stated(scenario, {})
    text = stated(scenario, {"traffic.routes": ["am.rou.xml", "pm.rou.xml"]})
    assert "the vehicles and drivers of am.rou.xml or pm.rou.xml" in text
    assert "vehicles/h" not in text and "truck" not in text and "desired speeds" not in text


def test_swept_detectors_are_stated():
    text = stated({"traffic": {}}, {"traffic.detectors": ["maps/a.csv", "maps/b.csv"]})
    assert "the detectors of a.csv or b.csv" in text
