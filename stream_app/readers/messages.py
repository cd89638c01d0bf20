"""Applies flags to wire messages, which otherwise pass unchanged. The processor validates them."""

from collections.abc import Iterable, Iterator
from typing import Any

from msgspec import json

from schemas.codec import DECODE_ERRORS
from stream_app.readers.cells import readings
from stream_app.readers.errors import ReadError
from stream_app.readers.options import ReadOptions
from stream_app.readers.summary import Summary
from stream_app.vocabulary.column_names import called

Message = dict[str, Any]

_UPDATES = ("insert", "delete")


def update_fields(sample: list[Message]) -> list[str]:
    return list(dict.fromkeys(name for message in sample if _is_update(message) for name in _fields(message)))


def with_flags(records: Iterable[bytes], options: ReadOptions, summary: Summary) -> Iterable[bytes]:
    columns = {
        "u": options.source_column,
        "v": options.target_column,
        "w": options.weight_column,
        "link": options.link_column,
        "time": options.time_column,
    }
    sources = {field: column for field, column in columns.items() if column is not None}
    edits_updates = (
        options.unweighted or options.no_times or options.ignore_column or options.one_way is not None
    )
    return _rewritten(records, sources, options, summary) if sources or edits_updates else records


def _rewritten(
    records: Iterable[bytes], sources: dict[str, str], options: ReadOptions, summary: Summary
) -> Iterator[bytes]:
    is_noted = False
    for record in records:
        try:
            value = json.decode(record)
        except DECODE_ERRORS:
            value = None
        updates = list(filter(_is_update, value if isinstance(value, list) else [value]))
        for update in updates:
            _rewrite(update, sources, options)
        if updates and sources and not is_noted:
            is_noted = True
            summary.notes += [f"{field} from {column!r}" for field, column in sources.items()]
        yield json.encode(value) if updates else record


def _rewrite(update: Message, sources: dict[str, str], options: ReadOptions) -> None:
    given = _fields(update)
    names = list(given)
    found = {field: given[names[at]] for field, column in sources.items() for at in called(names, column)[:1]}
    for name in (*options.ignore_column, *["time"] * options.no_times):
        update.pop(name, None)
    update |= found
    if options.one_way is not None:
        update["one_way"] = options.one_way
    if update.get("op") == "insert":
        if options.unweighted:
            update["w"] = 1
        elif isinstance(found.get("w"), str):
            update["w"] = _number(found["w"].strip())
        elif "w" in sources and "w" not in update:
            raise ReadError(f"the insert has no {sources['w']!r}", "give it one, or a 'w'")


def _number(text: str) -> float | str:
    """Text that is no number, or an ambiguous one, stays text for the processor to reject."""
    values = readings(text)
    if "," in text and len(values) > 1:
        return text
    return next(iter(values.values()), text)


def _is_update(value: object) -> bool:
    return isinstance(value, dict) and value.get("op") in _UPDATES


def _fields(message: Message) -> Message:
    """The message's fields, and those of its nested objects as `outer.inner`."""
    nested = [(name, inner) for name, inner in message.items() if isinstance(inner, dict)]
    return message | {f"{name}.{key}": value for name, inner in nested for key, value in inner.items()}
