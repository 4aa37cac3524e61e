"""`attach`: driving one vehicle of the user's own running simulation by a policy."""

import warnings
from collections.abc import Mapping
from typing import Any, Self

from bridge.av.control_zone import ControlZone
from bridge.av.pilot import TrafficPilot
from bridge.av.road_view import MergeView
from bridge.snapshot import Snapshot
from bridge.sumo.engine import is_ballistic
from bridge.sumo.vehicle_overrides import VehicleOverrides
from rampmerge.input_errors import as_input_error
from rampmerge.policies.lineup import Labelled, load_under, one_policy
from rampmerge.policies.names import PolicySource
from rampmerge.results.traffic import MergeRecord
from rampmerge.runs.sites.site import Site
from rampmerge.runs.traffic.records import merge_record
from rampmerge.runs.traffic.trial import TrafficTrial
from scenarios.effects import idle_warnings
from scenarios.errors import InputError
from scenarios.reading.loading import blaming_its_source
from scenarios.reading.spelling import respell_assignment
from sumo_net.merge_search import find_merges
from sumo_net.network import open_network

_OF_A_WHOLE_RUN = "traffic.", "drivers.", "simulation.", "radio.", "alinea.", "automated."
_READ_BY_ATTACH = "traffic.patience", "simulation.step"


class Attachment:
    """What `attach` returns. Call `step` once before each of SUMO's steps.

    Leaving a `with` block lets the vehicle go.
    """

    def __init__(self, sumo: Any, vehicle: str, zone: ControlZone) -> None:
        self._sumo, self._vehicle, self._zone = sumo, vehicle, zone
        self._overrides = VehicleOverrides(sumo)
        # With no edges of its own, the snapshot asks SUMO only for what this one AV needs.
        self._road = MergeView(Snapshot(sumo), zone.merge, zone.p)
        self._conditions = zone.conditions(sumo)
        self._pilot: TrafficPilot | None = None
        self._time: float | None = None
        self.done = False
        """Whether the vehicle is SUMO's again for good, with the modes that it had."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.release()

    @property
    def record(self) -> MergeRecord | None:
        """The merge, once `done`. None if the vehicle never came along the ramp's own lane."""
        return merge_record(self._pilot) if self._pilot and self.done else None

    def step(self) -> None:
        """Leave the vehicle alone until it enters the control zone, and then drive it."""
        if self.done or not self._has_stepped():
            return
        if failure := self._pilot and self._failure():
            self._end(failure)
            return
        if not self._overrides.is_there(self._vehicle):
            self.release()
            return
        self._road.snapshot.read()
        if self._conditions:
            self._conditions.forget()
        if self._pilot is None:
            _, position, speed = self._road.locate(self._vehicle)
            if position is None or not self._zone.is_entered_by(position, speed):
                return
            if not self._zone.is_ready(self._overrides, self._vehicle):
                return
            self._pilot = self._zone.pilot(
                self._overrides, self._vehicle, self._road, self._conditions
            )
        self._pilot.step()
        self.done = self._pilot.outcome is not None

    def release(self) -> None:
        """Hand the vehicle back now."""
        self._end(None)

    def _end(self, failure: str | None) -> None:
        if self._pilot and not self.done:
            is_there = self._overrides.is_there(self._vehicle)
            self._pilot.hand_back(failure or ("unfinished" if is_there else "left_the_road"))
        self.done = True

    def _failure(self) -> str | None:
        simulation = self._sumo.simulation
        if any(self._vehicle in (c.collider, c.victim) for c in simulation.getCollisions()):
            return "collision"
        return "teleported" if self._vehicle in simulation.getStartingTeleportIDList() else None

    def _has_stepped(self) -> bool:
        """Whether SUMO has made a step since the last call. Raises InputError if one was missed."""
        last, self._time = self._time, float(self._sumo.simulation.getTime())
        if self._pilot and last is not None and self._time - last > 1.5 * self._zone.p.step:
            self.release()
            raise InputError(f"{self._vehicle}: a step of SUMO was missed; call step() before each")
        return last != self._time


def attach(
    sumo: Any,
    vehicle: str,
    *,
    ramp: str | None = None,
    policy: PolicySource | Labelled = "index",
    overrides: Mapping[str, object] | None = None,
) -> Attachment:
    """Control one vehicle's merge. `sumo` is the module traci or libsumo, or a TraCI connection.

    Without `ramp`, the merge is the next on the vehicle's route. `overrides` are scenario keys,
    and a warning names those that have no effect.
    """
    if vehicle not in sumo.vehicle.getIDList():
        raise InputError(f"{vehicle}: not in the network; attach to a vehicle once it has departed")
    chosen = one_policy(policy)
    settings = {
        "network.file": sumo.simulation.getOption("net-file"),
        **chosen.settings,
        "simulation.step": sumo.simulation.getDeltaT(),
        "simulation.update": "ballistic" if is_ballistic(sumo) else "euler",
        **(overrides or {}),
    }
    ahead = sumo.vehicle.getRoute(vehicle)[sumo.vehicle.getRouteIndex(vehicle) :]
    if ramp is None:
        with as_input_error():
            merges = find_merges(open_network(str(settings["network.file"])))
        usable = [edge for edge in ahead if edge in merges and not merges[edge].problem]
        ramp = min(usable, key=lambda edge: not merges[edge].is_car_ramp, default=None)
    if ramp not in ahead:
        raise InputError(
            f"{vehicle}: its route has no ramp {ramp or 'ahead'}; attach before the merge"
        )
    # The user's own drivers are on the road, so ours need only be valid at any step.
    ours = {"traffic": {}, "drivers": {"preset": "idm"}}
    with blaming_its_source(ours, overrides):
        (scenario,) = load_under(
            [chosen if chosen.own else None], ours, settings | {"network.ramp": ramp}
        )
    trial = TrafficTrial.draw(scenario, 0, 0, chosen.own)
    if (zone := trial.control_zone()) is None:
        raise InputError(f"policy: under {chosen.name} there is nothing to attach; use another")
    if objection := zone.objection(sumo, vehicle):
        raise InputError(f"{vehicle}: cannot be an AV at {ramp}, since {objection}")
    for notice in idle_warnings([_idle_overrides(trial.site, overrides or {})]):
        warnings.warn(notice, stacklevel=2)
    return Attachment(sumo, vehicle, zone)


def _idle_overrides(site: Site, overrides: Mapping[str, object]) -> dict[str, str]:
    """The keys among the user's `overrides` that have no effect, each with the reason."""
    idle = {}
    for name, value in (respell_assignment(*pair) for pair in overrides.items()):
        for key in [f"{name}.{key}" for key in value] if isinstance(value, Mapping) else [name]:
            if key.startswith(_OF_A_WHOLE_RUN) and key not in _READ_BY_ATTACH:
                idle[key] = "your own simulation brings the traffic, and attach drives one vehicle"
            elif key in site.idle:
                idle[key] = site.idle[key]
    return idle
