"""Numbers as people write them, with either decimal mark and perhaps grouped thousands."""

import re
from collections.abc import Iterable

from schemas import MAX_WEIGHT
from stream_app.readers.errors import ReadError, quoted

_SPACERS = " '\u2019\u00a0\u2009\u202f"
_REMEMBERED = 1 << 16


def _pattern(mark: str, grouper: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{grouper}{_SPACERS}]\d{{3}})+|\d*"
    return re.compile(rf"([-+]?)(?=[{mark}]?\d)({whole})(?:[{mark}](\d*))?([eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _readings(text: str) -> dict[str, float]:
    """The value of the text under each decimal mark that makes it a number."""
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            sign, whole, fraction, exponent = match.groups("")
            readings[mark] = float(f"{sign}0{''.join(filter(str.isdigit, whole))}.{fraction}{exponent}")
    return readings


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def checked(weight: float, written: str) -> float:
    if not 0 <= weight <= MAX_WEIGHT:
        raise ReadError(f"a weight must be a number from 0 to 1e15, got {quoted(written)}")
    return abs(float(weight))  # Not -0.0.


class Weights(dict[str, float]):
    """`weights[text]` is the weight so written. All of a file's weights must use one decimal mark.

    Only a number such as `2,5` shows which; `1,250` could be either. With `presume_point`, `1.250` needs no
    such evidence.
    """

    def __init__(self, mark: str | None, sample: Iterable[str] = (), presume_point: bool = True) -> None:
        shown = (next(iter(readings)) for readings in map(_readings, sample) if len(readings) == 1)
        self._mark = mark or next(shown, None)
        self._presume_point = presume_point
        self._presumed = False

    def __missing__(self, text: str) -> float:
        weight = checked(self._parse(text), text)
        if len(self) < _REMEMBERED:
            self[text] = weight
        return weight

    def _parse(self, text: str) -> float:
        plain = text.replace(self._mark, "", 1) if self._mark else text
        if plain.isascii() and plain.isdigit():
            return float(text.replace(",", "."))
        readings = _readings(text)
        if not readings:
            cause = f"the weight {quoted(text)} is not a number" if text else "the weight is missing"
            raise ReadError(cause, "correct it, name another --weight-column, or pass --unweighted")
        if self._mark is None and len(readings) == 1:
            self._mark = "." if self._presumed else next(iter(readings))
        if self._mark in readings:
            return readings[self._mark]
        if self._mark is not None:
            raise ReadError(
                f"the weight {quoted(text)} does not go with the decimal mark {self._mark!r}",
                "write all weights alike, or name the mark with --decimal",
            )
        if readings["."] == readings[","]:
            return readings["."]
        if self._presume_point and "." in text:
            self._presumed = True
            return readings["."]
        raise ReadError(
            f"the weight {quoted(text)} could be {min(readings.values()):g} or {max(readings.values()):g}",
            "name the decimal mark with --decimal . or --decimal ,",
        )
