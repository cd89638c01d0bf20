"""The other files and the questions of one command, which can change how a file is read.

For example, links keep their names only if another file refers to a link by name.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import Any

import orjson

from stream_app.readers.errors import ReadError

_RECORDS_FOR_NODES = 1000
_LINK_NAME = re.compile(rb'"link"\s*:|"links"\s*:\s*\[(\s*\[[^\]]*\]\s*,)*\s*["\d]')
_DIRECTED = re.compile(rb'"directed"\s*:\s*true')
_INSERT = re.compile(rb'"op"\s*:\s*"insert"')
_NEEDS = {
    "capacity": re.compile(rb'"op"\s*:\s*"(loads|tunnels|watch_load)"'),
    "group": re.compile(rb'"op"\s*:\s*"weak_points"|"groups"\s*:|"(each_failure|protected)"\s*:\s*true'),
}


Reader = Callable[["OtherFiles"], Iterable[bytes]]
"""Reads one file's records from its start."""


@dataclass
class EarlierLinks:
    """What the files before this one have inserted, and the unit of their weights."""

    unit: str | None = None
    pairs: dict[str, frozenset[str]] = field(default_factory=dict)
    """The ends of each named link."""
    weights: dict[object, dict[str | None, float]] = field(default_factory=dict)
    """The last weight of each link, by its ends and then by its name."""
    properties: dict[object, dict[str, Any]] = field(default_factory=dict)
    """The capacity and the groups of each link that has any, by its name or else its ends."""

    def weight_of(self, name: str | None, pair: object) -> float | None:
        known = self.weights.get(pair, {})
        return known.get(name, known.get(None, min(known.values(), default=None)))

    def learn(self, message: dict[str, Any]) -> None:
        if message.get("op") != "insert" or not isinstance(weight := message.get("w", 1), int | float):
            return
        ends, name = (str(message.get("u")), str(message.get("v"))), message.get("link")
        if name is not None:
            self.pairs[name := str(name)] = frozenset(ends)
        pair = ends if message.get("one_way") else frozenset(ends)
        if "w" in message or pair not in self.weights or not message.keys() & {"capacity", "risk_groups"}:
            self.weights.setdefault(pair, {})[name] = weight
        if given := {it: message[it] for it in ("capacity", "risk_groups") if message.get(it) is not None}:
            for key in (name, pair) if name and len(self.weights[pair]) == 1 else (name or pair,):
                self.properties[key] = self.properties.get(key, {}) | given


class OtherFiles:
    """Each property reads the other files only when it is first needed."""

    def __init__(self, earlier: Sequence[Reader] = (), later: Sequence[Reader] = ()) -> None:
        self._earlier, self._readers = earlier, [*earlier, *later]
        self._needs: dict[str, bool] = {}

    def needs(self, role: str) -> bool:
        """Whether a question or a watch depends on each link's "capacity", or on its "group"."""
        if role not in self._needs:
            self._needs[role] = any(map(_NEEDS[role].search, self._records()))
        return self._needs[role]

    @cached_property
    def names_links(self) -> bool:
        return any(map(_LINK_NAME.search, self._records()))

    @cached_property
    def reaches_by_name(self) -> bool:
        """Whether a log, a state or a question refers to a link by name, so that names must be sent."""
        return any(map(_LINK_NAME.search, self._records(with_all_names=False)))

    @cached_property
    def earlier(self) -> EarlierLinks:
        earlier = EarlierLinks()
        for read in self._earlier:
            for message in _messages(_until_a_fault(read, _stand_in(earlier, with_all_names=True))):
                earlier.learn(message)
        return earlier

    @cached_property
    def has_only_unnamed_links(self) -> bool:
        return not self.names_links and any(map(_INSERT.search, self._records()))

    @cached_property
    def asks_directed(self) -> bool:
        return any(map(_DIRECTED.search, self._records()))

    @cached_property
    def nodes(self) -> set[str]:
        """The nodes that the first records of each file mention."""
        messages = _messages(self._records(_RECORDS_FOR_NODES))
        return {str(fields[key]) for fields in messages for key in ("u", "v", "node") if key in fields}

    def _records(self, most: int | None = None, with_all_names: bool = True) -> Iterator[bytes]:
        return chain.from_iterable(
            islice(_until_a_fault(read, _stand_in(EarlierLinks(), with_all_names)), most)
            for read in self._readers
        )


def _stand_in(earlier: EarlierLinks, with_all_names: bool) -> OtherFiles:
    """Fixed answers for a file that is only previewed, so that a preview opens no further files."""
    others = OtherFiles()
    others.earlier, others.names_links, others.reaches_by_name = earlier, True, with_all_names
    return others


def _until_a_fault(read: Reader, others: OtherFiles) -> Iterator[bytes]:
    with suppress(ReadError):  # The fault is reported when that file itself is read.
        yield from read(others)


def _messages(records: Iterable[bytes]) -> Iterator[dict[str, Any]]:
    for record in records:
        with suppress(orjson.JSONDecodeError):
            value = orjson.loads(record)
            yield from (it for it in (value if isinstance(value, list) else [value]) if isinstance(it, dict))
