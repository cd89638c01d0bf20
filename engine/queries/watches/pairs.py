"""Why each watched pair is in its state, so that only a change which touches that reason has it judged again.

- A pair that is ok rests on its shortest path. It is suspect when an edge of that gets worse.
- One that is above rests on that path too, and on a search that found none within the threshold. It is also
  suspect when an edge gets better at a node that the search settled.
- One that is disconnected rests on its ends lying on different islands. It is suspect when an end moves to
  another island or goes. If an end does not exist, it is suspect only when that node gets an edge.

The invariant: a pair is in `suspects`, or its reason holds in the graph as it is. Reasons are tripwires.

A search reads only the arcs of the nodes that it settles, so it would prove the same after any change
elsewhere, provided that no edge is lighter than it counted on. A search that is too wide to remember leaves
the pair *exposed*. It then rests on its `slack`, by which its distance is above the threshold: a better edge
shortens no path by more than it shortens the way between its own ends, and these gains are added up.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, degree, is_present, lightest_weight, weight_between
from engine.graph.islands import Islands, join, new_islands, separate
from engine.graph.two_sided_labels import Search, is_settled, trace
from engine.ground.compiled import Floats, Nodes, Records, inline, record_type, step
from engine.ground.compiled.intrinsics import window
from engine.ground.scale import NEGLIGIBLE, extend
from engine.ground.structures.growth import grown
from engine.ground.structures.hashing import mix
from engine.ground.structures.index_set import IndexSet, add, clear, members, new_index_set, widened
from engine.ground.structures.tripwires import Tripwires, lay, lift, new_tripwires, spare_wires, trip
from engine.queries.distances.bidirectional_search import NO_LANDMARKS, Goal, search_pair
from engine.queries.watches.findings import ABOVE, DISCONNECTED, OK, Findings, spare_nodes, write_finding
from engine.trees.embedding import BOUNDS

PAIR = record_type(
    threshold=np.float64,
    slack=np.float64,
    max_work=np.int64,
    u_key=np.int64,
    v_key=np.int64,
    u=np.int32,
    v=np.int32,
    state=np.int32,
)
_TOTALS = record_type(counted_on=np.float64, gain=np.float64, least_slack=np.float64)

_MOST_SEARCH_WIRES, _MOST_SEARCH_WORK = 512, 50_000
_MOST_GAIN_WORK, _FEW_GAINS = 5_000, 16

# A key is one of these, mixed with what it is about.
_WORSE_EDGE, _BETTER_EDGE_AT, _MOVING, _ARRIVAL, _EXPOSED, _LIGHTEST_EDGE, _ANY_CHANGE = range(1, 8)


class Pairs(NamedTuple):
    """`exposed` and `bounds` are scratch, and `no_landmarks` is empty: searches depend on the graph alone."""

    rows: Records
    wires: Tripwires
    suspects: IndexSet
    islands: Islands
    totals: Records
    exposed: IndexSet
    bounds: Records
    no_landmarks: Floats


def new_pairs() -> Pairs:
    totals = np.array([(np.inf, 0.0, np.inf)], _TOTALS)
    return Pairs(
        np.zeros(0, PAIR),
        new_tripwires(0, 0),
        new_index_set(0),
        new_islands(),
        totals,
        new_index_set(0),
        np.empty(1, BOUNDS),
        NO_LANDMARKS,
    )


def with_rows(pairs: Pairs, count: int) -> Pairs:
    return pairs._replace(
        rows=grown(pairs.rows, count),
        wires=pairs.wires._replace(first_valid=grown(pairs.wires.first_valid, count)),
        suspects=widened(pairs.suspects, count),
        exposed=new_index_set(count),
    )


@step
def gain_of(graph: Adjacency, pairs: Pairs, search: Search, changes: Records) -> float:
    """At most how much changes that are about to be made can shorten the way between two connected nodes."""
    if pairs.totals[0]["least_slack"] == np.inf:
        return 0.0
    gain, better, bridges, bounds = 0.0, 0, 0, pairs.bounds[0]
    for change in changes:
        before = weight_between(graph, change["u"], change["v"])
        if change["after"] < before and change["u"] != change["v"]:
            better += 1
            if better > _FEW_GAINS:
                return np.inf
            work, _ = _search(
                graph,
                pairs,
                search,
                change["u"],
                change["v"],
                0.0,
                before,
                Goal(1.0, np.nan, _MOST_GAIN_WORK),
            )
            if bounds["upper"] == np.inf and work <= _MOST_GAIN_WORK:
                bridges += 1
            else:
                gain += max(bounds["upper"] - change["after"], 0.0)
    return np.inf if bridges > 0 and better > 1 else gain  # one new bridge alone closes no cycle


@step
def find_suspects(graph: Adjacency, pairs: Pairs, changes: Records, gain: float) -> None:
    """Follow changes that have been made, and join the islands of new edges."""
    wires, suspects, totals, lightest = pairs.wires, pairs.suspects, pairs.totals[0], np.inf
    for change in changes:
        u, v = change["u"], change["v"]
        if change["after"] < change["before"]:
            lightest = min(lightest, change["after"])
            for node in (u, v):
                trip(wires, mix(node, _BETTER_EDGE_AT), suspects)
                trip(wires, mix(graph.keys[node], _ARRIVAL), suspects)
            if pairs.islands.labels[u] != pairs.islands.labels[v]:
                for moved in join(graph, pairs.islands, u, v):
                    trip(wires, mix(moved, _MOVING), suspects)
        else:
            trip(wires, _key_of_hop(u, v), suspects)
            for node in (u, v):
                if degree(graph, node) == 0:
                    trip(wires, mix(node, _MOVING), suspects)
    if len(changes) > 0:
        trip(wires, mix(0, _ANY_CHANGE), suspects)
    if lightest < totals["counted_on"] < np.inf:
        trip(wires, mix(0, _LIGHTEST_EDGE), suspects)
        totals["counted_on"] = min(lightest, totals["counted_on"] / 2)  # or each record would repeat them all
    totals["gain"] += gain
    if totals["gain"] >= totals["least_slack"]:
        _charge_gain(pairs)


@step
def judge(graph: Adjacency, pairs: Pairs, search: Search, row: int, findings: Findings, number: int) -> int:
    """Find a pair's state and wire its reason. Returns 0, or how many wires it lacks room for."""
    pair, wires, bounds, route = pairs.rows[row], pairs.wires, pairs.bounds[0], spare_nodes(findings)
    u, v, node_count, is_decided = pair["u"], pair["v"], 0, True
    are_present = is_present(graph, u, pair["u_key"]) and is_present(graph, v, pair["v_key"])
    if are_present and u == v:
        route[0], node_count = u, 1
    elif are_present and pairs.islands.labels[u] == pairs.islands.labels[v]:
        goal = Goal(1.0, np.nan, pair["max_work"])
        work, middle = _search(graph, pairs, search, u, v, lightest_weight(graph), np.inf, goal)
        is_decided = work <= goal.max_work
        node_count = 0 if middle == NO_NODE else trace(search.labels, middle, route)
    if spare_wires(wires) < node_count + _MOST_SEARCH_WIRES + 2:
        return node_count + _MOST_SEARCH_WIRES + 2
    distance = _length(graph, window(route, 0, node_count)) if node_count > 0 else np.inf
    lower = distance if is_decided else min(bounds["lower"], distance)
    state = ABOVE  # also if the search ran out of work: an alarm is better than silence
    if node_count > 0 and distance <= pair["threshold"]:
        state = OK
    elif node_count == 0 and is_decided:
        state = DISCONNECTED

    lift(wires, row)
    for hop in range(node_count - 1):
        lay(wires, _key_of_hop(route[hop], route[hop + 1]), row)
    if not are_present:
        lay(
            wires, mix(pair["v_key"] if is_present(graph, u, pair["u_key"]) else pair["u_key"], _ARRIVAL), row
        )
    elif state == DISCONNECTED or u == v:
        if u != v:
            separate(graph, pairs.islands, u, v)
        lay(wires, mix(u, _MOVING), row)
        lay(wires, mix(v, _MOVING), row)
    elif state == ABOVE and not is_decided:
        lay(wires, mix(0, _ANY_CHANGE), row)
    elif state == ABOVE:
        _wire_above(graph, pairs, search, row, distance)
    if state != pair["state"]:
        pair["state"] = state
        write_finding(findings, number, row, state, distance, lower, node_count)
    return 0


