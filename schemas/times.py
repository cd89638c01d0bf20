"""Times on the wire, and as microseconds since 1970."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:(\d\d)(\.\d+)?([Zz]|[+-]\d\d:\d\d)", re.ASCII)
_MILLISECONDS_FROM = 1e11  # as seconds that is the year 5138, and as milliseconds 1973
_END = (datetime.max.replace(tzinfo=UTC) - _EPOCH) // _MICROSECOND


def microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def read_time(value: object) -> int | None:
    """RFC 3339, or Unix seconds or milliseconds. Anything else is no time, and nor is one before 1970."""
    if isinstance(value, str):
        if not (match := _RFC_3339.fullmatch(value)):
            return None
        if match[1] == "60":  # a leap second, which Python does not know
            value = f"{value[:17]}59.999999{match[3]}"
        try:
            time = microseconds(datetime.fromisoformat(value.upper()))
        except ValueError:
            return None
    elif isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < _END:
        time = round(value * (1000 if value >= _MILLISECONDS_FROM else 1_000_000))
    else:
        return None
    return time if 0 <= time <= _END else None


def time_of(operations: Iterable[Any], timestamp: int | None) -> int | None:
    """The first time that the operations give, or else their record's `timestamp`, which is in ms."""
    for operation in operations:
        if operation.time is not None and (time := read_time(operation.time)) is not None:
            return time
    return None if timestamp is None or timestamp < 0 else read_time(timestamp / 1000)


def write_time(time: int) -> str:
    """RFC 3339 in UTC, with as many decimals as it needs of 0, 3 or 6."""
    time = min(time, _END)  # as a float, the last time rounds up
    precision = "microseconds" if time % 1000 else "milliseconds" if time % 1_000_000 else "seconds"
    return (_EPOCH + time * _MICROSECOND).isoformat(timespec=precision).replace("+00:00", "Z")
