"""Why each watched pair is in its state, so that only a change which touches that reason has it judged again.

- A pair that is ok rests on its shortest path. It is suspect when an edge of that gets worse.
- One that is above rests on that path too, and on a search that found none within the threshold. It is also
  suspect when an edge gets better at a node that the search settled.
- A protected one rests on a second path as well. Without one, it rests on the search that found none.
- One that is disconnected rests on its ends lying on different islands. It is suspect when an end moves to
  another island or goes. If an end does not exist, it is suspect only when that node gets an edge.

An edge whose detail changes counts as getting both better and worse.

The invariant: a pair is in `suspects`, or its reason holds in the graph as it is. Reasons are tripwires.

A search reads only the arcs of the nodes that it settles, so it would prove the same after any change
elsewhere, provided that no edge is lighter than it counted on. A search that is too wide to remember leaves
the pair *exposed*. It then rests on its `slack`, by which its distance is above the threshold: a better edge
shortens no path by more than it shortens the way between its own ends, and these gains are added up.
Other kinds of search that are too wide rest on no edge getting better at all. In both cases only changes on
the pair's own island count.
"""

import numpy as np

from engine.graph.adjacency import (
    NO_NODE,
    Adjacency,
    arcs_of,
    degree,
    is_present,
    lightest_weight,
    weight_between,
)
from engine.graph.changes import ABSENT
from engine.graph.islands import join, label_components, separate
from engine.graph.two_sided_labels import Labels, Search, is_settled
from engine.graph.view import View, turned
from engine.primitives.compiled import Nodes, Records, inline, kernel, step
from engine.primitives.scale import NEGLIGIBLE, extend
from engine.primitives.structures.hashing import mix
from engine.primitives.structures.index_set import IndexSet, add, clear, members
from engine.primitives.structures.tripwires import Tripwires, lay, lift, spare_wires, trip
from engine.queries.distances.bidirectional_search import Goal, exact_goal
from engine.queries.watches.findings import (
    ABOVE,
    DISCONNECTED,
    UNPROTECTED,
    Findings,
    spare_nodes,
    write_finding,
)
from engine.queries.watches.pairs import Pairs, search_for
from engine.queries.watches.shared_trees import fell_trees
from engine.queries.watches.verdicts import are_present, assess

_MOST_SEARCH_WIRES, _SEARCH_WORKS = 512, (2_000, 10_000, 50_000)
_MOST_GAIN_WORK, _FEW_GAINS = 5_000, 16
_FEW_CHANGES = 4096

_SURE_SHARE = 1 - 1e-9
"""Of a distance, despite rounding. The rest is taken off the slack, which only has a pair judged sooner."""

# A key is one of these, mixed with what it is about.
_WORSE_EDGE, _BETTER_EDGE_AT, _MOVING, _ARRIVAL = range(1, 5)
_EXPOSED, _LIGHTEST_EDGE, _ANY_NEW_LINK, _ANY_BETTER_EDGE, _ANY_CHANGE = range(5, 10)


@step
def gain_of(graph: Adjacency, view: View, pairs: Pairs, search: Search, changes: Records) -> float:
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
            ends, goal = (change["u"], change["v"]), exact_goal(_MOST_GAIN_WORK)
            work, _ = search_for(graph, view, pairs, search, ends, 0.0, before, goal)
            if bounds["upper"] == np.inf and work <= _MOST_GAIN_WORK:
                bridges += 1
            else:
                gain += max(bounds["upper"] - change["after"], 0.0)
    return np.inf if bridges > 0 and better > 1 else gain  # one new bridge alone closes no cycle


