"""The list [[user_actions]]: what the user did to a run while watching it."""

from typing import Annotated, Literal

from pydantic import Field, SerializerFunctionWrapHandler, StrictStr, model_serializer

from scenarios.keys.declaration import Key, ScenarioTable
from scenarios.keys.values import LONGEST_ROAD, MainPosition, NotNegative, Number, Speed


class UserAction(ScenarioTable):
    """[[user_actions]]: something that the user did while watching."""

    time: Annotated[NotNegative, Key("When the action happens, from the run's start", unit="s")]
    action: Annotated[
        Literal[
            "brake", "speed_up", "add", "remove", "stop", "resume", "control_off", "control_on"
        ],
        Key(
            "What happens. Only scenes have `add`, `stop` and `resume`, and only traffic has "
            "`control_off` and `control_on`"
        ),
    ]
    vehicle: Annotated[StrictStr, Key("The driver to whom it happens, such as `hdv2`")] = ""
    position: Annotated[MainPosition, Key("Where an added driver starts", unit="m")] = 0.0
    speed: Annotated[Speed, Key("The speed of an added driver", unit="m/s")] = 0.0
    distance: Annotated[
        Number,
        Field(ge=0, le=LONGEST_ROAD),
        Key("How far ahead a driver who is told to stop does so", unit="m"),
    ] = 0.0

    @model_serializer(mode="wrap")
    def _only_what_it_uses(self, dump: SerializerFunctionWrapHandler) -> dict[str, object]:
        return {key: value for key, value in dump(self).items() if key == "time" or value}

    def __str__(self) -> str:
        return f"{self.action.replace('_', ' ')} {self.vehicle}".rstrip()
