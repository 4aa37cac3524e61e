"""The table [recording]: HDVs that drive as recorded drivers did."""

from typing import Annotated

from scenarios.keys.conditions import Condition
from scenarios.keys.declaration import Key, ScenarioTable, TableDeclaration
from scenarios.keys.values import EdgeId, Name, NotNegative, Number

_ONE_LOCATION = Condition("only NGSIM's export has several", lambda run: not run.road.has_locations)


class Recording(ScenarioTable):
    """[recording]: HDVs from recorded trajectories, in place of [[hdv]]."""

    section = TableDeclaration(
        "Recorded drivers, whose reaction to the AV is a car-following model's"
    )

    file: Annotated[
        Name,
        Key(
            "A file of [recorded trajectories](recordings.md), in place of `[[hdv]]`", is_path=True
        ),
    ]
    start: Annotated[
        NotNegative | None,
        Key(
            "When the scene starts, counted from the first record",
            unit="s",
            default_text="drawn at random",
        ),
    ] = None
    lane: Annotated[
        EdgeId | None,
        Key("The recorded lane that the AV joins", default_text="depends on the file's layout"),
    ] = None
    location: Annotated[
        Name | None,
        Key(
            "Which of the sites in NGSIM's export is used",
            default_text="I-80, else US-101, else the busiest",
            no_effect=(_ONE_LOCATION,),
        ),
    ] = None
    merge_position: Annotated[
        Number | None,
        Key(
            "The position of M, as the recording counts positions",
            unit="m",
            default_text="where the AV meets traffic",
        ),
    ] = None
