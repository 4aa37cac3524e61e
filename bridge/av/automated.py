"""The policy `automated`: SUMO's own driver, with the three attributes that studies give an AV."""

from bridge.sumo.vehicle_overrides import ControlledVehicle
from scenarios.keys import Automated
from sumo_net.merge_map import MergeMap


class AutomatedDriver:
    """It does not dawdle, accepts short gaps, and keeps a short headway until it has merged."""

    def __init__(
        self, controlled: ControlledVehicle, merge: MergeMap, settings: Automated, step: float
    ) -> None:
        self.controlled, self._main = controlled, {lane.id for lane in merge.main.lanes}
        self._own = controlled.original("Tau")
        self._short = min(max(settings.headway, step), self._own)  # Below a step, SUMO collides.
        self._stride, self._restored = step / settings.relaxation, 0.0
        if controlled.original("Imperfection") > 0:  # It is negative in a model that has none.
            controlled.set("Imperfection", 0.0)
        controlled.set("laneChangeModel.lcAssertive", settings.assertiveness)
        controlled.set("Tau", self._short)

    def step(self) -> None:
        """From the merge on, the headway grows evenly back to its driver's."""
        controlled = self.controlled
        if self._restored < 1 and (self._restored or self._has_merged()):
            self._restored = min(self._restored + self._stride, 1.0)
            controlled.set("Tau", self._short + self._restored * (self._own - self._short))
            controlled.restore("laneChangeModel.lcAssertive")

    def _has_merged(self) -> bool:
        return self.controlled.sumo.vehicle.getLaneID(self.controlled.name) in self._main
