"""Standing questions about a pair of nodes, looked at again only when a change can have moved the answer."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from engine.graph.adjacency import CHANGE, NO_NODE, ends_of
from engine.graph.named import Name
from engine.ground.compiled import Ints, Nodes, Records
from engine.ground.structures.growth import grown
from engine.queries.distances.oracle import NO_LANDMARKS, Oracle
from engine.queries.watches.witnesses import (
    BYTES,
    EVERY_NODE,
    PATH,
    SETTLED,
    WITNESS,
    compare_with_thresholds,
    find_touched,
    mark_path,
)

State = Literal["ok", "above", "disconnected"]

_MARGIN = 1 + 1e-12
"""Sums of floats depend on their order; within this factor a distance counts as equal to its threshold."""

_FEW_CHANGES, _MANY_CHANGES = 64, 4096
_COSTLY_SEARCH = 20_000
"""Before repeating a search of this many arcs, ask the bounds whether a few new edges can matter to it."""


class Watch(NamedTuple):
    """A standing question, and the state last reported for it."""

    id: Hashable
    u: Name
    v: Name
    above: float | None
    state: State


class WatchEvent(NamedTuple):
    """A watch's state, with bounds on the distance; they are infinite when it is disconnected."""

    id: Hashable
    state: State
    distance: float
    lower: float


@dataclass(slots=True)
class _Standing:
    watch: Watch
    arrival: int
    path: Nodes | None = None


