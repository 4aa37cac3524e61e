"""The kinds of value that the keys of several tables take, with their ranges. Units are SI."""

from typing import Annotated, TypeVar

from pydantic import BeforeValidator, Field, StrictStr, ValidatorFunctionWrapHandler, WrapValidator

LONGEST_ROAD = 10_000  # m
HIGHEST_SPEED = 100  # m/s
HIGHEST_FLOW = 10_000  # vehicles an hour and lane
MOST_LANES = 8


def _as_range(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    pair = value if isinstance(value, list | tuple) else (value, value)
    if len(pair) != 2:
        raise ValueError("must be one number, or a pair [low, high], with points for decimals")
    low, high = validate(pair)
    if low > high:
        raise ValueError(f"the lower end comes first; write [{high:g}, {low:g}]")
    return low, high


_T = TypeVar("_T")
Range = Annotated[tuple[_T, _T], WrapValidator(_as_range)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
WholeNumber = Annotated[int, Field(strict=True, ge=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Headway = Annotated[Number, Field(ge=0, le=60)]
Rate = Annotated[Number, Field(gt=0, le=100)]
Speed = Annotated[Number, Field(ge=0, le=HIGHEST_SPEED)]
TopSpeed = Annotated[Number, Field(gt=0, le=HIGHEST_SPEED)]
MainPosition = Annotated[Number, Field(ge=-LONGEST_ROAD)]
Lanes = Annotated[int, Field(strict=True, ge=1, le=MOST_LANES)]
Flow = Annotated[Number, Field(ge=0, le=HIGHEST_FLOW)]
Name = Annotated[StrictStr, Field(min_length=1)]
EdgeId = Annotated[Name, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
