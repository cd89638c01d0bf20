"""What a repair has yet to do and may yet spend. All of it is here, so that a repair can pause and go on."""

from typing import NamedTuple

import numpy as np

from engine.primitives.compiled import Ints, Records, inline, record_type
from engine.primitives.compiled.intrinsics import window
from engine.primitives.structures.heap import Heap, new_heap
from engine.primitives.structures.index_set import IndexSet, add

_CLAIM = record_type(distance=np.float64, node=np.int32, centre=np.int32, via=np.int32)

DOUBTS, OFFERS, DOUBTS_DONE, GAPS_DONE, CHANGES_DONE, CENTRE, WORK_LEFT, PAUSE_AT, _BY_RANK, _SPREADING = (
    range(10)
)
_COUNTS = 32  # so that no two threads write to one cache line


class Repair(NamedTuple):
    """For one tree. Its queues are equally long, and a full one ends a repair as its cutoff does."""

    doubts: Records
    offers: Records
    offers_by_rank: Heap
    spreading: Heap
    counts: Ints
    changed: IndexSet
    is_published: bool


class Repairs(NamedTuple):
    """For all trees, one above the other. `changed` has the nodes whose lists changed in the first."""

    claims: Records
    heaps: Records
    counts: Ints
    changed: IndexSet


def new_repairs(trees: int, changed: IndexSet, length: int) -> Repairs:
    claims = np.empty((2 * trees, length), _CLAIM)
    heaps = np.empty((2 * trees, length + 1), new_heap(0).items.dtype)
    return Repairs(claims, heaps, np.zeros((trees, _COUNTS), np.int64), changed)


@inline
def repair_of(repairs: Repairs, tree: int) -> Repair:
    claims, heaps, counts, changed = repairs.claims, repairs.heaps, repairs.counts[tree], repairs.changed
    by_rank = Heap(heaps[2 * tree], window(counts, _BY_RANK, 1))
    spreading = Heap(heaps[2 * tree + 1], window(counts, _SPREADING, 1))
    return Repair(claims[2 * tree], claims[2 * tree + 1], by_rank, spreading, counts, changed, tree == 0)


@inline
def goes_on(repair: Repair) -> bool:
    """False once it is to pause, has passed its cutoff, or has run out of room."""
    return bool(repair.counts[WORK_LEFT] >= repair.counts[PAUSE_AT])


@inline
def spend(repair: Repair, work: int) -> bool:
    repair.counts[WORK_LEFT] -= work
    return bool(repair.counts[WORK_LEFT] >= 0)


@inline
def needs(repair: Repair, condition: bool) -> bool:
    if not condition:
        repair.counts[WORK_LEFT] = -1
    return condition


@inline
def can_queue(repair: Repair, queued: int) -> bool:
    return needs(repair, queued < len(repair.doubts))


@inline
def queue(claims: Records, index: int, node: int, centre: int, distance: float, via: int) -> None:
    claim = claims[index]
    claim["node"], claim["centre"], claim["distance"], claim["via"] = node, centre, distance, via


@inline
def note_change(repair: Repair, node: int) -> None:
    if repair.is_published:
        add(repair.changed, node)
