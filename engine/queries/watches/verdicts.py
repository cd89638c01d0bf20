"""A watched pair's state, found by searching or in a tree that it shares with others."""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, is_present
from engine.graph.two_sided_labels import Search, trace
from engine.graph.view import View, hop_weight, lightest_in, turned
from engine.primitives.compiled import Nodes, Record, inline, kernel, step
from engine.primitives.compiled.intrinsics import window
from engine.primitives.structures.index_set import members
from engine.queries.distances.bidirectional_search import Goal, exact_goal
from engine.queries.watches.findings import ABOVE, DISCONNECTED, OK, UNPROTECTED
from engine.queries.watches.pairs import Pairs, search_for
from engine.queries.watches.routes import beyond_rounding, climb, most_route_work, search_route
from engine.queries.watches.shared_trees import NO_TREE, ends_in, grow_tree, has_earned_tree, tally, tree_of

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
    graph: Adjacency,
    view: View,
    pairs: Pairs,
    search: Search,
    row: int,
    max_work: int,
    nodes: Nodes,
    shares: bool,
) -> Verdict:
    """Writes the paths into `nodes`, and leaves a search for a second path in the labels.

    If it `shares` trees, the view must be of the whole graph, and a pair whose state stays may get any of its
    shortest routes. A pair that `max_work` could stop has a search of its own, so that no other pair decides
    whether it does.
    """
    pair = pairs.rows[row]
    ends = pair["u"], pair["v"]
    if not are_present(graph, pair) or pairs.islands.labels[ends[0]] != pairs.islands.labels[ends[1]]:
        return Verdict(DISCONNECTED, np.inf, np.inf, 0, 0, 0, True)
    if ends[0] == ends[1]:
        nodes[0] = ends[0]
        return Verdict(OK, 0.0, 0.0, 1, 1, 0, True)
    view, is_decided = turned(view, pair["is_directed"], view.taken), True
    if max_work < most_route_work(graph):
        goal = exact_goal(max_work)
        work, middle = search_for(graph, view, pairs, search, ends, lightest_in(graph, view), np.inf, goal)
        is_decided, size = work <= max_work, 0 if middle == NO_NODE else trace(search.labels, middle, nodes)
    elif shares:
        size, work = _shared_route(graph, view, pairs, search, pair, nodes)
    else:
        size, work = search_route(graph, view, pairs.trees, NO_TREE, search, ends[0], ends[1], nodes)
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
def _shared_route(
    graph: Adjacency, view: View, pairs: Pairs, search: Search, pair: Record, nodes: Nodes
) -> tuple[int, int]:
    """The route's size, and the work."""
    trees, u, v, work = pairs.trees, pair["u"], pair["v"], 0
    first, last = ends_in(view, u, v)
    if tree_of(trees, first) == NO_TREE:
        end = first if has_earned_tree(graph, trees, first) else last
        if has_earned_tree(graph, trees, end):
            work = grow_tree(graph, view, trees, search.waiting[0], end)
            _judge_next(view, pairs, end)
    from_u, to_v = tree_of(trees, first), tree_of(trees, last)
    if from_u != NO_TREE:
        return climb(trees, from_u, v, nodes, True), work
    if to_v != NO_TREE and _keeps_state(graph, pair, trees.distances[to_v, u]):
        return climb(trees, to_v, u, nodes, False), work
    if to_v == NO_TREE and _may_keep_state(pair):
        size, searched = _own_route(graph, view, pairs, search, pair, nodes)
    else:
        size, searched = search_route(graph, view, trees, to_v, search, u, v, nodes)
    tally(trees, first, searched)
    if to_v == NO_TREE:
        tally(trees, last, searched)
    return size, work + searched


@inline
def _own_route(
    graph: Adjacency, view: View, pairs: Pairs, search: Search, pair: Record, nodes: Nodes
) -> tuple[int, int]:
    """Most suspects keep their state, and a search that may ignore ties proves that sooner."""
    u, v, goal = pair["u"], pair["v"], exact_goal(most_route_work(graph))
    work, middle = search_for(graph, view, pairs, search, (u, v), lightest_in(graph, view), np.inf, goal)
    if middle == NO_NODE:
        return 0, work
    if _keeps_state(graph, pair, pairs.bounds[0]["upper"]):
        return trace(search.labels, middle, nodes), work
    size, more = search_route(graph, view, pairs.trees, NO_TREE, search, u, v, nodes)
    return size, work + more


@step
def _judge_next(view: View, pairs: Pairs, end: int) -> None:
    """Suspects are taken from the back. Move this end's there, to be judged while its tree stands."""
    rows = members(pairs.suspects)
    back = len(rows)
    for index in range(len(rows) - 1, -1, -1):
        pair = pairs.rows[rows[index]]
        first, last = ends_in(turned(view, pair["is_directed"], view.taken), pair["u"], pair["v"])
        if end in (first, last):
            back -= 1
            rows[index], rows[back] = rows[back], rows[index]


@inline
def _may_keep_state(pair: Record) -> bool:
    """Whether its distance alone could show that."""
    return bool(pair["state"] == ABOVE or (pair["state"] == OK and not pair["is_protected"]))


@inline
def _keeps_state(graph: Adjacency, pair: Record, distance: float) -> bool:
    """Whether there is nothing to report, however the distance was rounded."""
    if pair["state"] == ABOVE:
        return bool(beyond_rounding(graph, pair["threshold"]) < distance < np.inf)
    return _may_keep_state(pair) and bool(beyond_rounding(graph, distance) < pair["threshold"])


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
    verdict = assess(graph, view, pairs, search, row, max_work, nodes, False)
    return verdict.state, verdict.distance, verdict.work
