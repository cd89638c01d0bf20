"""Inserts that have no `w`, but an unknown field that looks like a weight. Their weight is 1 all the same.

The decoder makes each of them a `DoubtfulInsert`, on its fast path and on its careful one, and both kinds
name the same field.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import msgspec

from schemas.diagnosis import fields_of
from schemas.inputs import ABSENT_WEIGHT, Insert
from schemas.weight_names import LONGEST_NAME, may_name_inner_weight, names_inner_weight, names_weight

_NUMERIC_TEXT = re.compile(r" *[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)? *")
_LONGEST_NUMERIC_TEXT = 100
_MAX_PLAIN_KEYS = 4096
_NAMES_SHOWN = 3

_plain_keys: set[str] = set()  # of nested objects; with these, most objects are cleared in one call


class DoubtfulInsert(Insert):
    """An insert that may have such a field. A plain `Insert` has none."""

    suspects: ClassVar[tuple[tuple[str, str], ...]] = ()
    """The unknown fields to look at, as (key, attribute), in the order of their keys."""

    def ignored_weight(self) -> str | None:
        """The first such field in alphabetical order; `outer.inner` for one in a nested object."""
        if self.w is ABSENT_WEIGHT:
            for key, attribute in self.suspects:
                if (value := getattr(self, attribute)) is not None and (name := _weight_in(key, value)):
                    return name
        return None


class CarefulInsert(DoubtfulInsert, dict=True, gc=True):
    """The careful path drops unknown fields, so this keeps the one that looks like a weight."""

    def keep(self, name: str, field: Mapping[str, object]) -> None:
        self._name, self._field = name, field

    def ignored_weight(self) -> str:
        return self._name

    def text(self) -> bytes:
        """With that field, so that whoever reads it next can warn too."""
        return msgspec.json.encode(self)[:-1] + b"," + msgspec.json.encode(self._field)[1:]


class IgnoredWeights:
    """Counts such inserts. It keeps the fields that are first in the alphabet, whatever their order."""

    __slots__ = ("count", "fields", "first")

    def __init__(self) -> None:
        self.count = 0
        self.first = ""  # the field of the first insert that was noted
        self.fields: tuple[str, ...] = ()

    def note(self, field: str) -> None:
        self.count += 1
        if field not in self.fields:
            self.first = self.first or field
            self._keep([field])

    def note_all(self, items: Iterable[object]) -> None:
        for item in items:
            if isinstance(item, DoubtfulInsert) and (field := item.ignored_weight()):
                self.note(field)

    def add(self, other: "IgnoredWeights") -> None:
        self.count += other.count
        self._keep(other.fields)

    def warning(self) -> str | None:
        if not self.count:
            return None
        inserts = "1 insert that has" if self.count == 1 else f"{self.count:,} inserts that have"
        names = [*map(repr, self.fields[:_NAMES_SHOWN]), *["the like"] * (len(self.fields) > _NAMES_SHOWN)]
        return f"weight 1 for {inserts} {' or '.join(names)} but no 'w'"

    def _keep(self, names: Iterable[str]) -> None:
        self.fields = tuple(sorted({*self.fields, *names})[: _NAMES_SHOWN + 1])


def with_ignored_weight(insert: Insert, value: dict[str, Any]) -> Insert:
    """`insert` was read from `value`."""
    if "w" in value:
        return insert
    for key in sorted(value.keys() - fields_of(Insert).keys()):
        if name := _weight_in(key, value[key]):
            inner = name[len(key) + 1 :]
            careful = CarefulInsert(**msgspec.structs.asdict(insert))
            careful.keep(name, {key: {inner: value[key][inner]} if inner else value[key]})
            return careful
    return insert


def _weight_in(key: str, value: object) -> str | None:
    if type(value) is not dict:
        return key if names_weight(key) and _is_number(value) else None
    if _plain_keys.issuperset(value):
        return None
    found = None
    for inner in value:
        if inner in _plain_keys or len(inner) > LONGEST_NAME:
            continue
        if names_inner_weight(key, inner):
            if _is_number(value[inner]) and (found is None or inner < found):
                found = inner
        elif len(_plain_keys) < _MAX_PLAIN_KEYS and not may_name_inner_weight(inner):
            _plain_keys.add(inner)
    return None if found is None else f"{key}.{found}"


def _is_number(value: object) -> bool:
    if type(value) is str:
        return len(value) <= _LONGEST_NUMERIC_TEXT and _NUMERIC_TEXT.fullmatch(value) is not None
    return type(value) is int or (type(value) is float and math.isfinite(value))
