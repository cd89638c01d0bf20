"""The tripwires of the watches' witnesses: which key stands for which event, and what a change trips.

The wires of row r have two owners, 2r + `PATH` and 2r + `SEARCH`, so that a search can be renewed alone.
"""

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, degree
from engine.graph.changes import ABSENT
from engine.graph.islands import Islands, join
from engine.graph.two_sided_labels import Labels, Search
from engine.ground.arguments import Name
from engine.ground.compiled import Floats, Ints, Nodes, Records, inline, kernel, record_type
from engine.ground.scale import NEGLIGIBLE, extend
from engine.ground.structures.hashing import key_of, mix, mixed
from engine.ground.structures.index_set import IndexSet, members
from engine.ground.structures.tripwires import Tripwires, lay, lift, spare_wires, trip
from engine.queries.distances.bidirectional_search import Goal, search_pair

PATH, SEARCH = range(2)

QUESTION = record_type(threshold=np.float64, u=np.int32, v=np.int32, is_exposed=np.bool_)

MOST_SEARCH_WIRES = 512
_MOST_SEARCH_WORK = 50_000

# A key is one of these, mixed with what it is about.
_WORSE_EDGE, _BETTER_EDGE_AT, _MOVING, _ARRIVAL, _ANY_BETTER_EDGE, _ANY_NEW_EDGE, _LIGHTEST_EDGE = range(1, 8)


def keys_of_hops(path: Nodes) -> Ints:
    keys = np.empty(len(path) - 1, np.int64)
    _write_keys_of_hops(path, keys)
    return keys


def keys_of_moving(*nodes: int) -> Ints:
    return mixed(np.array(nodes), _MOVING)


def keys_of_new_edges() -> Ints:
    return mixed(np.zeros(1, np.int64), _ANY_NEW_EDGE)


def keys_of_arrival(name: Name) -> Ints:
    return mixed(np.array([key_of(str(name))]), _ARRIVAL)


@kernel
def trip_wires(
    graph: Adjacency,
    wires: Tripwires,
    islands: Islands,
    changes: Records,
    counted_on: float,
    tripped: IndexSet,
) -> tuple[int, float]:
    """Also join the islands of new edges. Returns the number of better edges, and their least weight."""
    better, lightest, is_any_new = 0, np.inf, False
    for change in changes:
        u, v = change["u"], change["v"]
        if change["after"] < change["before"]:
            better, lightest = better + 1, min(lightest, change["after"])
            is_any_new |= change["before"] == ABSENT
            for node in (u, v):
                trip(wires, mix(node, _BETTER_EDGE_AT), tripped)
                trip(wires, mix(graph.keys[node], _ARRIVAL), tripped)
            if islands.labels[u] != islands.labels[v]:
                for moved in join(graph, islands, u, v):
                    trip(wires, mix(moved, _MOVING), tripped)
        else:
            trip(wires, _key_of_hop(u, v), tripped)
            for node in (u, v):
                if degree(graph, node) == 0:
                    trip(wires, mix(node, _MOVING), tripped)
    if better:
        trip(wires, mix(0, _ANY_BETTER_EDGE), tripped)
    if is_any_new:
        trip(wires, mix(0, _ANY_NEW_EDGE), tripped)
    if lightest < counted_on:
        trip(wires, mix(0, _LIGHTEST_EDGE), tripped)
    return better, lightest


@kernel
def prove_above(
    graph: Adjacency,
    no_landmarks: Floats,
    lightest: float,
    search: Search,
    wires: Tripwires,
    questions: Records,
    rows: Ints,
    scratch: Records,
) -> int:
    """Search for a path within each threshold, and wire what was settled. Stops where the wires run out.

    A watch is exposed if there is such a path, or the search is too wide. Returns how many rows are done.
    """
    for index in range(len(rows)):
        if spare_wires(wires) < MOST_SEARCH_WIRES:
            return index
        question, owner, bounds = questions[rows[index]], 2 * rows[index] + SEARCH, scratch[0]
        goal = Goal(1.0, question["threshold"], _MOST_SEARCH_WORK)
        bounds["lower"], bounds["upper"] = 0.0, extend(goal.threshold, NEGLIGIBLE)
        work, middle = search_pair(
            graph, no_landmarks, lightest, search, question["u"], question["v"], goal, bounds
        )
        lift(wires, owner)
        is_proved = work <= goal.max_work and middle == NO_NODE
        question["is_exposed"] = not (is_proved and _wire_settled(search.labels, wires, owner))
        if question["is_exposed"]:
            lift(wires, owner)
        lay(wires, mix(0, _ANY_BETTER_EDGE if question["is_exposed"] else _LIGHTEST_EDGE), owner)
    return len(rows)


@inline
def _key_of_hop(u: int, v: int) -> int:
    return mix(min(u, v) << 32 | max(u, v), _WORSE_EDGE)


@kernel
def _write_keys_of_hops(path: Nodes, keys: Ints) -> None:
    for hop in range(len(keys)):
        keys[hop] = _key_of_hop(path[hop], path[hop + 1])


@inline
def _wire_settled(labels: Labels, wires: Tripwires, owner: int) -> bool:
    """Whether the settled nodes were few enough."""
    count = 0
    for node in members(labels.reached):
        if labels.at[node, 0]["settled"] or labels.at[node, 1]["settled"]:
            count += 1
            if count == MOST_SEARCH_WIRES:
                return False
            lay(wires, mix(node, _BETTER_EDGE_AT), owner)
    return True
