"""Why each watch is in its state, so that only a change which touches that reason has it judged again.

- A watch that is ok rests on a path within its threshold. It is suspect when an edge of that gets worse.
- One that is above rests on a path too, and on a search that found none within the threshold. It is also
  suspect when an edge gets better at a node that the search settled.
- One that is disconnected rests on its ends lying on different islands. It is suspect when an end moves to
  another island or goes. Until large islands are worth flooding, it is suspect after every new edge. If an
  end does not exist, it is suspect only when that node gets an edge.

The invariant: a watch is suspect, or its reason holds in the graph as of the last `note`.

A search reads only the arcs of the nodes that it settles, so it would prove the same after any change
elsewhere, provided that no edge is lighter than it counted on. A search that is too wide to remember leaves
the watch *exposed*: every better edge then has it compared with its threshold again.
"""

import math
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from engine.answers import Watch, WatchEvent
from engine.graph.adjacency import NO_NODE, lightest_weight
from engine.graph.changes import CHANGE, ends_of
from engine.graph.graph import Graph
from engine.graph.islands import Separator, covering, new_islands
from engine.ground.compiled import Ints, Nodes, Records
from engine.ground.structures.growth import grown
from engine.ground.structures.index_set import drain, new_index_set, widened
from engine.ground.structures.tripwires import lay_all, lift, new_tripwires, with_room
from engine.queries.distances.bidirectional_search import NO_LANDMARKS
from engine.queries.distances.oracle import Oracle
from engine.queries.watches.wiring import (
    MOST_SEARCH_WIRES,
    PATH,
    QUESTION,
    SEARCH,
    keys_of_arrival,
    keys_of_hops,
    keys_of_moving,
    keys_of_new_edges,
    prove_above,
    trip_wires,
)
from engine.trees.embedding import BOUNDS

_MARGIN = 1 + 1e-12
"""Sums of floats depend on their order; within this factor a distance counts as equal to its threshold."""

_FEW_EDGES = 64


class _Case(NamedTuple):
    """A watch as it was last judged, with the path that connected its ends."""

    watch: Watch
    path: Nodes | None


