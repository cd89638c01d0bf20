"""A hash table from 64-bit keys, which are already well mixed, to small integers."""

from typing import NamedTuple

import numpy as np

from engine.primitives.compiled import Ints, Nodes, inline, step
from engine.primitives.structures.hashing import NO_KEY

MISSING = -1


class KeyTable(NamedTuple):
    """`keys` has the key of each number, or `NO_KEY`. So a bucket needs only the number, or `MISSING`."""

    buckets: Nodes
    keys: Ints


def new_table(capacity: int) -> KeyTable:
    """A table for the numbers below `capacity`."""
    buckets = np.full(1 << (capacity * 5 // 4 + 1).bit_length(), MISSING, np.int32)
    return KeyTable(buckets, np.zeros(capacity, np.int64))


@inline
def look_up(table: KeyTable, key: int) -> int:
    return np.int64(table.buckets[_probe(table, key)])  # type: ignore[return-value]


@inline
def store(table: KeyTable, key: int, number: int) -> None:
    """Neither may be in the table."""
    table.buckets[_probe(table, key)], table.keys[number] = number, key


@step
def forget(table: KeyTable, number: int) -> None:
    """Remove a number, and move back those that had to probe past it."""
    buckets, mask = table.buckets, len(table.buckets) - 1
    hole = _probe(table, table.keys[number])
    index = (hole + 1) & mask
    while buckets[index] != MISSING:
        if (index - table.keys[buckets[index]]) & mask >= (index - hole) & mask:
            buckets[hole] = buckets[index]
            hole = index
        index = (index + 1) & mask
    buckets[hole], table.keys[number] = MISSING, NO_KEY


@inline
def _probe(table: KeyTable, key: int) -> int:
    mask = len(table.buckets) - 1
    index = key & mask
    while table.buckets[index] != MISSING and table.keys[table.buckets[index]] != key:
        index = (index + 1) & mask
    return index
