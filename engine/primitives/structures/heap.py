"""A binary min-heap. It has no decrease-key: push again, and skip the stale item when it comes up."""

from typing import NamedTuple

import numpy as np

from engine.primitives.compiled import Ints, Records, inline, record_type

_ITEM = record_type(priority=np.float64, value=np.int64)


class Heap(NamedTuple):
    items: Records
    size: Ints


def new_heap(capacity: int) -> Heap:
    return Heap(np.empty(capacity + 1, _ITEM), np.zeros(1, np.int64))


@inline
def is_empty(heap: Heap) -> bool:
    return bool(heap.size[0] == 0)


@inline
def spare_items(heap: Heap) -> int:
    return len(heap.items) - 1 - int(heap.size[0])


@inline
def least(heap: Heap) -> float:
    """The lowest priority; infinite in an empty heap."""
    return float(heap.items[0]["priority"]) if heap.size[0] > 0 else np.inf


@inline
def push(heap: Heap, priority: float, value: int) -> None:
    heap.size[0] += 1
    _sift_up(heap.items, heap.size[0] - 1, priority, value)


@inline
def pop(heap: Heap) -> tuple[float, int]:
    items = heap.items
    top = items[0]["priority"], items[0]["value"]
    last = heap.size[0] = heap.size[0] - 1
    # The hole sinks to the bottom without a branch to mispredict; the last item then rises from there.
    hole, child = 0, 1
    while child < last:
        child += items[child + 1]["priority"] < items[child]["priority"]
        items[hole] = items[child]
        hole, child = child, 2 * child + 1
    _sift_up(items, hole, items[last]["priority"], items[last]["value"])
    return top


@inline
def _sift_up(items: Records, hole: int, priority: float, value: int) -> None:
    while hole > 0 and priority < items[(hole - 1) >> 1]["priority"]:
        items[hole] = items[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    items[hole]["priority"] = priority
    items[hole]["value"] = value
