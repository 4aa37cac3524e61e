"""What the presets claim about SUMO, checked in SUMO on a straight road."""

from xml.sax.saxutils import quoteattr

import libsumo
import pytest

from scenarios.drivers import ATTRIBUTE_RANGES, LANE_CHANGE_RANGES, is_noisy
from scenarios.reading.loading import load_scenario
from scenarios.scene import draw_scene
from sumo_net.files.binaries import run_tool

STOP_AND_GO = {30: 0.0, 250: -1, 450: 8.0, 550: -1}  # the leader's commanded speed, by step


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    """Runs a scenario's HDVs, and gives every speed of every step."""
    folder = tmp_path_factory.mktemp("road")
    (folder / "n.xml").write_text(
        '<nodes><node id="a" x="0" y="0"/><node id="b" x="3000" y="0"/></nodes>'
    )
    (folder / "e.xml").write_text('<edges><edge id="road" from="a" to="b" speed="30"/></edges>')
    run_tool("netconvert", ["-n", "n.xml", "-e", "e.xml", "-o", "road.net.xml"], folder)

    def run(scenario, sumo_seed=1, commands=None, extra=None):
        cars = draw_scene(scenario, 0).hdvs
        vehicles = "".join(vehicle_xml(car, extra or {}) for car in cars)
        (folder / "r.xml").write_text(f'<routes><route id="r" edges="road"/>{vehicles}</routes>')
        libsumo.start(
            [
                *("sumo", "-n", str(folder / "road.net.xml"), "-r", str(folder / "r.xml")),
                *("--step-length", "0.1", "--step-method.ballistic", "--seed", str(sumo_seed)),
                *("--collision.action", "none", "--no-step-log", "--xml-validation", "never"),
            ]
        )
        try:
            speeds = []
            for step in range(700):
                if step in (commands or {}):
                    libsumo.vehicle.setSpeed("hdv1", commands[step])
                libsumo.simulationStep()
                speeds += [libsumo.vehicle.getSpeed(car.id) for car in cars]
            return speeds
        finally:
            libsumo.close()

    return run


def vehicle_xml(car, extra):
    """The desired speed is not a speedFactor, which SUMO rounds to four decimals."""
    driver = " ".join(f"{key}={quoteattr(str(v))}" for key, v in {**car.vtype, **extra}.items())
    return (
        f'<vType id="{car.id}" {driver} length="{car.length}" speedDev="0" '
        f'desiredMaxSpeed="{car.desired_speed}"/>'
        f'<vehicle id="{car.id}" type="{car.id}" route="r" depart="0" insertionChecks="none" '
        f'departPos="{car.position}" departSpeed="{car.speed}"/>'
    )


def platoon(preset, spacing=40, speed=16.66, **parameters):
    hdvs = [{"position": 200 - spacing * n, "speed": speed} for n in range(4)]
    return load_scenario({"hdv": hdvs, "drivers": {"preset": preset, "parameters": parameters}})


@pytest.mark.parametrize("speed", [5, 16.66, 20])
def test_steady_drivers_hold_their_speed_at_22_m(drive, speed):
    assert drive(platoon("steady", 22, speed)) == pytest.approx([speed] * 2800, abs=1e-9)


def test_steady_drivers_brake_at_22_m_when_much_faster(drive):
    assert min(drive(platoon("steady", 22, 22))) < 21.9


@pytest.mark.parametrize(
    ("preset", "parameters"),
    [
        *((preset, {}) for preset in ("steady", "krauss", "idm", "eidm", "w99")),
        ("steady", {"sigma": 0.2}),
        ("krauss", {"sigma": 0}),
    ],
)
def test_drivers_are_noisy_just_when_sumos_seed_matters(drive, preset, parameters):
    scenario = platoon(preset, spacing=12, **parameters)
    first, second = (drive(scenario, seed, STOP_AND_GO) for seed in (1, 2))
    assert is_noisy(scenario.drivers) == (first != second)


def changes_driving(drive, preset, name, values):
    """Whether two values of an attribute differ in a tight platoon, or in one that closes fast."""
    closing = [
        {"position": 400, "speed": 10, "desired_speed": 15},
        {"position": 300, "speed": 22, "desired_speed": 28},
        {"position": 286, "speed": 30},
    ]
    tight = platoon(preset, spacing=12)
    for scenario in (tight, load_scenario(tight, {"hdv": closing})):
        first, second = (drive(scenario, 1, STOP_AND_GO, {name: value}) for value in values)
        if first != second:
            return True
    return False


@pytest.mark.parametrize("preset", ["krauss", "idm", "eidm", "w99"])
def test_every_accepted_attribute_changes_the_driving(drive, preset):
    model = draw_scene(platoon(preset), 0).hdvs[0].vtype["carFollowModel"]
    ranges = ATTRIBUTE_RANGES[model] | ({"stepping": (0.02, 1)} if "IDM" in model else {})
    for name in LANE_CHANGE_RANGES:
        del ranges[name]  # They need a second lane; test_motorway.py has one.
    assert [n for n, ends in ranges.items() if not changes_driving(drive, preset, n, ends)] == []


@pytest.mark.parametrize(
    ("preset", "name"),
    [
        *(("idm", name) for name in ("sigma", "apparentDecel")),
        *(("eidm", name) for name in ("sigmaerror", "jerkmax", "tPersDrive", "tpreview")),
        *(("w99", name) for name in ("tau", "accel", "cc9")),
    ],
)
def test_refused_attributes_are_ones_that_sumo_ignores(drive, preset, name):
    assert not changes_driving(drive, preset, name, (0.5, 1) if "sigma" in name else (1, 4))
    with pytest.raises(ValueError, match=f"drivers.parameters.{name}: not a parameter"):
        platoon(preset, **{name: 1})