@inline
def _wire_above(graph: Adjacency, pairs: Pairs, search: Search, row: int, distance: float) -> None:
    pair, totals, labels = pairs.rows[row], pairs.totals[0], search.labels
    totals["counted_on"] = min(totals["counted_on"], lightest_weight(graph))
    goal, just_above = Goal(1.0, pair["threshold"], _MOST_SEARCH_WORK), extend(pair["threshold"], NEGLIGIBLE)
    work, middle = _search(graph, pairs, search, pair["u"], pair["v"], totals["counted_on"], just_above, goal)
    settled = 0
    for node in members(labels.reached):
        settled += is_settled(labels, node)
    if work <= goal.max_work and middle == NO_NODE and settled < _MOST_SEARCH_WIRES:
        for node in members(labels.reached):
            if is_settled(labels, node):
                lay(pairs.wires, mix(node, _BETTER_EDGE_AT), row)
        lay(pairs.wires, mix(0, _LIGHTEST_EDGE), row)
    else:
        pair["slack"] = max(distance * (1 - 1e-9) - pair["threshold"], 0.0) + totals["gain"]
        totals["least_slack"] = min(totals["least_slack"], max(pair["slack"], NEGLIGIBLE))
        lay(pairs.wires, mix(0, _EXPOSED), row)


@inline
def _charge_gain(pairs: Pairs) -> None:
    """Take the gain so far off every exposed pair's slack. Those with none left are suspect."""
    totals = pairs.totals[0]
    gain, totals["gain"], totals["least_slack"] = totals["gain"], 0.0, np.inf
    trip(pairs.wires, mix(0, _EXPOSED), pairs.exposed)
    for row in members(pairs.exposed):
        pairs.rows[row]["slack"] -= gain
        if pairs.rows[row]["slack"] > 0:
            totals["least_slack"] = min(totals["least_slack"], pairs.rows[row]["slack"])
        else:
            add(pairs.suspects, row)
    clear(pairs.exposed)


@step
def _search(
    graph: Adjacency, pairs: Pairs, search: Search, u: int, v: int, lightest: float, upper: float, goal: Goal
) -> tuple[int, int]:
    """For a path shorter than `upper`. What it finds is in `pairs.bounds`."""
    bounds = pairs.bounds[0]
    bounds["lower"], bounds["upper"] = 0.0, upper
    return search_pair(graph, pairs.no_landmarks, lightest, search, u, v, goal, bounds)


@inline
def _length(graph: Adjacency, route: Nodes) -> float:
    """A search's own sum is a little too large where edges weigh nothing."""
    length = 0.0
    for hop in range(len(route) - 1):
        length += weight_between(graph, route[hop], route[hop + 1])
    return length


@inline
def _key_of_hop(u: int, v: int) -> int:
    return mix(min(u, v) << 32 | max(u, v), _WORSE_EDGE)