class Witnesses:
    """Each watch that has been judged has a row, whose tripwires stand for its reason."""

    def __init__(self, unjudged: Iterable[Hashable]) -> None:
        self._unjudged = set(unjudged)
        self._rows: dict[Hashable, int] = {}
        self._cases: dict[int, _Case] = {}
        self._free_rows: list[int] = []
        self._questions = np.zeros(0, QUESTION)
        self._wires, self._tripped = new_tripwires(0, 0), new_index_set(0)
        self._islands, self._separator = new_islands(), Separator()
        self._lightest = math.inf  # what searches count on, once there has been one
        self._better: list[Records] = []  # the batches with better edges since `suspects`, while they are few
        self._better_count = 0

    @property
    def row_count(self) -> int:
        return len(self._rows) + len(self._free_rows)

    def note(self, graph: Graph, changes: Records) -> None:
        self._islands = covering(self._islands, graph)
        count, lightest = trip_wires(
            graph.adjacency, self._wires, self._islands, changes, self._lightest, self._tripped
        )
        if lightest < self._lightest < math.inf:
            self._lightest = min(lightest, self._lightest / 2)  # or each new record would repeat all searches
        self._better_count += count
        if count and self._better_count <= _FEW_EDGES:
            self._better.append(changes)

    def suspects(self, oracle: Oracle) -> set[Hashable]:
        """The watches that must be judged before anything else is done. All others are as they were."""
        suspects, self._unjudged = self._unjudged, set()
        if self._tripped.size[0]:
            tripped = [
                divmod(owner, 2) for owner in drain(self._tripped).tolist() if owner // 2 in self._cases
            ]
            spoilt = {row for row, kind in tripped if kind == PATH and self._is_spoilt(oracle, row)}
            searches = [row for row, kind in tripped if kind == SEARCH and row not in spoilt]
            searches = [row for row in searches if self._cases[row].watch.state == "above"]
            suspects.update(
                self._cases[row].watch.id for row in [*spoilt, *self._maybe_within(oracle, searches)]
            )
        self._better, self._better_count = [], 0
        return suspects

    def judge(self, oracle: Oracle, watch: Watch) -> WatchEvent:
        """Find a watch's state, and lay the wires of its reason."""
        row, graph = self._cleared_row(watch.id), oracle.graph
        threshold = math.inf if watch.above is None else watch.above * _MARGIN
        u, v = oracle.edges.number_of(watch.u), oracle.edges.number_of(watch.v)
        self._questions[row] = threshold, u, v, False
        event, path = WatchEvent(watch.id, "disconnected", math.inf, math.inf), None
        if NO_NODE in (u, v):
            self._lay(row, keys_of_arrival(watch.u if u == NO_NODE else watch.v))
        elif (found := oracle.path(u, v, threshold=threshold)).path is None:
            self._islands = covering(self._islands, graph)
            is_proved = self._separator.separate(graph, self._islands, u, v)
            self._lay(row, keys_of_moving(u, v) if is_proved else keys_of_new_edges())
        else:
            (lower, distance, _), path = found.bounds.item(), found.path
            event = WatchEvent(watch.id, "ok" if distance <= threshold else "above", distance, lower)
            self._lay(row, keys_of_moving(u) if u == v else keys_of_hops(path))
            if event.state == "above":
                self._search(graph, np.array([row]))
        self._cases[row] = _Case(watch._replace(state=event.state), path)
        return event

    def forget(self, watch_id: Hashable) -> None:
        row = self._cleared_row(watch_id)
        del self._rows[watch_id]
        self._free_rows.append(row)

    def _cleared_row(self, watch_id: Hashable) -> int:
        self._unjudged.discard(watch_id)
        if (row := self._rows.get(watch_id)) is None:
            row = self._rows[watch_id] = self._free_rows.pop() if self._free_rows else len(self._rows)
        if row >= len(self._questions):
            self._questions = grown(self._questions, 2 * row + 2)
            owners = 2 * len(self._questions)
            self._wires = self._wires._replace(first_valid=grown(self._wires.first_valid, owners))
            self._tripped = widened(self._tripped, owners)
        self._cases.pop(row, None)
        lift(self._wires, 2 * row + PATH)
        lift(self._wires, 2 * row + SEARCH)
        return row

    def _lay(self, row: int, keys: Ints) -> None:
        self._wires = with_room(self._wires, len(keys))
        lay_all(self._wires, keys, 2 * row + PATH)

    def _search(self, graph: Graph, rows: Ints) -> None:
        self._lightest = min(self._lightest, lightest_weight(graph.adjacency))
        while len(rows):
            self._wires = with_room(self._wires, MOST_SEARCH_WIRES)
            done = prove_above(
                graph.adjacency,
                NO_LANDMARKS,
                self._lightest,
                graph.search(),
                self._wires,
                self._questions,
                rows,
                np.empty(1, BOUNDS),
            )
            rows = rows[done:]

    def _is_spoilt(self, oracle: Oracle, row: int) -> bool:
        (watch, path), number_of = self._cases[row], oracle.edges.number_of
        if path is None or (number_of(watch.u), number_of(watch.v)) != (path[0], path[-1]):
            return True
        length = oracle.length(path)
        return length == math.inf or (watch.state == "ok" and length > self._questions[row]["threshold"])

    def _maybe_within(self, oracle: Oracle, above: list[int]) -> list[int]:
        """Those of these watches that cannot be shown to be above their thresholds still."""
        if not above:
            return []
        rows = np.array(above)
        is_exposed = self._questions["is_exposed"][rows]
        searched, exposed = rows[~is_exposed], rows[is_exposed]
        self._search(oracle.graph, searched)
        if len(exposed):
            at = self._questions[exposed]
            exposed = exposed[oracle.tree_bounds(at["u"].copy(), at["v"].copy())["lower"] <= at["threshold"]]
        if len(exposed) and self._better and self._better_count <= _FEW_EDGES:
            at, changes = self._questions[exposed], np.concatenate(self._better, dtype=CHANGE)
            better = changes.compress(changes["after"] < changes["before"])
            exposed = exposed[_least_over(oracle, at["u"], at["v"], better) <= at["threshold"]]
        return [*searched[self._questions["is_exposed"][searched]].tolist(), *exposed.tolist()]


def _least_over(oracle: Oracle, us: Nodes, vs: Nodes, edges: Records) -> Records:
    """For each pair, a lower bound on its paths that use one of the edges."""
    edges = edges[(oracle.graph.degrees[edges["u"]] > 0) & (oracle.graph.degrees[edges["v"]] > 0)]
    near, far = ends_of(edges), np.concatenate([edges["v"], edges["u"]])
    to_edge = oracle.tree_bounds(np.repeat(us, len(near)), np.tile(near, len(us)))["lower"]
    from_edge = oracle.tree_bounds(np.repeat(vs, len(far)), np.tile(far, len(vs)))["lower"]
    lengths = (to_edge + from_edge).reshape(len(us), -1) + np.tile(edges["after"], 2)
    return np.asarray(lengths.min(axis=1, initial=np.inf))
