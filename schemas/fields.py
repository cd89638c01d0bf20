"""The types of fields. Each description completes the sentence "<field> must be ..." in a refusal."""

import math
from contextlib import suppress
from functools import lru_cache
from ipaddress import IPv4Address
from typing import Annotated, Any, get_args

from msgspec import Meta, Struct, UnsetType, structs

MAX_WEIGHT = 1e15
MAX_DEPTH = 5
AN_AREA = 'an area such as "0.0.0.1", or its number'

_Text = Annotated[str, Meta(min_length=1)]
_NAME = Meta(description="a non-empty string or an integer")

Name = Annotated[_Text | int, _NAME]
OptionalName = Annotated[_Text | int | None, _NAME]
Time = Annotated[str | float, Meta(description="an RFC 3339 time, or Unix seconds or milliseconds")]
# Producers sent fields of these names while they were unknown, so no value of them is refused.
LenientTime = Annotated[
    Any, Meta(description="an RFC 3339 time, or Unix seconds or milliseconds; else ignored")
]
LenientName = Annotated[Any, Meta(description="a non-empty string or an integer; else ignored")]
LenientFlag = Annotated[Any, Meta(description="true or false; else ignored")]
LenientSeconds = Annotated[Any, Meta(description="a number of seconds from 0 to 1e9; else ignored")]
LenientArea = Annotated[Any, Meta(description=f"{AN_AREA}; else ignored")]
LenientCapacity = Annotated[Any, Meta(description="a number above 0; else ignored")]
LenientNames = Annotated[Any, Meta(description="a list of non-empty strings or integers; else ignored")]
# A field that is left out keeps its value, and null clears it.
ClearableName = Annotated[_Text | int | UnsetType | None, _NAME]
ClearableFlag = Annotated[bool | UnsetType | None, Meta(description="true, false or null")]
ClearableQuantity = Annotated[
    Annotated[float, Meta(ge=0, le=MAX_WEIGHT)] | UnsetType | None,
    Meta(description="a number from 0 to 1e15"),
]
ClearableArea = Annotated[str | int | UnsetType | None, Meta(description=AN_AREA)]
ClearablePosition = Annotated[
    tuple[Annotated[float, Meta(ge=-180, le=180)], Annotated[float, Meta(ge=-90, le=90)]] | UnsetType | None,
    Meta(description="[longitude, latitude] in degrees"),
]
Flag = Annotated[bool, Meta(description="true or false")]
OptionalFlag = Annotated[bool | None, Meta(description="true or false")]
Quantity = Annotated[float, Meta(ge=0, le=MAX_WEIGHT, description="a number from 0 to 1e15")]
Depth = Annotated[
    Annotated[int, Meta(ge=1, le=MAX_DEPTH)] | None, Meta(description=f"an integer from 1 to {MAX_DEPTH}")
]
TreeCount = Annotated[Annotated[int, Meta(ge=1)] | None, Meta(description="an integer of at least 1")]
Seed = Annotated[int | None, Meta(description="an integer")]
Effort = Annotated[Annotated[int, Meta(ge=0)] | None, Meta(description="an integer of at least 0")]
Count = Annotated[int, Meta(ge=0, description="an integer of at least 0")]
Stretch = Annotated[
    Annotated[float, Meta(ge=1, le=1e300)] | None, Meta(description="a number from 1 to 1e300")
]
Threshold = Annotated[
    Annotated[float, Meta(ge=0, le=1e300)] | None, Meta(description="a number from 0 to 1e300")
]
# Not `_Text`: msgspec 0.23 crashes on a union of a constrained string and a tuple of fixed length.
LinkOrPair = str | int | tuple[Name, Name]
Demands = Annotated[
    list[tuple[Name, Name, Quantity]],
    Meta(description="a list of [u, v, amount], with amounts from 0 to 1e15"),
]
CableKinds = Annotated[
    list[tuple[Quantity, Quantity]],
    Meta(min_length=1, description="a non-empty list of [capacity, cost], with numbers from 0 to 1e15"),
]


def finite(number: float) -> float | None:
    """JSON has no infinity, so the messages say null."""
    return number if math.isfinite(number) else None


def read_seconds(value: object) -> float | None:
    """Of `LenientSeconds`."""
    return (
        float(value)
        if isinstance(value, int | float) and type(value) is not bool and 0 <= value <= 1e9
        else None
    )


def read_capacity(value: object) -> float | None:
    """Of `LenientCapacity`."""
    return (
        float(value)
        if isinstance(value, int | float) and type(value) is not bool and 1e-300 <= value <= 1e300
        else None
    )


def read_names(value: object, longest: int) -> list[str] | None:
    """Of `LenientNames`."""
    if isinstance(value, list | tuple) and all(
        type(it) in (str, int) and 0 < len(str(it)) <= longest for it in value
    ):
        return list(map(str, value))
    return None


def read_area(value: object) -> str | None:
    """Of `LenientArea`, in the dotted form."""
    return _dotted(str(value)) if type(value) in (str, int) and len(str(value)) < 16 else None


@lru_cache(maxsize=4096)
def _dotted(area: str) -> str | None:
    with suppress(ValueError):
        return str(IPv4Address(int(area) if area.isdecimal() else area))
    return None


def is_lenient(field_type: Any) -> bool:
    return get_args(field_type)[:1] == (Any,)


def holds_names(field_type: Any) -> bool:
    """Whether a field is a `Name`, or has one somewhere inside."""
    if isinstance(field_type, type) and issubclass(field_type, Struct):
        return any(holds_names(field.type) for field in structs.fields(field_type))
    return field_type is _NAME or any(map(holds_names, get_args(field_type)))
