"""Which link a Debezium event means.

Without REPLICA IDENTITY FULL, PostgreSQL reports only some columns of a deleted row, usually its primary key.
Debezium fills every other NOT NULL column with its DEFAULT, or else with 0 or the empty text, even in the
record's key. Such a *filler* must never name a link, since it may be the name of another link.
"""

from typing import Any, NamedTuple

import orjson

from stream_app.feeds.connect_json import Struct, field_schema, unwrap
from stream_app.feeds.memory import LONGEST_NAME, FeedMemory
from stream_app.feeds.options import FeedOptions
from stream_app.feeds.records import TranslationError
from stream_app.vocabulary.column_names import ColumnError, find_ends, find_named, words

_KEY_NAMES = (("id",), ("link", "id"), ("edge", "id"))
_BLANKS: tuple[Any, ...] = (None, 0, "", "0", "AA==", [], {})  # a decimal zero is a text or base64
_ROWS = "rows"  # The memory's entries from a link to its row's key. Bridges store this name.


class Change(NamedTuple):
    """`key` holds the columns of the record's key, if it has one."""

    event: Struct
    schema: Any
    key: Struct

    def name(self, identity: Struct) -> str | None:
        """A name like `links[3]`, or None if a part is missing. Graphs store these: never change the form."""
        values = [identity[column] for column in sorted(identity)]
        if not values or any(value in (None, "") for value in values):
            return None
        source = self.event.get("source")
        table = source.get("table", "") if isinstance(source, dict) else ""
        return f"{table}{orjson.dumps(values).decode()}"


class RowNames:
    """Names each row's link, and remembers names that a delete with only the key could not rebuild."""

    def __init__(self, options: FeedOptions, memory: FeedMemory) -> None:
        self._options = options
        self._memory = memory
        self._links: dict[str, str] = {row: link for link, row in memory.all(_ROWS).items()}

    def identity(self, change: Change, row: Struct) -> Struct:
        """The columns that name the link: the user's choice, the record's key, an id, or else the ends."""
        wanted = self._options.link_column
        if wanted is None and change.key:
            return change.key
        known = row | change.key
        columns = list(known)
        if wanted is not None:
            chosen = [find_named(columns, name.strip(), "--link-column") for name in wanted.split(",")]
        else:
            ids = [at for name in _KEY_NAMES for at, column in enumerate(columns) if words(column) == name]
            chosen = ids[:1] or list(find_ends(columns, self._options.end_columns))
        return {columns[at]: known[columns[at]] for at in chosen}

    def former(self, change: Change) -> str | None:
        """The row's link before the event, or None if that is not certain."""
        given = change.event.get("before")
        before, is_delete = given if isinstance(given, dict) else {}, change.event["op"] == "d"
        has_true_key = bool(change.key) and not (is_delete and self._is_filled(change, before, change.key))
        if has_true_key and (link := self._links.get(change.name(change.key) or "")):
            return link
        if not before and not is_delete:
            return None
        try:
            identity = self.identity(change, before)
        except ColumnError:
            return None
        identity = {column: before.get(column, value) for column, value in identity.items()}
        if has_true_key and not identity.keys() <= change.key.keys():
            # Assume that only the key was reported, unless the row has real ends and other real values.
            if not self._has_ends(before) or _real_columns(change, before) <= change.key.keys():
                return None
        elif self._is_filled(change, before, identity):
            return None
        return change.name(identity)

    def remember(self, change: Change, identity: Struct, link: str) -> None:
        row = change.name(change.key)
        if row and not identity.keys() <= change.key.keys():
            if max(len(row), len(link)) > LONGEST_NAME:
                raise TranslationError(f"the row's key or name is longer than {LONGEST_NAME} characters")
            if self._links.get(row, link) != link:
                self.forget(self._links[row])
            self.forget(link)
            self._links[row] = link
            self._memory.put(_ROWS, link, row)

    def forget(self, link: str) -> None:
        if row := self._memory.all(_ROWS).get(link):
            del self._links[row]
            self._memory.put(_ROWS, link, None)

    def forget_all(self) -> None:
        for link in list(self._links.values()):
            self.forget(link)

    def _is_filled(self, change: Change, before: Struct, columns: Struct) -> bool:
        """Whether these columns hold fillers, because PostgreSQL reported other columns instead."""
        real = _real_columns(change, before | columns)
        if self._has_ends(before) or real <= columns.keys():
            return False
        # Without a schema a DEFAULT looks like a real value, so one blank column proves nothing.
        return not columns.keys() <= real if change.schema else real.isdisjoint(columns)

    def _has_ends(self, row: Struct) -> bool:
        """Whether the row has real ends. Two fillers would be equal or empty."""
        values = list(row.values())
        try:
            u, v = (values[at] for at in find_ends(list(row), self._options.end_columns))
        except ColumnError:
            return False
        return bool(u != v) and u not in (None, "") and v not in (None, "")


def _real_columns(change: Change, row: Struct) -> set[str]:
    """The columns whose values cannot be fillers."""
    schema = field_schema(change.schema, "before")
    return {
        column
        for column, value in row.items()
        if value not in _BLANKS and value != (field_schema(schema, column) or {}).get("default")
    }


def decode_key(key: bytes | None) -> Struct:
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
