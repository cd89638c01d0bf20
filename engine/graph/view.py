"""The graph as a question sees it: by direction, or with some of its parts gone. Nothing is changed."""

from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.graph.adjacency import Adjacency, lightest_weight, weight_between
from engine.graph.changes import ABSENT
from engine.graph.details import DetailTable, row_of
from engine.graph.dijkstra import arc_length
from engine.primitives.compiled import Nodes, Record, Records, inline, inline_by_type, record_type, step
from engine.primitives.structures.key_table import MISSING

ALTERED, GONE = 1, 2

ALTERED_ARC = record_type(arc=np.int64, undirected=np.float64, directed=np.float64, has_spare=np.bool_)
"""`arc` is the tail in its upper half and the head in its lower."""

NO_MARKS, NO_ALTERED_ARCS, NO_ROUTE = np.zeros(0, np.uint8), np.zeros(0, ALTERED_ARC), np.zeros(0, np.int32)


class View(NamedTuple):
    """`marks` tells the nodes that are gone or have arcs in `altered`, which is sorted.

    `taken` has the next hops of a route, which are closed in its direction unless they have a spare. Both
    arrays by node are empty when they are not needed.
    """

    details: DetailTable
    marks: NDArray[np.uint8]
    altered: Records
    taken: Nodes
    is_directed: bool


class Seen(NamedTuple):
    """A graph in a view, as a metric for searches."""

    graph: Adjacency
    through: View


def whole_view(details: DetailTable) -> View:
    return View(details, NO_MARKS, NO_ALTERED_ARCS, NO_ROUTE, False)


@inline
def turned(view: View, is_directed: bool, taken: Nodes) -> View:
    return View(view.details, view.marks, view.altered, taken, is_directed)


@inline
def may_be_lighter(view: View) -> bool:
    """Whether an arc can weigh less than its edge. The graph's lower bounds then do not hold."""
    return bool(view.is_directed and view.details.uneven_count[0] > 0)


@inline
def lightest_in(graph: Adjacency, view: View) -> float:
    return 0.0 if may_be_lighter(view) else lightest_weight(graph)


@inline
def weight_in(graph: Adjacency, view: View, tail: int, head: int, weight: float) -> float:
    """The arc's weight in the view, given its edge's weight in the graph."""
    if len(view.taken) > 0 and view.taken[tail] == head and not has_spare(graph, view, tail, head):
        return ABSENT
    if len(view.marks) > 0 and view.marks[tail] | view.marks[head]:
        if view.marks[tail] == GONE or view.marks[head] == GONE:
            return ABSENT
        index = _find_altered(view, tail, head)
        if index != MISSING:
            arc = view.altered[index]
            return float(arc["directed"] if view.is_directed else arc["undirected"])
    if may_be_lighter(view):
        row = row_of(view.details, graph.keys[tail], graph.keys[head])
        if row != MISSING and view.details.rows[row]["is_uneven"]:
            detail = view.details.rows[row]
            return float(detail["rising"] if graph.keys[tail] < graph.keys[head] else detail["falling"])
    return weight


@step
def hop_weight(graph: Adjacency, view: View, tail: int, head: int) -> float:
    return weight_in(graph, view, tail, head, weight_between(graph, tail, head))


@step
def has_spare(graph: Adjacency, view: View, u: int, v: int) -> bool:
    index = _find_altered(view, u, v)
    if index != MISSING:
        return bool(view.altered[index]["has_spare"])
    row = row_of(view.details, graph.keys[u], graph.keys[v])
    return bool(row != MISSING and view.details.rows[row]["has_spare"])


@inline_by_type
@singledispatch
def one_way_weight(metric: Any, tail: int, head: int, weight: float) -> float:
    """`arc_length` for a search that also goes against the arcs. A graph is its own metric."""
    return weight


@one_way_weight.register(Seen)
def _seen_weight(metric: Seen, tail: int, head: int, weight: float) -> float:
    return weight_in(metric.graph, metric.through, tail, head, weight)


@arc_length.register(Seen)
def _seen_length(metric: Seen, tail: int, slot: int, arc: Record) -> float:
    return weight_in(metric.graph, metric.through, tail, arc["head"], arc["weight"])


@inline
def _find_altered(view: View, tail: int, head: int) -> int:
    low, high, arc = 0, len(view.altered), np.int64(tail) << 32 | head
    while low < high:
        middle = (low + high) >> 1
        if view.altered[middle]["arc"] < arc:
            low = middle + 1
        else:
            high = middle
    return low if low < len(view.altered) and view.altered[low]["arc"] == arc else MISSING
