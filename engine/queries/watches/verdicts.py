"""A watched pair's state, found by searching."""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, is_present
from engine.graph.two_sided_labels import Search, trace
from engine.graph.view import View, hop_weight, lightest_in, turned
from engine.primitives.compiled import Nodes, Record, inline, kernel, step
from engine.primitives.compiled.intrinsics import window
from engine.queries.distances.bidirectional_search import Goal, exact_goal
from engine.queries.watches.findings import ABOVE, DISCONNECTED, OK, UNPROTECTED
from engine.queries.watches.pairs import Pairs, search_for

_ANY_LENGTH = 1e308


class Verdict(NamedTuple):
    """The route has `route_size` nodes. Those of a second path follow it, up to `size`.

    It is not decided if a search ran out of work. The state is then the worse one: an alarm is better than
    silence.
    """

    state: int
    distance: float
    lower: float
    route_size: int
    size: int
    work: int
    is_decided: bool


@inline
def are_present(graph: Adjacency, pair: Record) -> bool:
    return is_present(graph, pair["u"], pair["u_key"]) and is_present(graph, pair["v"], pair["v_key"])


@step
def assess(
    graph: Adjacency, view: View, pairs: Pairs, search: Search, row: int, max_work: int, nodes: Nodes
) -> Verdict:
    """Writes the paths into `nodes`, and leaves its last search in the labels."""
    pair = pairs.rows[row]
    ends = pair["u"], pair["v"]
    if not are_present(graph, pair) or pairs.islands.labels[ends[0]] != pairs.islands.labels[ends[1]]:
        return Verdict(DISCONNECTED, np.inf, np.inf, 0, 0, 0, True)
    if ends[0] == ends[1]:
        nodes[0] = ends[0]
        return Verdict(OK, 0.0, 0.0, 1, 1, 0, True)
    view, goal = turned(view, pair["is_directed"], view.taken), exact_goal(max_work)
    work, middle = search_for(graph, view, pairs, search, ends, lightest_in(graph, view), np.inf, goal)
    is_decided, size = work <= max_work, 0 if middle == NO_NODE else trace(search.labels, middle, nodes)
    distance = _length(graph, view, window(nodes, 0, size)) if size > 0 else np.inf
    lower = distance if is_decided else min(pairs.bounds[0]["lower"], distance)
    if size == 0 or distance > pair["threshold"]:
        state = DISCONNECTED if size == 0 and is_decided else ABOVE
        return Verdict(state, distance, lower, size, size, work, is_decided)
    if not pair["is_protected"]:
        return Verdict(OK, distance, lower, size, size, work, True)
    more, middle = _second_path(graph, view, pairs, search, window(nodes, 0, size), max_work)
    if middle == NO_NODE:
        return Verdict(UNPROTECTED, distance, lower, size, size, work + more, more <= max_work)
    second = trace(search.labels, middle, window(nodes, size, len(nodes) - size))
    return Verdict(OK, distance, lower, size, size + second, work + more, True)


@inline
def _second_path(
    graph: Adjacency, view: View, pairs: Pairs, search: Search, route: Nodes, max_work: int
) -> tuple[int, int]:
    """A path that uses the route's links only backwards. It exists unless one link parts the ends."""
    for hop in range(len(route) - 1):
        pairs.next_hops[route[hop]] = route[hop + 1]
    ends, goal = (route[0], route[len(route) - 1]), Goal(1.0, _ANY_LENGTH, max_work, np.inf)
    found = search_for(graph, turned(view, False, pairs.next_hops), pairs, search, ends, 0.0, np.inf, goal)
    for node in route:
        pairs.next_hops[node] = NO_NODE
    return found


@inline
def _length(graph: Adjacency, view: View, route: Nodes) -> float:
    """The route is summed again, because a search adds a little for each edge of weight zero."""
    length = 0.0
    for hop in range(len(route) - 1):
        length += hop_weight(graph, view, route[hop], route[hop + 1])
    return length


@kernel
def assess_now(
    graph: Adjacency, view: View, pairs: Pairs, search: Search, row: int, max_work: int, nodes: Nodes
) -> tuple[int, float, int]:
    """The state, the distance and the work."""
    verdict = assess(graph, view, pairs, search, row, max_work, nodes)
    return verdict.state, verdict.distance, verdict.work
