"""The table [calibration]: the constants of the predictions, as fitted to the user's drivers."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from scenarios.keys import conditions as when
from scenarios.keys.conditions import Condition
from scenarios.keys.declaration import Key, ScenarioTable, TableDeclaration
from scenarios.keys.values import Fraction, NotNegative, Number, Rate

CALIBRATION_FORMAT = 1

_Widening = Annotated[tuple[NotNegative, ...], Field(min_length=4, max_length=4)]


class DriverKind(ScenarioTable):
    """[[calibration.kinds]]: a population of drivers. The predictor's `Kind` explains the keys."""

    law: Literal["safe_speed", "intelligent", "threshold"]
    share: Annotated[Number, Field(gt=0, le=1)]
    accel: Rate
    decel: Rate
    headway: Annotated[Number, Field(gt=0, le=60)]
    standstill_gap: Annotated[Number, Field(gt=0, le=1000)]
    spread: Fraction
    dawdling: Annotated[Number, Field(ge=0, le=100)]
    widening: _Widening
    total_widening: _Widening


class Calibration(ScenarioTable):
    """[calibration]: what `rampmerge calibrate` fitted. The loader reads `file` into it."""

    section = TableDeclaration(
        fills_parameters=True,
        file=Key(
            "A [calibration of the predictions](predictions.md#calibrating-to-your-drivers). It "
            "brings the other keys of `[calibration]`, and the scenario may override them",
            is_path=True,
        ),
    )

    format: Annotated[
        int,
        Field(strict=True, ge=1, le=CALIBRATION_FORMAT),
        Key("The version of the calibration's format"),
    ] = CALIBRATION_FORMAT
    u_bar: Annotated[
        Rate | None,
        Key(
            "The fitted value that the predictions use in place of `model.u_bar`",
            unit="m/s²",
            no_effect=when.NOTHING_IS_PLANNED,
        ),
    ] = None
    gamma: Annotated[
        Fraction | None,
        Key(
            "The fitted value that replaces `model.gamma`",
            no_effect=when.discount_is_unused("geometric"),
        ),
    ] = None
    beta: Annotated[
        NotNegative | None,
        Key(
            "The fitted value that replaces `model.beta`",
            unit="1/m",
            no_effect=when.discount_is_unused("distance"),
        ),
    ] = None
    kinds: Annotated[
        tuple[DriverKind, ...],
        Field(max_length=8),
        Key(
            "The populations of drivers that the rollout expects",
            default_text="those that are shipped",
            no_effect=(
                replace(when.NO_COUNTERFACTUALS, omits_from_method=False),
                *when.NO_RAMP_AV_IS_CONTROLLED,
                when.SUMO_DRIVES_SCENE,
                Condition("policy.forecast is false", lambda run: not run.scenario.policy.forecast),
                when.POLICY_GETS_NO_FORECAST,
            ),
        ),
    ] = ()
