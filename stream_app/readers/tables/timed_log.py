"""Rows with times as records: those of one time are one moment, and the latest for a link counts."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from msgspec.json import encode

from schemas.times import write_time
from stream_app.readers.errors import ReadError
from stream_app.readers.progress import Summary

Message = dict[str, Any]


class TimedRow(NamedTuple):
    time: int | None
    line: int
    message: Message


def timed_records(rows: Iterable[TimedRow], has_operations: bool, summary: Summary) -> Iterator[bytes]:
    """A record's line is that of its first row. A row without a time is a record of its own."""
    in_order = _checked_for_order(rows, has_operations, summary)
    for _, moment in groupby(in_order, lambda row: (row.time, row.time is None and row.line)):
        time, line, _ = (together := list(moment))[0]
        label = {} if time is None else {"time": write_time(time)}
        messages = [row.message | label for row in together]
        summary.line = line
        yield encode(messages[0] if len(messages) == 1 else messages)


def refusing_repeats(rows: Iterable[Message], problem: str) -> Iterator[bytes]:
    """For times that cannot be read for sure, which is harmless as long as no link has two weights."""
    weights: dict[object, float] = {}
    for message in rows:
        if weights.setdefault(message.get("link") or _pair(message), message["w"]) != message["w"]:
            raise ReadError(
                f"a link has several weights, and {problem}",
                "pass --time-format, such as '%d/%m/%Y %H:%M', or --time-column, or --no-times",
            )
        yield encode(message)


def _checked_for_order(
    rows: Iterable[TimedRow], has_operations: bool, summary: Summary
) -> Iterator[TimedRow]:
    latest: dict[object, TimedRow] = {}
    newest, has_fallen = 0, False
    for row in rows:
        if row.time is None:
            yield row
            continue
        if row.time < newest and not has_fallen:
            has_fallen = True
            summary.notes.append(
                f"the times fall at line {row.line}, so alarms come in the order of the rows"
            )
        newest = max(newest, row.time)
        link, pair = row.message.get("link"), _pair(row.message)
        # Deleting a pair deletes its named links too.
        for key in (link or pair, ("deleted" if link else "named", pair)):
            if (
                (later := latest.get(key))
                and (later.time or 0) > row.time
                and _differ(later.message, row.message)
            ):
                raise ReadError(
                    f"the times fall: this row is from {write_time(row.time)}, but line {later.line} has "
                    f"changed the same link at {write_time(later.time or 0)}",
                    "sort the rows by time, oldest first; if they are in order and the clock went back, "
                    "write the times with their date and offset, or pass --no-times",
                )
        same = latest.get(link or pair)
        if same and same.time == row.time and not has_operations and same.message["w"] <= row.message["w"]:
            summary.merged += 1  # as in a graph, of one time's duplicates the lightest counts
            continue
        is_delete = row.message["op"] == "delete"
        for key in (link or pair, ("named", pair) if link else ("deleted", pair) if is_delete else None):
            if key and (key not in latest or (latest[key].time or 0) <= row.time):
                latest[key] = row
        yield row


def _differ(first: Message, second: Message) -> bool:
    if first["op"] == second["op"] == "insert" and first.get("link") != second.get("link"):
        return False  # parallel links
    return (first["op"], first.get("w")) != (second["op"], second.get("w")) or _pair(first) != _pair(second)


def _pair(message: Message) -> frozenset[str | None]:
    return frozenset((message.get("u"), message.get("v")))
