"""A small scene for tests that start SUMO directly."""

import pytest

from bridge.sumo.launch import Launch
from sumo_net.built_in_network import built_in_merge

ROUTES = """<routes>
    <vType id="car" sigma="0" speedDev="0" length="5"/>
    <route id="main" edges="{main}"/>
    <route id="ramp" edges="{ramp}"/>
    <vehicle id="av" type="car" color="0,200,0" route="ramp"
             depart="0" departPos="230" departSpeed="16"/>
    <vehicle id="hdv1" type="car" color="red" route="main"
             depart="0" departPos="260" departSpeed="16"/>
    <vehicle id="hdv2" type="car" color="red" route="main"
             depart="0" departPos="200" departSpeed="16"/>
</routes>"""


@pytest.fixture
def two_road():
    return built_in_merge("priority", upstream=450, downstream=400, speed_limit=16)


@pytest.fixture
def launch(two_road, tmp_path):
    """The AV on the ramp, between two drivers on the main road, all at 16 m/s."""
    routes = tmp_path / "scene.rou.xml"
    edges = {"main": " ".join(two_road.main.edges), "ramp": " ".join(two_road.ramp.edges)}
    routes.write_text(ROUTES.format(**edges))
    return Launch(two_road.net_file, (routes,), step=0.1, seed=1)
