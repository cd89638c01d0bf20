"""Weights in several units, brought to one."""

import re
from collections.abc import Iterable

from stream_app.readers.errors import ReadError, quoted

_LENGTHS = {
    1e-3: "mm",
    1e-2: "cm centimeter centimetre",
    0.0254: "in inch inches",
    0.3048: "ft foot feet",
    0.9144: "yd yard",
    1.0: "m meter metre",
    1e3: "km kilometer kilometre",
    1609.344: "mi mile",
}
_DURATIONS = {
    1e-9: "ns",
    1e-6: "us µs μs usec microsecond",
    1e-3: "ms msec millisecond",
    1.0: "s sec second",
    60.0: "min minute",
    3600.0: "h hr hour",
}
_UNITS = {
    name: (kind, size)
    for kind, sizes in enumerate((_LENGTHS, _DURATIONS))
    for size, names in sizes.items()
    for name in names.split()
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+)")


def _known(unit: str) -> tuple[int, float] | None:
    unit = unit.lower()
    return _UNITS.get(unit) or (_UNITS.get(unit.removesuffix("s")) if len(unit) > 2 else None)


def is_unit(text: str) -> bool:
    return _known(text) is not None


def are_alike(texts: Iterable[str]) -> bool:
    """Whether all are units of length, or all of time."""
    return {known and known[0] for known in map(_known, texts)} in ({0}, {1})


def split_unit(cell: str) -> tuple[str, str]:
    """`2 km` is a number and a unit. The unit is empty if there is none."""
    match = _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match and is_unit(match[2]) else (cell, "")


class Units:
    """Converts weights to the smallest of the units `seen` in the first rows."""

    def __init__(self, seen: Iterable[str], fix: str) -> None:
        self.base = min(seen, key=lambda unit: _known(unit) or (2, 0.0))
        self._fix = fix

    def convert(self, weight: float, unit: str) -> float:
        if unit.lower() == self.base.lower():
            return weight
        given, base = _known(unit), _known(self.base)
        if given is None or base is None or given[0] != base[0]:
            if not unit:
                raise ReadError(
                    f"the weight has no unit, though others are in {quoted(self.base)}", self._fix
                )
            raise ReadError(f"cannot convert {quoted(unit)} to {quoted(self.base)}", self._fix)
        return float(f"{weight * given[1] / base[1]:.15g}")  # 1.1 km are 1100 m to the last digit.
