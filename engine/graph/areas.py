"""OSPF's areas, which are 32-bit numbers and are written like addresses."""

from contextlib import suppress
from functools import lru_cache
from ipaddress import IPv4Address
from typing import Any

BACKBONE = 0


def as_area(value: Any) -> str:
    """In the dotted form, so that 1, "1" and "0.0.0.1" are one area."""
    with suppress(TypeError, ValueError):
        if not isinstance(value, bool | bytes):
            return _dotted(value)
    raise ValueError(f"ospf_area must be like '0.0.0.1', or a whole number below 2^32, got {value!r}")


@lru_cache(maxsize=4096)
def area_number(area: str | None) -> int:
    """A link without an area is in the backbone."""
    return BACKBONE if area is None else int(IPv4Address(area))


@lru_cache(maxsize=4096, typed=True)
def _dotted(value: Any) -> str:
    return str(IPv4Address(int(value) if str(value).isdecimal() else value))
