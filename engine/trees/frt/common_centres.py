"""Distances from the lists. A centre c in both gives |d(u,c) - d(v,c)| <= d(u,v) <= d(u,c) + d(c,v).

Following next hops from both nodes toward their common centres, and cutting where the paths meet,
shortens the upper bound further.
"""

import numpy as np

from engine.graph.adjacency import (
    NO_NODE,
    Adjacency,
    arcs_of,
    degree,
    lightest_weight,
    rounding_error,
    typical_weight,
    weight_between,
)
from engine.graph.two_sided_labels import Labels, label, length_through, restart
from engine.ground.compiled import Nodes, Record, Records, inline, kernel, step
from engine.ground.compiled.intrinsics import prefetch
from engine.ground.scale import NEGLIGIBLE, extend, radius_of
from engine.ground.structures.hashing import precedes
from engine.ground.structures.index_set import members
from engine.ground.structures.rows import Rows, prefetch_row
from engine.trees.frt.least_element_lists import (
    APART,
    Lists,
    ListStack,
    index_of,
    list_of,
    lists_of,
    meeting_level,
)

_WALK_HOPS = 64
"""A query walks only paths of about this many typical edges, and gives up on any at twice as many hops."""

_FEW_ARCS = 8
"""From an end with no more arcs than this, a walk also takes one step along each."""


@kernel
def bound_distances(
    graph: Adjacency, stack: ListStack, labels: Labels, us: Nodes, vs: Nodes, walk: bool, answers: Records
) -> None:
    walkable = _WALK_HOPS * typical_weight(graph) if walk else 0.0
    for index in range(len(us)):
        u, v, bounds = us[index], vs[index], answers[index]
        _fetch_ahead(graph.arcs, us, vs, index)
        for tree in range(len(stack.betas)):
            _fetch_ahead(lists_of(stack, tree).entries, us, vs, index)
        if u == v:
            bounds["lower"] = bounds["upper"] = bounds["tree"] = 0.0
            continue
        _bound_by_centres(graph, stack, u, v, bounds)
        if bounds["lower"] < bounds["upper"] <= walkable:
            middle = _walk(graph, stack, labels, u, v, walkable, 2 * _WALK_HOPS)
            if middle != NO_NODE:
                bounds["upper"] = min(bounds["upper"], length_through(labels, middle))
        if bounds["upper"] < NEGLIGIBLE:
            bounds["upper"] = 0.0
        bounds["lower"] = min(bounds["lower"], bounds["upper"])


@kernel
def walk_to_meeting(graph: Adjacency, stack: ListStack, labels: Labels, u: int, v: int) -> int:
    """Label a path between connected nodes, however long, and return a node on it."""
    return _walk(graph, stack, labels, u, v, np.inf, len(graph.keys))


@inline
def _fetch_ahead(rows: Rows, us: Nodes, vs: Nodes, index: int) -> None:
    """Have the next pair's rows, and the places of those after it, loaded while this pair is worked on."""
    soon, later = min(index + 1, len(us) - 1), min(index + 2, len(us) - 1)
    prefetch(rows.spans, us[later])
    prefetch(rows.spans, vs[later])
    prefetch_row(rows, us[soon])
    prefetch_row(rows, vs[soon])


@inline
def _bound_by_centres(graph: Adjacency, stack: ListStack, u: int, v: int, bounds: Record) -> None:
    lower, upper, tree_distance = lightest_weight(graph), np.inf, np.inf
    for tree in range(len(stack.betas)):
        lists = lists_of(stack, tree)
        level = meeting_level(lists, u, v)
        if level == APART:
            lower = np.inf
            break
        tree_distance = min(tree_distance, 2 * radius_of(level, lists.beta))
        ours, theirs = list_of(lists, u), list_of(lists, v)
        i, j = _next_common(lists, ours, theirs, 0, 0, lower)
        while i >= 0:
            here, there = ours[i]["distance"], theirs[j]["distance"]
            upper = min(upper, here + there)
            lower = max(lower, abs(here - there) - rounding_error(graph, here + there))
            i, j = _next_common(lists, ours, theirs, i + 1, j + 1, lower)
    bounds["lower"], bounds["upper"], bounds["tree"] = lower, upper, tree_distance


