"""How many lanes each edge of a SUMO network has, for flows that are given per lane."""

from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from scenarios.reading.formats.text import unpacked


def car_lanes(network: str) -> dict[str, int]:
    """Each edge's lanes for cars, from a network or a .sumocfg. Empty if that is unreadable."""
    lanes: dict[str, int] = {}
    with suppress(OSError, ElementTree.ParseError), unpacked(network) as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag == "net-file":
                named = str(Path(network).parent / element.get("value", ""))
                return car_lanes(named) if named != network else {}
            if element.tag == "edge":
                lanes[element.get("id", "")] = sum(map(_is_for_cars, element.iter("lane")))
                element.clear()
    return lanes


def _is_for_cars(lane: ElementTree.Element) -> bool:
    cars = {"all", "passenger"}
    is_allowed = not cars.isdisjoint(lane.get("allow", "all").split())
    return is_allowed and cars.isdisjoint(lane.get("disallow", "").split())
