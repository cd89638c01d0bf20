"""What a translator remembers between records, in a form that a bridge can store."""

from collections.abc import Iterator, Mapping
from typing import Any

LONGEST_NAME = 10_000
"""Translators reject longer names, so that every entry fits into a Kafka record."""


class FeedMemory:
    """JSON values by kind and name. A value is replaced with `put`, and never changed in place."""

    def __init__(self, entries: Mapping[tuple[str, str], Any] | None = None) -> None:
        self._kinds: dict[str, dict[str, Any]] = {}
        self._changed: set[tuple[str, str]] = set()
        for (kind, name), value in (entries or {}).items():
            self._kinds.setdefault(kind, {})[name] = value

    def all(self, kind: str) -> Mapping[str, Any]:
        return self._kinds.setdefault(kind, {})

    def put(self, kind: str, name: str, value: Any) -> None:
        """`None` forgets the entry."""
        values = self._kinds.setdefault(kind, {})
        if values.get(name) != value:
            self._changed.add((kind, name))
            if value is None:
                del values[name]
            else:
                values[name] = value

    def take_changes(self) -> Iterator[tuple[str, str, Any]]:
        """The entries that were put since the last call."""
        changed, self._changed = self._changed, set()
        return ((kind, name, self._kinds[kind].get(name)) for kind, name in changed)