@inline
def _next_common(
    lists: Lists, ours: Records, theirs: Records, i: int, j: int, lower: float
) -> tuple[int, int]:
    """Merge up to the next common centre. None follows once distances sum to less than `lower`."""
    while i < len(ours) and j < len(theirs):
        if ours[i]["centre"] == theirs[j]["centre"]:
            return i, j
        if ours[i]["distance"] + theirs[j]["distance"] < lower:
            break
        if precedes(lists.ranks, ours[i]["centre"], theirs[j]["centre"]):
            i += 1
        else:
            j += 1
    return -1, -1


@step
def _walk(
    graph: Adjacency, stack: ListStack, labels: Labels, u: int, v: int, longest: float, max_hops: int
) -> int:
    """Walk from both nodes toward each common centre, and return the best node that both sides reached."""
    restart(labels, u, v)
    for tree in range(len(stack.betas)):  # the first hops' lists, all at once
        lists = lists_of(stack, tree)
        prefetch_row(lists.entries, max(list_of(lists, u)[0]["via"], 0))
        prefetch_row(lists.entries, max(list_of(lists, v)[0]["via"], 0))
    for side, end in enumerate((u, v)):
        if degree(graph, end) <= _FEW_ARCS:
            for arc in arcs_of(graph, end):
                label(labels, side, arc["head"], extend(0.0, arc["weight"]), end)
    for tree in range(len(stack.betas)):
        lists = lists_of(stack, tree)
        ours, theirs = list_of(lists, u), list_of(lists, v)
        i, j = _next_common(lists, ours, theirs, 0, 0, 0.0)
        while i >= 0:
            if ours[i]["distance"] + theirs[j]["distance"] <= longest:
                _walk_toward(graph, lists, labels, 0, u, ours[i], max_hops)
                _walk_toward(graph, lists, labels, 1, v, theirs[j], max_hops)
            i, j = _next_common(lists, ours, theirs, i + 1, j + 1, 0.0)
    middle, shortest = NO_NODE, np.inf
    for node in members(labels.reached):
        if length_through(labels, node) < shortest:
            middle, shortest = node, length_through(labels, node)
    return _cut_across(graph, labels, u, v, middle, shortest)


@inline
def _cut_across(graph: Adjacency, labels: Labels, u: int, v: int, middle: int, shortest: float) -> int:
    """Look for one edge between the two sides' hubs, which on a small-world graph is often there."""
    their_hubs = _hubs_near(graph, labels, 1, v)
    for ours in _hubs_near(graph, labels, 0, u):
        for theirs in their_hubs:
            before, after = labels.at[ours, 0]["distance"], labels.at[theirs, 1]["distance"]
            if before + lightest_weight(graph) + after < shortest:
                across = extend(before, weight_between(graph, ours, theirs))
                if across + after < shortest:
                    label(labels, 0, theirs, across, ours)
                    middle, shortest = theirs, across + after
    return middle


@inline
def _hubs_near(graph: Adjacency, labels: Labels, side: int, end: int) -> tuple[int, int, int]:
    """An end, and the two best-linked nodes that it has reached in one hop."""
    first = second = end
    most = next_most = 0
    for node in members(labels.reached):
        if labels.at[node, side]["distance"] < np.inf and labels.at[node, side]["via"] == end:
            if degree(graph, node) > most:
                first, most, second, next_most = node, degree(graph, node), first, most
            elif degree(graph, node) > next_most:
                second, next_most = node, degree(graph, node)
    return end, first, second


@inline
def _walk_toward(
    graph: Adjacency, lists: Lists, labels: Labels, side: int, node: int, entry: Record, max_hops: int
) -> None:
    is_exact = rounding_error(graph, entry["distance"]) == 0
    centre, remaining, onward = entry["centre"], entry["distance"], entry["via"]
    for _ in range(max_hops):
        if onward == NO_NODE:
            break
        left, next_hop = 0.0, NO_NODE
        if onward != centre:
            entries = list_of(lists, onward)
            entry = entries[index_of(entries, centre)]
            left, next_hop = entry["distance"], entry["via"]
        weight = remaining - left if is_exact else weight_between(graph, node, onward)
        distance = extend(labels.at[node, side]["distance"], weight)
        if distance < labels.at[onward, side]["distance"]:
            label(labels, side, onward, distance, node)
        node, remaining, onward = onward, left, next_hop
