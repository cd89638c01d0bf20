"""What searches want to know of all weights at once, kept up to date in O(log m) a change.

The summary counts the edges of the lightest weight. Every heavier weight is in a heap, as items whose values
add up to its number of edges: an edge that comes adds 1, and one that goes adds -1.
"""

import numpy as np

from engine.graph.changes import ABSENT
from engine.primitives.compiled import Record, Records, inline, record_type, step
from engine.primitives.scale import NEGLIGIBLE, level_of
from engine.primitives.structures.heap import Heap, is_empty, least, new_heap, pop, push

LOWEST_LEVEL, _HIGHEST_LEVEL = -1022, 90

_SUMMARY = record_type(
    nodes=np.int64,
    edges=np.int64,
    lightest=np.float64,
    lightest_edges=np.int64,
    positive_edges=np.int64,
    level_sum=np.int64,
    rounding_edges=np.int64,
    edges_by_level=np.dtype((np.int32, (_HIGHEST_LEVEL - LOWEST_LEVEL + 1,))),
)

# Multiples of 1/1024 add without rounding while the sum is below 2^43.
_EXACT_UNITS, EXACT_BELOW = 1024.0, 2.0**43


def new_summary() -> Records:
    summary = np.zeros(1, _SUMMARY)
    summary["lightest"] = ABSENT
    return summary


@step
def count_weight(summary: Record, heavier: Heap, weight: float, sign: int) -> None:
    """Takes at most one place in the heap. Call `find_lightest` after the last."""
    if weight == ABSENT:
        return
    summary["edges"] += sign
    if weight < summary["lightest"]:
        if summary["lightest_edges"] > 0:
            push(heavier, summary["lightest"], summary["lightest_edges"])
        summary["lightest"], summary["lightest_edges"] = weight, 0
    if weight == summary["lightest"]:
        summary["lightest_edges"] += sign
    else:
        push(heavier, weight, sign)
    if weight >= NEGLIGIBLE:
        summary["positive_edges"] += sign
        summary["level_sum"] += sign * level_of(weight, 1.0)
        summary["edges_by_level"][min(level_of(weight, 1.0), _HIGHEST_LEVEL) - LOWEST_LEVEL] += sign
    if weight == 0 or weight * _EXACT_UNITS != np.floor(weight * _EXACT_UNITS):
        summary["rounding_edges"] += sign


@inline
def find_lightest(summary: Record, heavier: Heap) -> None:
    while summary["lightest_edges"] == 0 and summary["lightest"] != ABSENT:
        summary["lightest"] = least(heavier)
        while not is_empty(heavier) and least(heavier) == summary["lightest"]:
            summary["lightest_edges"] += pop(heavier)[1]


def added_up(heavier: Heap, spare: int) -> Heap:
    """The heap with one item for each weight in use, and room for `spare` more and half as many again."""
    items = heavier.items[: heavier.size[0]]
    weights, group = np.unique(items["priority"], return_inverse=True)
    counts = np.bincount(group, items["value"])
    in_use = np.flatnonzero(counts)
    heap = new_heap(len(in_use) * 3 // 2 + spare + 256)
    heap.size[0], items = len(in_use), heap.items[: len(in_use)]
    items["priority"], items["value"] = weights[in_use], counts[in_use]  # a sorted array is a heap
    return heap
