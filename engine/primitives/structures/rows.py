"""Growable rows in one pool: the store of both adjacency lists and least-element lists.

A row that outgrows its place moves, and leaves a gap. Gaps of one capacity form a list, from which the next
row of that capacity takes one, so that the pool stays nearly full however long rows come and go.
"""

from typing import NamedTuple

import numpy as np

from engine.primitives.compiled import Ints, Records, inline, kernel, record_type, step
from engine.primitives.compiled.intrinsics import prefetch, shift, window
from engine.primitives.memory import give_back

SPAN = record_type(start=np.uint32, size=np.uint32, capacity=np.uint32)

GAP_LISTS = 48
"""Gaps of this capacity and more are not used again. Such rows grow geometrically, which bounds the loss."""


class Rows(NamedTuple):
    """`free[0]` is where the pool's unused end starts, and `free[c]` where the first gap of capacity c ends.

    A gap holds the end of the next one, or 0, in its first field, which must be a float64.
    """

    spans: Records
    pool: Records
    free: Ints


def new_rows(row_count: int, pool_size: int, item: np.dtype[np.void]) -> Rows:
    return Rows(np.zeros(row_count, SPAN), np.empty(pool_size, item), np.zeros(GAP_LISTS, np.int64))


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
    start = _start(rows, index)
    return range(start, start + row_size(rows, index))


@inline
def prefetch_row(rows: Rows, index: int) -> None:
    """Start loading a row that is needed soon: on large graphs, waiting for memory is most of the time."""
    prefetch(rows.pool, rows.spans[index]["start"])
    prefetch(rows.pool, rows.spans[index]["start"] + 3)


@inline
def spare_room(rows: Rows) -> int:
    return int(len(rows.pool) - rows.free[0])


@inline
def room_to_grow(rows: Rows, index: int, size: int) -> int:
    """The capacity that a row must move to for `size` items, or 0 if they fit where it is."""
    capacity = _capacity(rows, index)
    return 0 if size <= capacity else max(size, capacity + (1 if capacity < GAP_LISTS else capacity // 8))


@inline
def has_room(rows: Rows, index: int) -> bool:
    """Whether the row can grow by one item."""
    return room_to_grow(rows, index, row_size(rows, index) + 1) <= spare_room(rows)


@inline
def make_room(rows: Rows, index: int, size: int) -> None:
    """Let the row hold `size` items. If it moves, earlier views of it are void."""
    capacity = room_to_grow(rows, index, size)
    if capacity > 0:
        _move(rows, index, capacity)


@inline
def splice(rows: Rows, index: int, start: int, stop: int, count: int) -> None:
    """Replace the row's items from `start` to `stop` by `count` (0 or 1) for the caller to fill in."""
    size, growth = row_size(rows, index), count - (stop - start)
    make_room(rows, index, size + growth)
    if growth != 0 and stop < size:
        shift(rows.pool, rows.spans[index]["start"] + stop, size - stop, growth)
    rows.spans[index]["size"] = size + growth


@kernel
def lay_out(rows: Rows) -> None:
    """Empty all rows, and place them side by side, each with room for as many items as its size was."""
    for capacity in range(GAP_LISTS):
        rows.free[capacity] = 0
    for span in rows.spans:
        span["start"], span["capacity"] = rows.free[0], span["size"]
        rows.free[0] += span["size"]
        span["size"] = 0


def repacked(rows: Rows, spare: int) -> Rows:
    """A copy without gaps, whose pool has room for `spare` more items."""
    packed = new_rows(len(rows.spans), int(rows.spans["size"].sum()) + spare, rows.pool.dtype)
    packed.spans["size"] = rows.spans["size"]
    lay_out(packed)
    # As plain words, so that one compiled kernel serves items of any type.
    words, copies = rows.pool.view(np.int64), packed.pool.view(np.int64)
    _copy_rows(rows.spans, words, packed.spans, copies, rows.pool.itemsize // 8)
    return packed


def pack(rows: Rows) -> None:
    """Close the gaps in place, and give back the memory that this frees."""
    packed = repacked(rows, spare=0)
    rows.spans[:], rows.free[:], rows.pool[: len(packed.pool)] = packed.spans, packed.free, packed.pool
    give_back(rows.pool[len(packed.pool) :], packed.pool)


@kernel
def _copy_rows(spans: Records, words: Ints, new_spans: Records, copies: Ints, width: int) -> None:
    for index in range(len(spans)):
        span, new_span = spans[index], new_spans[index]
        new_span["size"] = span["size"]
        for offset in range(width * span["size"]):
            copies[width * new_span["start"] + offset] = words[width * span["start"] + offset]


@inline
def _start(rows: Rows, index: int) -> int:
    return np.int64(rows.spans[index]["start"])  # type: ignore[return-value]


@inline
def _capacity(rows: Rows, index: int) -> int:
    return np.int64(rows.spans[index]["capacity"])  # type: ignore[return-value]


@step
def _move(rows: Rows, index: int, capacity: int) -> None:
    span = rows.spans[index]
    old_start, old_capacity = _start(rows, index), _capacity(rows, index)
    if capacity < GAP_LISTS and rows.free[capacity] != 0:
        start = rows.free[capacity] - capacity
        rows.free[capacity] = rows.pool[start][0]
    else:
        start = rows.free[0]
        rows.free[0] += capacity
    shift(rows.pool, old_start, row_size(rows, index), start - old_start)
    span["start"], span["capacity"] = start, capacity
    if 0 < old_capacity < GAP_LISTS:
        rows.pool[old_start][0] = rows.free[old_capacity]
        rows.free[old_capacity] = old_start + old_capacity