@step
def find_suspects(graph: Adjacency, pairs: Pairs, changes: Records, gain: float) -> None:
    """Follow changes that have been made, and join the islands of new edges."""
    wires, suspects, totals, lightest = pairs.wires, pairs.suspects, pairs.totals[0], np.inf
    has_new_link = False
    for change in changes:
        u, v = change["u"], change["v"]
        if change["after"] < change["before"]:
            lightest = min(lightest, change["after"])
            for node in (u, v):
                trip(wires, mix(node, _BETTER_EDGE_AT), suspects)
                trip(wires, mix(graph.keys[node], _ARRIVAL), suspects)
            has_new_link |= change["before"] == ABSENT
            if pairs.islands.labels[u] != pairs.islands.labels[v]:
                for moved in join(graph, pairs.islands, u, v):
                    trip(wires, mix(moved, _MOVING), suspects)
        else:
            trip(wires, _key_of_hop(u, v), suspects)
            for node in (u, v):
                if degree(graph, node) == 0:
                    trip(wires, mix(node, _MOVING), suspects)
    if len(changes) > 0:
        fell_trees(pairs.trees)
        trip(wires, mix(0, _ANY_CHANGE), suspects)
    if has_new_link:
        _trip_on_islands(pairs, mix(0, _ANY_NEW_LINK), changes)
    if lightest < np.inf:
        _trip_on_islands(pairs, mix(0, _ANY_BETTER_EDGE), changes)
    if lightest < totals["counted_on"] < np.inf:
        trip(wires, mix(0, _LIGHTEST_EDGE), suspects)
        totals["counted_on"] = min(lightest, totals["counted_on"] / 2)  # halved, so that this happens seldom
    if totals["gain"] + gain >= totals["least_slack"]:
        _charge_gain(pairs, changes, gain)
    else:
        totals["gain"] += gain


@step
def suspect_details(pairs: Pairs, changes: Records) -> None:
    """Follow changes of details, after those of the same step's edges."""
    fell_trees(pairs.trees)
    for change in changes:
        trip(pairs.wires, _key_of_hop(change["u"], change["v"]), pairs.suspects)
        for node in (change["u"], change["v"]):
            trip(pairs.wires, mix(node, _BETTER_EDGE_AT), pairs.suspects)
    trip(pairs.wires, mix(0, _ANY_CHANGE), pairs.suspects)
    for kind in (_ANY_NEW_LINK, _ANY_BETTER_EDGE):
        _trip_on_islands(pairs, mix(0, kind), changes)


@kernel
def find_resting(graph: Adjacency, view: View, gone: Nodes, wires: Tripwires, rows: IndexSet) -> None:
    """The pairs whose reasons an outage would touch."""
    trip(wires, mix(0, _ANY_CHANGE), rows)
    for altered in view.altered:
        tail = altered["arc"] >> 32
        trip(wires, _key_of_hop(tail, altered["arc"] & 0xFFFFFFFF), rows)
        trip(wires, mix(tail, _MOVING), rows)
    for node in gone:
        trip(wires, mix(node, _MOVING), rows)
        for arc in arcs_of(graph, node):
            trip(wires, _key_of_hop(node, arc["head"]), rows)
            trip(wires, mix(arc["head"], _MOVING), rows)


@step
def judge(
    graph: Adjacency, view: View, pairs: Pairs, search: Search, row: int, findings: Findings, number: int
) -> int:
    """Find a pair's state and wire its reason. Returns 0, or how many wires it lacks room for."""
    pair, wires, nodes = pairs.rows[row], pairs.wires, spare_nodes(findings)
    state, distance, lower, route_size, size, work, is_decided = assess(
        graph, view, pairs, search, row, pair["max_work"], nodes, True
    )
    pairs.totals[0]["work"] = work
    if spare_wires(wires) < size + _MOST_SEARCH_WIRES + 2:
        return size + _MOST_SEARCH_WIRES + 2
    lift(wires, row)
    for hop in range(size - 1):
        if hop + 1 != route_size:
            lay(wires, _key_of_hop(nodes[hop], nodes[hop + 1]), row)
    u, v = pair["u"], pair["v"]
    if not are_present(graph, pair):
        missing = pair["v_key"] if is_present(graph, u, pair["u_key"]) else pair["u_key"]
        lay(wires, mix(missing, _ARRIVAL), row)
    elif state == DISCONNECTED or u == v:
        if u != v:
            separate(graph, pairs.islands, u, v)
        lay(wires, mix(u, _MOVING), row)
        lay(wires, mix(v, _MOVING), row)
    elif not is_decided:
        lay(wires, mix(0, _ANY_CHANGE), row)
    elif state == ABOVE:
        if not _wire_above(graph, view, pairs, search, row):
            _expose(pairs, row, distance)
            _refine_islands(graph, pairs, work + size)
    elif state == UNPROTECTED and not _wire_search(pairs, search.labels, row):
        lay(wires, mix(0, _ANY_NEW_LINK), row)
        _refine_islands(graph, pairs, work + size)
    if state != pair["state"]:
        pair["state"] = state
        write_finding(findings, number, row, state, distance, lower, route_size)
    return 0


