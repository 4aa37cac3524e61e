"""`Scenario`: the tables of scenarios/keys/, checked against each other, and how it is saved."""

from pathlib import Path
from textwrap import shorten
from typing import Any, Self

from pydantic import model_validator

from scenarios.consistency import BUILT_IN_ONLY, FLOW_KEYS, STEADY_KEYS, check_together
from scenarios.keys import Model, Tables

_BUNDLED = Path(__file__).parent / "bundled"


class Scenario(Tables):
    """All that defines a run. `load_scenario` makes one."""

    def __repr__(self) -> str:
        given = self.model_dump(exclude_defaults=True, exclude={"description"})
        return f"<Scenario: {shorten(str(given) if given else 'all defaults', 300)}>"

    @property
    def places_vehicles(self) -> bool:
        """Whether the scenario says where the AV or any HDV starts."""
        return "hdv" in self.model_fields_set or bool(
            {"position", "speed"} & self.av.model_fields_set
        )

    @property
    def files(self) -> tuple[str, ...]:
        """The user's SUMO files that it names."""
        names = self.network.file, *(self.traffic.routes if self.traffic else ())
        return tuple(dict.fromkeys(name for name in names if name))

    def which_run(self, seed: int | None, run: int | None) -> tuple[int, int]:
        """The seed and the run's number: those given, else the scenario's own, else 0."""
        own = self.simulation
        return (own.seed or 0) if seed is None else seed, (own.run or 0) if run is None else run

    def to_dict(self) -> dict[str, Any]:
        """Every key with its value, ready for JSON. It loads back to an equal scenario.

        A key that was not given is left out if its value comes from the scene, the road or a file.
        """
        data = self.model_dump(mode="json", exclude_none=True)
        if not self.policy.parameters:
            del data["policy"]["parameters"]
        if "v_max" not in self.model.model_fields_set:
            del data["model"]["v_max"]
        if self.traffic and self.traffic.routes and "step" not in self.simulation.model_fields_set:
            del data["simulation"]["step"]
        if self.limit_follows_recording:
            del data["network"]["speed_limit"]
        if self.network.file is not None:
            given = self.model_dump(mode="json", exclude_none=True, exclude_unset=True)
            data |= {
                key: given.get(key, {}) for key in ("av", "hdv", "sample", "traffic") if key in data
            }
            data["network"] = {k: v for k, v in data["network"].items() if k not in BUILT_IN_ONLY}
            if (file := Path(self.network.file)).is_relative_to(_BUNDLED):  # It moves with us.
                data["network"]["file"] = f"bundled:{file.relative_to(_BUNDLED).as_posix()}"
            if "hdv" not in given:
                del data["hdv"]
        if self.sample is not None or self.traffic is not None:
            data["av"] = {k: v for k, v in data["av"].items() if k not in ("position", "speed")}
            data.pop("hdv", None)
        if self.recording is not None:
            data["av"] = self.av.model_dump(mode="json", exclude_none=True, exclude_unset=True)
            data.pop("hdv", None)
        if self.traffic is not None and self.traffic.routes:
            data["traffic"] = {k: v for k, v in data["traffic"].items() if k not in FLOW_KEYS}
        if self.traffic is not None and self.traffic.counts:
            decided = set(STEADY_KEYS)
            if self.traffic.duration_follows_counts:
                decided.add("duration")
            data["traffic"] = {k: v for k, v in data["traffic"].items() if k not in decided}
        if not self.user_actions:
            del data["user_actions"]
        return data

    @model_validator(mode="before")
    @classmethod
    def _keep_update_of_old_runs(cls, data: Any) -> Any:
        """A scenario saved before simulation.update existed always ran with the ballistic one."""
        tables = data if isinstance(data, dict) else {}
        model, simulation, traffic = (
            table if isinstance(table := tables.get(key), dict) else {}
            for key in ("model", "simulation", "traffic")
        )
        is_saved = Model.model_fields.keys() <= model.keys() and "timeout" in simulation
        if is_saved and traffic.get("routes") and "update" not in simulation:
            return data | {"simulation": {"update": "ballistic", "random_streams": 1} | simulation}
        return data

    @model_validator(mode="after")
    def _check_keys_together(self) -> Self:
        check_together(self)
        return self
