"""A user's own simulation around a test network, and what SUMO wrote of a run."""

from collections import defaultdict
from xml.etree import ElementTree

MAIN = '<flow id="m" from="main" to="out" begin="0" end="600" period="4" departSpeed="max" {}/>'
RAMP = '<flow id="r" from="side#1" to="out" begin="0" end="600" period="10" departSpeed="max" {}/>'
FINE = '<step-length value="0.1"/><step-method.ballistic value="true"/><thread-rngs value="1"/>'


def flows(more=""):
    return MAIN.format(f'departLane="best" {more}') + RAMP.format(f'departLane="best" {more}')


def configured(folder, routes, additional="", options="", duration=60, name="s.sumocfg", step=FINE):
    """A scenario whose configuration names test.net.xml, these routes and this additional file.

    `step` holds more options, which are left out if `options` name a step of their own.
    """
    options += step * ("step-length" not in options)
    (folder / "d.rou.xml").write_text(f"<routes>{routes}</routes>")
    (folder / "a.add.xml").write_text(f"<additional>{additional}</additional>")
    (folder / name).write_text(
        '<configuration><net-file value="test.net.xml"/><route-files value="d.rou.xml"/>'
        f'<additional-files value="a.add.xml"/>{options}</configuration>'
    )
    return {"traffic": {"routes": str(folder / name), "duration": duration}}


def tracks(folder):
    """By vehicle: each step's time, lane, place and speed."""
    found = defaultdict(list)
    for step in ElementTree.parse(folder / "sumo" / "fcd.xml").getroot():
        for car in step.iter("vehicle"):
            state = car.get("lane"), float(car.get("pos")), float(car.get("speed"))
            found[car.get("id")].append((float(step.get("time")), *state))
    return found


def outcomes(result):
    return [record.outcome for record in result.merges]
