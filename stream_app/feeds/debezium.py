"""Debezium's change events for a table with one row a link.

A link is named after its table and primary key, which is all that a delete is sure to carry. An update of
an end reuses the name, and so moves the link.
"""

import re
from decimal import Decimal
from typing import Any

import orjson

from stream_app.feeds.column_names import (
    ColumnError,
    find_ends,
    find_named,
    find_weight,
    refuse_unnamed_weight,
    words,
)
from stream_app.feeds.connect_json import Struct, cell, field_schema, unwrap
from stream_app.feeds.options import FeedOptions
from stream_app.feeds.records import Message, TranslationError, decode_object

# Base64 that starts with a digit encodes a negative number, so no weight can be read both ways.
_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_BASE64 = re.compile(r"([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{4}|[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{2}==)")
_KEY_NAMES = (("id",), ("link", "id"), ("edge", "id"))
_UNAVAILABLE = "__debezium_unavailable_value"


def translate(options: FeedOptions, key: bytes | None, value: bytes | None) -> list[Message]:
    event, schema = unwrap(decode_object(value) or {"payload": None})
    if event is None:
        return []  # A tombstone, which follows the delete that did the work.
    if not isinstance(event, dict) or "op" not in event:
        raise TranslationError(
            "the record has no op, so it is not a Debezium change event; "
            "read the table's own topic, without the ExtractNewRecordState transformation"
        )
    try:
        match event["op"]:
            case "c" | "r" | "u":
                return _upsert(options, key, event, field_schema(schema, "after"))
            case "d":
                return [_delete(options, key, event)]
            case "t":
                return [_truncate(options)]
            case "m":
                return []  # A logical decoding message, which changes no row.
            case other:
                raise TranslationError(f"a Debezium event's op must be c, r, u, d or t, got {other!r}")
    except ColumnError as error:
        raise TranslationError(str(error)) from None


def _upsert(options: FeedOptions, key: bytes | None, event: Struct, schema: Any) -> list[Message]:
    row = event.get("after")
    if not isinstance(row, dict):
        raise TranslationError(f"an event with op {event['op']!r} must have the row in 'after'")
    columns = list(row)
    ends = [columns[at] for at in find_ends(columns, options)]
    u, v = (_node(row, schema, column) for column in ends)

    key_fields = _key_fields(options, key, row)
    link = _name(event, key_fields)
    if link is None:
        raise TranslationError("the row's key is empty; name the columns that identify it with --link-column")
    messages: list[Message] = []
    if isinstance(before := event.get("before"), dict):
        # Debezium turns a new primary key into a delete and a create, but other identities change in place.
        former = _name(event, {column: before.get(column) for column in key_fields})
        if former not in (None, link):
            messages.append({"op": "delete", "link": former})
    if u is None or v is None or u == v:
        # Inserting a self-loop changes nothing, which would leave the row's former link standing.
        return [*messages, {"op": "delete", "link": link}]
    others = {column: value for column, value in row.items() if column not in (*ends, *key_fields)}
    weight = _weight(options, row if options.weight_column else others, schema)
    return [*messages, {"op": "insert", "u": u, "v": v, "w": weight, "link": link}]


def _delete(options: FeedOptions, key: bytes | None, event: Struct) -> Message:
    before = event.get("before")
    try:
        link = _name(event, _key_fields(options, key, before if isinstance(before, dict) else {}))
    except ColumnError:
        link = None
    if link is None:
        raise TranslationError(
            "the delete does not say which link it means; "
            "give --link-column the primary key, or set the table's REPLICA IDENTITY to FULL"
        )
    return {"op": "delete", "link": link}


def _truncate(options: FeedOptions) -> Message:
    if options.on_truncate != "drop":
        raise TranslationError(
            "the table was truncated, but its links remain: a truncate does not list its rows; "
            "use DELETE, or --on-truncate drop to forget the whole graph with its settings and watches"
        )
    return {"op": "drop"}


def _key_fields(options: FeedOptions, key: bytes | None, row: Struct) -> Struct:
    """The columns that identify the row: the user's choice, the record's key, an id, or else the ends."""
    in_key = _decode_key(key)
    if options.link_column is None and in_key:
        return in_key
    known = row | in_key
    columns = list(known)
    if options.link_column is not None:
        chosen = [
            find_named(columns, name.strip(), "--link-column") for name in options.link_column.split(",")
        ]
    else:
        ids = [at for name in _KEY_NAMES for at, column in enumerate(columns) if words(column) == name]
        chosen = ids[:1] or list(find_ends(columns, options))
    return {columns[at]: known[columns[at]] for at in chosen}


def _decode_key(key: bytes | None) -> Struct:
    if not key:
        return {}
    try:
        decoded = orjson.loads(key)
    except orjson.JSONDecodeError:  # Another converter's key is opaque, but still the same for the same row.
        return {"": key.decode(errors="backslashreplace")}
    if isinstance(decoded, dict):
        decoded, _ = unwrap(decoded)
    if decoded is None:
        return {}
    return decoded if isinstance(decoded, dict) else {"": decoded}


def _name(event: Struct, key_fields: Struct) -> str | None:
    """Such as `links[3]`, or None without a whole key. Graphs store these names: never change the form."""
    values = [key_fields[column] for column in sorted(key_fields)]
    if any(value in (None, "") for value in values):
        return None
    source = event.get("source")
    table = source.get("table", "") if isinstance(source, dict) else ""
    return f"{table}{orjson.dumps(values).decode()}"


def _node(row: Struct, schema: Any, column: str) -> str | None:
    value = cell(row, schema, column)
    if value is None:
        return None
    if isinstance(value, Decimal):
        return f"{value:f}"
    if type(value) not in (str, int) or value == _UNAVAILABLE:
        raise TranslationError(f"column {column!r} must hold a node's name or number, got {value!r}")
    text = str(value)
    if _is_padded(text) and field_schema(schema, column) is None:
        raise _undeclared_decimal(column, text)
    return text.rstrip(" ") or None  # CHAR columns are padded.


def _weight(options: FeedOptions, row: Struct, schema: Any) -> float:
    columns = list(row)
    at = find_weight(columns, options)
    if at is None:
        if not options.unweighted:
            cells = {name: cell(row, schema, name) for name in columns}
            refuse_unnamed_weight(
                [name for name, value in cells.items() if _is_number(value) or _is_padded(value)]
            )
        return 1
    column = columns[at]
    value = cell(row, schema, column)
    if _is_number(value) and 0 <= float(value) <= 1e15:
        return float(value)
    if isinstance(value, str) and _BASE64.fullmatch(value) and field_schema(schema, column) is None:
        raise _undeclared_decimal(column, value)
    raise TranslationError(f"column {column!r} must hold a number from 0 to 1e15, got {row[column]!r}")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float, Decimal) or (isinstance(value, str) and bool(_NUMBER.fullmatch(value)))


def _is_padded(value: Any) -> bool:
    """Whether this is base64 beyond doubt. Without padding, any name of four letters is."""
    return isinstance(value, str) and value.endswith("=") and bool(_BASE64.fullmatch(value))


def _undeclared_decimal(column: str, value: str) -> TranslationError:
    return TranslationError(
        f"column {column!r} holds {value!r}, which looks like a NUMERIC in base64, and the record has no "
        "schema to give its scale; set the connector's decimal.handling.mode to string, or enable schemas"
    )
