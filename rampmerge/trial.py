"""One scene of a scenario: set it up, and run it with and without the AV."""

import math
from dataclasses import dataclass, replace

from bridge.episode import Setup
from bridge.simulation import simulate, simulate_without_av
from controller.guard import Guard
from controller.harness import harness
from controller.policy import Policy
from rampmerge.assessment import assess
from rampmerge.blame import sumo_refusal_as_input_error
from rampmerge.measures import Measured
from rampmerge.own_policy import OwnPolicy
from rampmerge.policies import find_policy
from rampmerge.results import RunResult
from rampmerge.site import Site, find_site
from scenarios.scene import Scene
from scenarios.schema import Scenario
from sumo_net.merge_map import MergeMap

_ROAD_UNIT = 1000  # m: road lengths are rounded up to this, so that scenes share cached networks


@dataclass(frozen=True)
class Trial:
    """Run number `run` of a scenario under a seed. Nothing else decides its result."""

    scenario: Scenario
    seed: int
    run: int
    setup: Setup
    notices: tuple[str, ...] = ()
    own: OwnPolicy | None = None

    @classmethod
    def draw(
        cls, scenario: Scenario, seed: int, run: int = 0, own: OwnPolicy | None = None
    ) -> "Trial":
        """Draw the scene, and find or build its network. `own` stands for the policy's name."""
        site = find_site(scenario)
        scenario, scene = site.fitted.scenario, site.fitted.draw(seed, run)
        setup = Setup(
            _network(site, scene),
            scene,
            site.fitted.parameters(scene.av.desired_speed),
            scenario.simulation.timeout,
            scenario.simulation.engine,
            sensing=scenario.sensing.if_imperfect,
            lane_changes=scenario.drivers.lane_changes,
        )
        return cls(scenario, seed, run, setup, site.fitted.notices, own)

    def twin_key(self) -> object:
        """Equal for trials that can share their twin."""
        scene, scenario = self.setup.scene, self.scenario
        hdvs = repr(scene.hdvs)
        return (
            hdvs,
            scene.sumo_seed,
            self.setup.merge.net_file,
            scenario.network,
            scenario.simulation,
            self.setup.lane_changes,
            self.setup.merge.main.lanes[0].start,
        )

    def twin(self) -> Measured:
        """The run without the AV."""
        setup = replace(self.setup, engine=self.scenario.simulation.engine, output_dir=None)
        with sumo_refusal_as_input_error(self.scenario):
            return Measured(simulate_without_av(setup), setup.p)

    def result(self, twin: Measured) -> RunResult:
        """Run the scenario's policy, and measure it against `twin`."""
        make = self.own or find_policy(self.scenario.policy.name)
        policy = make and make(self.setup.p)
        run, guard = self.drive(policy)
        return assess(self, run, twin, policy, guard)

    def drive(self, policy: Policy | None) -> tuple[Measured, Guard | None]:
        """The run with the AV, and its safety filter. With no policy, SUMO drives."""
        driver, guard = harness(policy, self.setup.p) if policy else (None, None)
        return Measured(simulate(self.setup, driver), self.setup.p), guard


def _network(site: Site, scene: Scene) -> MergeMap:
    """So long that nobody leaves it: a driver that left would shift the others' random numbers."""
    scenario = site.fitted.scenario
    network = scenario.network
    rearmost = min(car.position - car.length for car in (scene.av, *scene.hdvs))
    upstream = network.control_zone - min(rearmost, 0.0)
    downstream = network.acceleration_lane + network.speed_limit * (scenario.simulation.timeout + 1)
    return site.merge_map(*(_ROAD_UNIT * math.ceil(m / _ROAD_UNIT) for m in (upstream, downstream)))
