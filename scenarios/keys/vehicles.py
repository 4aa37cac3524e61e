"""The tables [av] and [[hdv]]: the vehicles of a scene, placed one by one."""

from typing import Annotated

from pydantic import Field

from controller.parameters import CAR_LENGTH, CRUISE_SPEED
from scenarios.keys.declaration import Key, ScenarioTable, TableDeclaration
from scenarios.keys.values import MOST_LANES, MainPosition, NotNegative, Number, Rate, TopSpeed


class Av(ScenarioTable):
    """[av]: the AV at the start of a scene."""

    section = TableDeclaration("The AV")

    position: Annotated[
        NotNegative,
        Key("Where the AV starts, which must be before M", unit="m", phrase="a start at {} m"),
    ] = 100.0
    speed: Annotated[
        NotNegative, Key("The AV's speed at the start", unit="m/s", phrase="a speed of {} m/s")
    ] = CRUISE_SPEED
    desired_speed: Annotated[
        TopSpeed | None,
        Key(
            "The speed that the AV regains after M. By default, an AV that starts below 75% of "
            "the HDVs' mean desired speed takes that mean",
            unit="m/s",
            default_text="its speed",
            phrase="a desired speed of {} m/s",
            phrase_if_unset="",
        ),
    ] = None


class HdvEvent(ScenarioTable):
    """[[hdv.events]]: a change of speed that a driver makes at a given time."""

    time: Annotated[
        NotNegative,
        Key("When the driver begins a scripted change of speed, which ignores traffic", unit="s"),
    ]
    speed: Annotated[NotNegative, Key("The speed that the driver reaches and holds", unit="m/s")]
    acceleration: Annotated[
        Rate, Key("The rate of that change, which is positive for braking too", unit="m/s²")
    ]


class PlacedHdv(ScenarioTable):
    """[[hdv]]: a human-driven vehicle at the start of a scene."""

    section = TableDeclaration(
        "Human drivers at the start",
        file=Key(
            "A CSV file in place of `[[hdv]]`, with the columns `position` and `speed`, and "
            "optionally `desired_speed`, `length` and `lane`. Headers may name units, as in "
            "`Speed (km/h)`",
            is_path=True,
        ),
    )

    position: Annotated[
        MainPosition,
        Key("Where the HDV starts. A negative position is before the control zone", unit="m"),
    ]
    speed: Annotated[NotNegative, Key("The HDV's speed at the start", unit="m/s")] = CRUISE_SPEED
    desired_speed: Annotated[
        NotNegative | None,
        Key("The HDV's speed on a free road", unit="m/s", default_text="its speed"),
    ] = None
    events: tuple[HdvEvent, ...] = ()
    length: Annotated[
        Number,
        Field(ge=1, le=50),
        Key("The HDV's length. From 8 m it is a truck, with half the acceleration", unit="m"),
    ] = CAR_LENGTH
    lane: Annotated[
        int,
        Field(strict=True, ge=0, lt=MOST_LANES),
        Key("The HDV's lane, counted from the lane that the AV joins"),
    ] = 0
