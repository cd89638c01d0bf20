"""What each watch's state rests on, as nodes hashed into bits.

A connected watch rests on a path, which only a heavier or deleted edge on it can spoil. One that is above
its threshold rests also on the nodes that its search settled: a shortcut must touch one of them.
"""

import numpy as np

from engine.graph.adjacency import Adjacency, lightest_weight
from engine.ground.compiled import Floats, Ints, Nodes, Records, inline, kernel, record_type
from engine.ground.structures.index_set import members
from engine.queries.distances.bidirectional_search import UNLIMITED, Goal, Search, is_met, search_pair

PATH, SETTLED = range(2)
BYTES = 512
EVERY_NODE = 0xFF

WITNESS = record_type(threshold=np.float64, search_work=np.int64, u=np.int32, v=np.int32)
"""The ends are `NO_NODE` while the watch is disconnected."""


@kernel
def mark_path(marks: Records, row: int, path: Nodes) -> None:
    for node in path:
        _mark(marks, row, PATH, node)


@kernel
def find_touched(marks: Records, changes: Records, touched: Records) -> None:
    """For each watch: whether a worse edge may lie on its path, and whether a better one meets its search."""
    for change in changes:
        kind = PATH if change["after"] > change["before"] else SETTLED
        for row in range(touched.shape[1]):
            at_u, at_v = _is_marked(marks, row, kind, change["u"]), _is_marked(marks, row, kind, change["v"])
            touched[kind, row] |= at_u & at_v if kind == PATH else at_u | at_v


@kernel
def compare_with_thresholds(
    graph: Adjacency,
    no_landmarks: Floats,
    search: Search,
    witnesses: Records,
    marks: Records,
    rows: Ints,
    answers: Records,
) -> float:
    """Search where a threshold lies between the bounds, and mark what that search settled.

    Returns the lightest weight, on which the searches counted.
    """
    for index in range(len(rows)):
        row, witness, bounds = rows[index], witnesses[rows[index]], answers[index]
        goal = Goal(1.0, witness["threshold"], UNLIMITED)
        witness["search_work"], must_search = 0, not is_met(goal, bounds["lower"], bounds["upper"])
        for byte in range(BYTES):
            marks[row, SETTLED, byte] = 0 if must_search else EVERY_NODE
        if must_search:
            # Without landmarks, so that it settles all that lies near its two nodes.
            witness["search_work"], _ = search_pair(
                graph, no_landmarks, search, witness["u"], witness["v"], goal, bounds
            )
            for node in members(search.labels.reached):
                if search.labels.at[node, 0]["settled"] or search.labels.at[node, 1]["settled"]:
                    _mark(marks, row, SETTLED, node)
    return lightest_weight(graph)


@inline
def _mark(marks: Records, row: int, kind: int, node: int) -> None:
    marks[row, kind, (node >> 3) % BYTES] |= 1 << (node & 7)


@inline
def _is_marked(marks: Records, row: int, kind: int, node: int) -> bool:
    return bool(marks[row, kind, (node >> 3) % BYTES] & 1 << (node & 7))
