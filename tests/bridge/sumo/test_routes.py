"""The route files that we write."""

from xml.etree import ElementTree

from bridge.sumo.routes import element


def test_any_name_and_every_digit_survive_as_attributes():
    name = """<a> & "b" 'c' &amp;"""
    read = ElementTree.fromstring(element("route", {"edges": name, "place": 0.1 + 0.2}))
    assert (read.get("edges"), float(read.get("place"))) == (name, 0.1 + 0.2)
