"""Trees of shortest paths, each of which answers all the watched pairs that share its root as an end.

A tree scans every arc, and a pair's own search seldom does. So an end gets a tree only once the searches of
its pairs have together cost as much as one, since the graph last changed. Any change fells all trees.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.graph.dijkstra import Frontier, PathTree, arc_length, settle, start_at
from engine.graph.view import View, may_be_lighter, weight_in
from engine.primitives.compiled import Floats, Ints, Nodes, Record, Records, inline, record_type, step
from engine.primitives.structures.hashing import mix
from engine.primitives.structures.heap import Heap
from engine.primitives.structures.index_set import IndexSet, clear, new_index_set

NO_TREE = -1

_NO_END, _TALLIES = 0, 256
_BOTH_WAYS, _OUTWARD, _INWARD = range(1, 4)
_TALLY = record_type(end=np.int64, work=np.int64)


class SharedTrees(NamedTuple):
    """A row for each tree. An *end* is a node, with the direction in which paths are measured from it."""

    ends: Ints
    distances: Floats
    vias: Nodes
    grown_count: Ints
    tallies: Records
    settled: IndexSet


class _Oriented(NamedTuple):
    graph: Adjacency
    through: View
    is_inward: bool


@arc_length.register(_Oriented)
def _oriented_length(metric: _Oriented, tail: int, slot: int, arc: Record) -> float:
    start, end = (arc["head"], tail) if metric.is_inward else (tail, arc["head"])
    return weight_in(metric.graph, metric.through, start, end, arc["weight"])


def new_shared_trees(count: int, capacity: int) -> SharedTrees:
    return SharedTrees(
        np.full(count, _NO_END, np.int64),
        np.empty((count, capacity)),
        np.empty((count, capacity), np.int32),
        np.zeros(1, np.int64),
        np.zeros(_TALLIES if count else 0, _TALLY),
        new_index_set(capacity if count else 0),
    )


@inline
def ends_in(view: View, u: int, v: int) -> tuple[int, int]:
    """Unless directions differ, one tree serves the paths from its root and those to it."""
    first, last = (_OUTWARD, _INWARD) if may_be_lighter(view) else (_BOTH_WAYS, _BOTH_WAYS)
    return np.int64(u) << 2 | first, np.int64(v) << 2 | last  # type: ignore[return-value]


@inline
def tree_of(trees: SharedTrees, end: int) -> int:
    for tree in range(len(trees.ends)):
        if trees.ends[tree] == end:
            return tree
    return NO_TREE


@inline
def tally(trees: SharedTrees, end: int, work: int) -> None:
    """Ends that share a tally wear each other down, so the busiest keeps it (Boyer and Moore's vote)."""
    if len(trees.tallies) > 0:
        entry = trees.tallies[mix(end, 0) & (_TALLIES - 1)]
        entry["work"] += work if entry["end"] == end else -work
        if entry["work"] < 0:
            entry["end"], entry["work"] = end, -entry["work"]


@inline
def has_earned_tree(graph: Adjacency, trees: SharedTrees, end: int) -> bool:
    if len(trees.tallies) == 0:
        return False
    entry = trees.tallies[mix(end, 0) & (_TALLIES - 1)]
    return bool(entry["end"] == end and entry["work"] >= 2 * graph.summary[0]["edges"])


@step
def grow_tree(graph: Adjacency, view: View, trees: SharedTrees, waiting: Heap, end: int) -> int:
    """It takes the place of the oldest. Returns the work."""
    tree = trees.grown_count[0] % len(trees.ends)
    trees.grown_count[0] += 1
    trees.ends[tree], trees.tallies[mix(end, 0) & (_TALLIES - 1)]["work"] = end, 0
    paths, frontier = PathTree(trees.distances[tree], trees.vias[tree]), Frontier(waiting, trees.settled)
    for node in range(len(paths.distance)):
        paths.distance[node] = np.inf
    waiting.size[0] = 0
    start_at(paths, frontier, end >> 2, 0.0)
    work = settle(graph, _Oriented(graph, view, end & 3 == _INWARD), paths, frontier, np.inf)
    clear(trees.settled)
    return work


@inline
def fell_trees(trees: SharedTrees) -> None:
    trees.grown_count[0] = 0
    for tree in range(len(trees.ends)):
        trees.ends[tree] = _NO_END
    for index in range(len(trees.tallies)):
        trees.tallies[index]["work"] = 0
