"""Generated traffic as a SUMO route file."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from bridge.sumo.routes import HDV_COLOUR_TEXT, Attributes, element, fit_for
from controller.parameters import Parameters
from scenarios.arrivals import Arrival
from scenarios.keys import RUN_IN
from sumo_net.merge_map import CARS, MergeMap, Road

RUN_OUT = 100.0  # m after the AL's end at which they leave


def write_flows(
    file: Path,
    vtypes: Mapping[str, Attributes],
    vehicles: Iterable[Arrival],
    merge: MergeMap,
    main_speed: float,
    p: Parameters,
    approach: float,
) -> None:
    """A vehicle waits outside until it can enter safely.

    Those of the main road enter `approach` m before the control zone.
    """
    classes = {"main": merge.hdv_class, "ramp": merge.av_class}
    stretches = {
        "main": _stretch(merge.main, approach, p),
        "ramp": _stretch(merge.av_path, RUN_IN, p),
    }
    with file.open("w", encoding="utf-8") as stream:
        stream.write("<routes>\n")
        for vclass in dict.fromkeys(classes.values()):
            for name, vtype in vtypes.items():
                own = {"id": _type_name(name, vclass), **fit_for(vclass, 1.2 * main_speed), **vtype}
                stream.write(element("vType", {**own, "speedDev": 0, "color": HDV_COLOUR_TEXT}))
        for name, (edges, *_) in stretches.items():
            stream.write(element("route", {"id": name, "edges": " ".join(edges)}))
        for vehicle in vehicles:
            road = "ramp" if vehicle.lane is None else "main"
            _, lane, start, end = stretches[road]
            departure: Attributes = {
                "id": vehicle.id,
                "type": _type_name(vehicle.vtype, classes[road]),
                "route": road,
                "depart": round(vehicle.time, 3),
                "departLane": lane + merge.side * (vehicle.lane or 0),
                "departPos": start,
                "departSpeed": "last" if vehicle.keeps_pace else "desired",
                "arrivalPos": end,
                "speedFactor": round(vehicle.speed / main_speed, 4),
            }
            stream.write(element("vehicle", departure))
        stream.write("</routes>\n")


def _type_name(name: str, vclass: str) -> str:
    return name if vclass == CARS else f"{name}.{vclass}"


def _stretch(road: Road, run_in: float, p: Parameters) -> tuple[list[str], int, float, float]:
    """The edges to drive, the first one's lane, and the places on the first and the last."""
    start, end = -p.control_zone - run_in, p.acceleration_lane + RUN_OUT
    lanes = [
        lane for lane in road.lanes if lane.end > start and lane.start < end and not lane.internal
    ]
    edges, first, last = list(dict.fromkeys(lane.edge for lane in lanes)), lanes[0], lanes[-1]
    return edges, first.index, max(start - first.start, 0.0), min(end - last.start, last.length)
