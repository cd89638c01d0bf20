"""A hash table from 64-bit keys, which are already well mixed, to small integers."""

import numpy as np

from engine.ground.compiled import Records, inline, record_type, step
from engine.ground.structures.hashing import NO_KEY

MISSING = -1

_BUCKET = record_type(key=np.int64, value=np.int64)


def new_table(capacity: int) -> Records:
    """A table for up to `capacity` keys."""
    return np.zeros(1 << (capacity * 5 // 4 + 1).bit_length(), _BUCKET)


@inline
def look_up(table: Records, key: int) -> int:
    bucket = table[_probe(table, key)]
    return MISSING if bucket["key"] == NO_KEY else bucket["value"]


@inline
def store(table: Records, key: int, value: int) -> None:
    bucket = table[_probe(table, key)]
    bucket["key"], bucket["value"] = key, value


@step
def forget(table: Records, key: int) -> None:
    """Remove a key, and move back the keys that had to probe past it."""
    mask = len(table) - 1
    hole = _probe(table, key)
    index = (hole + 1) & mask
    while table[index]["key"] != NO_KEY:
        if (index - (table[index]["key"] & mask)) & mask >= (index - hole) & mask:
            table[hole] = table[index]
            hole = index
        index = (index + 1) & mask
    table[hole]["key"] = NO_KEY


@inline
def _probe(table: Records, key: int) -> int:
    mask = len(table) - 1
    index = key & mask
    while table[index]["key"] != key and table[index]["key"] != NO_KEY:
        index = (index + 1) & mask
    return index