class Watches:
    """The watches of one graph. `number_of` gives the number of a node, or `NO_NODE` if it does not exist."""

    def __init__(self, number_of: Callable[[Name], int]) -> None:
        self._number_of = number_of
        self._rows: dict[Hashable, int] = {}
        self._standing: list[_Standing] = []
        self._witnesses = np.zeros(0, WITNESS)
        self._marks = np.zeros((0, 2, BYTES), np.uint8)
        self._changes: list[Records] = []
        self._change_count = 0
        self._lightest = -math.inf
        self._arrivals = 0

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, watch_id: Hashable) -> bool:
        return watch_id in self._rows

    def all(self) -> list[Watch]:
        return [self._standing[row].watch for row in self._rows.values()]

    def add(self, oracle: Oracle, watch_id: Hashable, u: Name, v: Name, above: float | None) -> WatchEvent:
        self.remove(watch_id)
        row = self._rows[watch_id] = len(self._standing)
        self._standing.append(_Standing(Watch(watch_id, u, v, above, "disconnected"), self._arrivals))
        self._arrivals += 1
        if row >= len(self._marks):
            self._witnesses = grown(self._witnesses, 2 * row + 2)
            # Column by column, so that one node's bits for all watches lie together.
            self._marks = np.asfortranarray(grown(self._marks, 2 * row + 2))
        self._witnesses[row]["threshold"] = math.inf if above is None else above * _MARGIN
        return self._decide(oracle, row)

    def remove(self, watch_id: Hashable) -> None:
        if (row := self._rows.pop(watch_id, None)) is not None:
            moved, last = self._standing.pop(), len(self._rows)
            if row < last:
                self._standing[row], self._rows[moved.watch.id] = moved, row
                self._witnesses[row], self._marks[row] = self._witnesses[last], self._marks[last]

    def note(self, changes: Records) -> None:
        """Remember what the graph did. After many changes, every watch is looked at anyway."""
        if self._rows and self._change_count <= _MANY_CHANGES:
            self._changes.append(changes)
            self._change_count += len(changes)

    def events(self, oracle: Oracle) -> list[WatchEvent]:
        """The watches whose state has changed, in the order in which they were set."""
        if not self._changes:
            return []
        changes = self._changes[0] if len(self._changes) == 1 else np.concatenate(self._changes, dtype=CHANGE)
        self._changes, self._change_count, events = [], 0, []
        for row in sorted(self._suspects(oracle, changes), key=lambda row: self._standing[row].arrival):
            before = self._standing[row].watch.state
            if (event := self._decide(oracle, row)).state != before:
                events.append(event)
        return events

    def _suspects(self, oracle: Oracle, changes: Records) -> set[int]:
        count = len(self._standing)
        if len(changes) > _MANY_CHANGES:
            return set(range(count))
        touched = np.zeros((2, count), np.bool_)
        find_touched(self._marks, changes, touched)
        spoilt = [row for row in np.flatnonzero(touched[PATH]).tolist() if self._is_spoilt(oracle, row)]
        better = changes.compress(changes["after"] < changes["before"])
        if len(better) == 0:
            return set(spoilt)
        if better["after"].min() < self._lightest:  # searches count on no edge being lighter
            touched[SETTLED] = [standing.watch.state != "ok" for standing in self._standing]
            self._lightest = -math.inf
        touched[SETTLED, spoilt] = False
        rows = np.flatnonzero(touched[SETTLED])
        apart = self._witnesses["u"][rows] == NO_NODE
        return {*spoilt, *self._joined(oracle, rows[apart]), *self._come_within(oracle, rows[~apart], better)}

    def _is_spoilt(self, oracle: Oracle, row: int) -> bool:
        standing, witness = self._standing[row], self._witnesses[row]
        if standing.path is None or self._ends(row) != (witness["u"], witness["v"]):
            return True
        length = oracle.length(standing.path)
        return length == math.inf or (standing.watch.state == "ok" and length > witness["threshold"])

    def _joined(self, oracle: Oracle, rows: Ints) -> list[int]:
        """Those of these disconnected watches that have a path now."""
        known = [(row, *ends) for row in rows.tolist() if NO_NODE not in (ends := self._ends(row))]
        if not known:
            return []
        known_rows, us, vs = np.array(known, np.int32).T.copy()
        return list(known_rows[oracle.tree_bounds(us, vs)["upper"] < np.inf].tolist())

    def _come_within(self, oracle: Oracle, rows: Ints, better: Records) -> list[int]:
        """Those of these watches that are no longer above their thresholds."""
        at = self._witnesses.take(rows)
        if len(better) <= _FEW_CHANGES and (cleared := at["search_work"] > _COSTLY_SEARCH).any():
            cleared[cleared] = (
                _least_over(oracle, at["u"][cleared], at["v"][cleared], better) > at["threshold"][cleared]
            )
            self._marks[rows[cleared], SETTLED] = EVERY_NODE  # their searches are out of date
            rows, at = rows[~cleared], at[~cleared]
        if len(rows) == 0:
            return []
        bounds = oracle.tree_bounds(at["u"].copy(), at["v"].copy(), walk=True)
        graph = oracle.graph.adjacency
        lightest = compare_with_thresholds(
            graph, NO_LANDMARKS, oracle.scratch(), self._witnesses, self._marks, rows, bounds
        )
        self._lightest = max(self._lightest, lightest)
        return list(rows[bounds["upper"] <= at["threshold"]].tolist())

    def _decide(self, oracle: Oracle, row: int) -> WatchEvent:
        """One that is above rests on every node, until the next better edge has it searched and marked."""
        standing, witness, marks, (u, v) = (
            self._standing[row],
            self._witnesses[row],
            self._marks[row],
            self._ends(row),
        )
        found = None if NO_NODE in (u, v) else oracle.path(u, v, threshold=witness["threshold"])
        state: State = "disconnected"
        distance = lower = math.inf
        witness["u"], witness["v"], marks[PATH], marks[SETTLED] = NO_NODE, NO_NODE, 0, EVERY_NODE
        standing.path = None if found is None else found.path
        if found and found.path is not None:
            distance, lower = float(found.bounds["upper"]), float(found.bounds["lower"])
            state = "ok" if distance <= witness["threshold"] else "above"
            witness["u"], witness["v"], witness["search_work"] = u, v, found.work
            mark_path(self._marks, row, found.path)
            if u == v:
                marks[PATH] = EVERY_NODE
            if state == "ok":
                marks[SETTLED] = 0
        standing.watch = standing.watch._replace(state=state)
        return WatchEvent(standing.watch.id, state, distance, lower)

    def _ends(self, row: int) -> tuple[int, int]:
        watch = self._standing[row].watch
        return self._number_of(watch.u), self._number_of(watch.v)


def _least_over(oracle: Oracle, us: Nodes, vs: Nodes, edges: Records) -> Records:
    """For each pair, a lower bound on its paths that use one of the edges."""
    edges = edges[(oracle.graph.degrees[edges["u"]] > 0) & (oracle.graph.degrees[edges["v"]] > 0)]
    near, far = ends_of(edges), np.concatenate([edges["v"], edges["u"]])
    to_edge = oracle.tree_bounds(np.repeat(us, len(near)), np.tile(near, len(us)))["lower"]
    from_edge = oracle.tree_bounds(np.repeat(vs, len(far)), np.tile(far, len(vs)))["lower"]
    lengths = (to_edge + from_edge).reshape(len(us), -1) + np.tile(edges["after"], 2)
    return np.asarray(lengths.min(axis=1, initial=np.inf))