@inline
def _wire_above(graph: Adjacency, view: View, pairs: Pairs, search: Search, row: int) -> bool:
    """Remember a search that finds no path within the threshold, unless it is too wide."""
    pair, totals = pairs.rows[row], pairs.totals[0]
    totals["counted_on"] = min(totals["counted_on"], lightest_weight(graph))
    view, ends = turned(view, pair["is_directed"], view.taken), (pair["u"], pair["v"])
    lightest = 0.0 if view.is_directed else totals["counted_on"]
    just_above = extend(pair["threshold"], NEGLIGIBLE)
    for max_work in _SEARCH_WORKS:  # only among hubs is a search still narrow after the first of these
        goal = Goal(1.0, pair["threshold"], max_work, np.inf)
        work, middle = search_for(graph, view, pairs, search, ends, lightest, just_above, goal)
        if middle != NO_NODE or _is_too_wide(search.labels):
            break
        if work <= max_work:
            lay(pairs.wires, mix(0, _LIGHTEST_EDGE), row)
            return _wire_search(pairs, search.labels, row)
    return False


@inline
def _expose(pairs: Pairs, row: int, distance: float) -> None:
    pair, totals = pairs.rows[row], pairs.totals[0]
    if pair["is_directed"]:
        lay(pairs.wires, mix(0, _ANY_BETTER_EDGE), row)
    else:
        pair["slack"] = max(distance * _SURE_SHARE - pair["threshold"], 0.0) + totals["gain"]
        totals["least_slack"] = min(totals["least_slack"], max(pair["slack"], NEGLIGIBLE))
        lay(pairs.wires, mix(0, _EXPOSED), row)


@step
def _wire_search(pairs: Pairs, labels: Labels, row: int) -> bool:
    """Remember the last search, unless it was too wide."""
    if _is_too_wide(labels):
        return False
    for node in members(labels.reached):
        if is_settled(labels, node):
            lay(pairs.wires, mix(node, _BETTER_EDGE_AT), row)
    return True


@inline
def _is_too_wide(labels: Labels) -> bool:
    settled = 0
    for node in members(labels.reached):
        settled += is_settled(labels, node)
    return settled >= _MOST_SEARCH_WIRES


@step
def _refine_islands(graph: Adjacency, pairs: Pairs, work: int) -> None:
    """An island may hold many components. Part them whenever wide searches have cost as much as that does."""
    totals = pairs.totals[0]
    totals["work_until_labelling"] -= work
    if totals["work_until_labelling"] <= 0:
        label_components(graph, pairs.islands)
        totals["work_until_labelling"] = 2 * graph.summary[0]["edges"]


@step
def _trip_on_islands(pairs: Pairs, key: int, changes: Records) -> None:
    trip(pairs.wires, key, pairs.exposed)
    for row in members(pairs.exposed):
        if _may_concern(pairs, row, changes):
            add(pairs.suspects, row)
    clear(pairs.exposed)


@inline
def _may_concern(pairs: Pairs, row: int, changes: Records) -> bool:
    """Whether a change is on the pair's island. An edge that exists has both ends on one."""
    labels, u = pairs.islands.labels, pairs.rows[row]["u"]
    if pairs.suspects.holds[row] or u == NO_NODE or len(changes) > _FEW_CHANGES:
        return True
    for change in changes:  # noqa: SIM110
        if change["u"] == NO_NODE or labels[change["u"]] == labels[u]:
            return True
    return False


@inline
def _charge_gain(pairs: Pairs, changes: Records, gain: float) -> None:
    """Take the gain so far off every exposed pair's slack, and that of these changes where they may count.

    Pairs with none left are suspect. The gain so far is within every slack, so it alone makes no pair so.
    """
    totals = pairs.totals[0]
    so_far, totals["gain"], totals["least_slack"] = totals["gain"], 0.0, np.inf
    trip(pairs.wires, mix(0, _EXPOSED), pairs.exposed)
    for row in members(pairs.exposed):
        pair, is_concerned = pairs.rows[row], _may_concern(pairs, row, changes)
        pair["slack"] -= so_far + gain if is_concerned else so_far
        if is_concerned and not pair["slack"] > 0:
            add(pairs.suspects, row)
        else:
            totals["least_slack"] = min(totals["least_slack"], max(pair["slack"], NEGLIGIBLE))
    clear(pairs.exposed)


@inline
def _key_of_hop(u: int, v: int) -> int:
    return mix(min(u, v) << 32 | max(u, v), _WORSE_EDGE)
