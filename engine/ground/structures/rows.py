"""Growable rows in one pool: the store of both adjacency lists and least-element lists."""

from typing import NamedTuple

import numpy as np

from engine.ground.compiled import Ints, Records, inline, kernel, record_type, step
from engine.ground.compiled.intrinsics import prefetch, shift, window

SPAN = record_type(start=np.uint32, size=np.uint32, capacity=np.uint32)


class Rows(NamedTuple):
    spans: Records
    pool: Records
    used: Ints


def new_rows(row_count: int, pool_size: int, item: np.dtype[np.void]) -> Rows:
    return Rows(np.zeros(row_count, SPAN), np.empty(pool_size, item), np.zeros(1, np.int64))


@inline
def row(rows: Rows, index: int) -> Records:
    span = rows.spans[index]
    return window(rows.pool, span["start"], span["size"])


@inline
def row_size(rows: Rows, index: int) -> int:
    return np.int64(rows.spans[index]["size"])  # type: ignore[return-value]


@inline
def slots(rows: Rows, index: int) -> range:
    """Where a row's items lie in the pool."""
    start = np.int64(rows.spans[index]["start"])
    return range(start, start + row_size(rows, index))


@inline
def prefetch_row(rows: Rows, index: int) -> None:
    """Start loading a row that is needed soon: on large graphs, waiting for memory is most of the time."""
    prefetch(rows.pool, rows.spans[index]["start"])
    prefetch(rows.pool, rows.spans[index]["start"] + 3)


@inline
def has_room(rows: Rows, index: int) -> bool:
    """Whether the row can grow by one item."""
    span = rows.spans[index]
    return bool(span["size"] < span["capacity"] or rows.used[0] + _roomier(span["size"]) <= len(rows.pool))


@inline
def splice(rows: Rows, index: int, start: int, stop: int, count: int) -> None:
    """Replace the row's items from `start` to `stop` by `count` (0 or 1) for the caller to fill in."""
    size, growth = row_size(rows, index), count - (stop - start)
    if size + growth > rows.spans[index]["capacity"]:
        relocate(rows, index, _roomier(size))
    if growth != 0 and stop < size:
        shift(rows.pool, rows.spans[index]["start"] + stop, size - stop, growth)
    rows.spans[index]["size"] = size + growth


@step
def relocate(rows: Rows, index: int, capacity: int) -> None:
    """Move a row to the end of the pool. Capacities grow geometrically, which bounds the gaps."""
    _place(rows, index, row(rows, index), capacity)


def repacked(rows: Rows, row_count: int, spare: int) -> Rows:
    """A copy without gaps, with `row_count` rows, room for each to grow, and `spare` more items."""
    packed = new_rows(row_count, 3 * int(rows.spans["size"].sum()) + spare + 16, rows.pool.dtype)
    _copy_rows(rows, packed)
    return packed


@kernel
def _copy_rows(source: Rows, target: Rows) -> None:
    for index in range(min(len(source.spans), len(target.spans))):
        _place(target, index, row(source, index), row_size(source, index))


@inline
def _place(rows: Rows, index: int, items: Records, capacity: int) -> None:
    start = rows.used[0]
    for offset in range(len(items)):
        rows.pool[start + offset] = items[offset]
    span = rows.spans[index]
    span["start"], span["size"], span["capacity"] = start, len(items), capacity
    rows.used[0] += capacity


@inline
def _roomier(size: int) -> int:
    return size * 5 // 4 + 3
