"""Standing questions about a pair of nodes, looked at again only when a change can have moved the answer.

A connected watch rests on a path, which only a heavier or deleted edge on it can spoil. One that is above
its threshold rests also on the nodes that its search settled: a shortcut must touch one of them.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from engine.compiled import Nodes, Records
from engine.graph import NO_NODE, ends_of, lightest_weight
from engine.named_graph import Name
from engine.queries.oracle import Oracle
from engine.structures.growth import grown

State = Literal["ok", "above", "disconnected"]

_MARGIN = 1 + 1e-12
"""Sums of floats depend on their order; within this factor a distance counts as equal to its threshold."""

_BUCKETS = 4096
_EVERY_NODE = 0xFF
_MARKS = np.dtype([("path", np.uint8, _BUCKETS // 8), ("settled", np.uint8, _BUCKETS // 8)])
_FEW_CHANGES, _MANY_CHANGES = 64, 1024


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
    threshold: float
    arrival: int
    path: Nodes | None = None


class Watches:
    """The watches of one graph. `number_of` gives the number of a node, or `NO_NODE` if it does not exist."""

    def __init__(self, number_of: Callable[[Name], int]) -> None:
        self._number_of = number_of
        self._rows: dict[Hashable, int] = {}
        self._standing: list[_Standing] = []
        self._marks = np.zeros(0, _MARKS)  # the nodes that each row rests on, hashed into bits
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
        threshold = math.inf if above is None else above * _MARGIN
        self._standing.append(
            _Standing(Watch(watch_id, u, v, above, "disconnected"), threshold, self._arrivals)
        )
        self._arrivals += 1
        if row >= len(self._marks):
            self._marks = grown(self._marks, 2 * row + 1)
        return self._decide(oracle, row)

    def remove(self, watch_id: Hashable) -> None:
        if (row := self._rows.pop(watch_id, None)) is not None:
            last = self._standing.pop()
            if row < len(self._standing):
                self._standing[row], self._rows[last.watch.id] = last, row
                self._marks[row] = self._marks[len(self._standing)]

    def note(self, changes: Records) -> None:
        """Remember what the graph did. After many changes, every watch is looked at anyway."""
        if self._rows and self._change_count <= _MANY_CHANGES:
            self._changes.append(changes)
            self._change_count += len(changes)

    def events(self, oracle: Oracle) -> list[WatchEvent]:
        """The watches whose state has changed, in the order in which they were set."""
        if not self._changes:
            return []
        suspects = self._suspects(oracle, np.concatenate(self._changes))
        self._changes, self._change_count = [], 0
        events = []
        for row in sorted(suspects, key=lambda row: self._standing[row].arrival):
            before = self._standing[row].watch.state
            if (event := self._decide(oracle, row)).state != before:
                events.append(event)
        return events

    def _suspects(self, oracle: Oracle, changes: Records) -> set[int]:
        if len(changes) > _MANY_CHANGES:
            return set(range(len(self._standing)))
        worse, better = (
            changes[changes["after"] > changes["before"]],
            changes[changes["after"] < changes["before"]],
        )
        on_path = self._marked("path", worse["u"]) & self._marked("path", worse["v"])
        suspects = {
            row for row in np.flatnonzero(on_path.any(axis=1)).tolist() if self._is_spoilt(oracle, row)
        }
        if len(better):
            rows = np.flatnonzero(self._marked("settled", ends_of(better)).any(axis=1)).tolist()
            if better["after"].min() < self._lightest:  # searches count on no edge being lighter
                rows = [row for row, standing in enumerate(self._standing) if standing.watch.state != "ok"]
                self._lightest = -math.inf
            suspects.update(self._maybe_nearer(oracle, rows, better))
        return suspects

    def _marked(self, kind: str, nodes: Nodes) -> Records:
        buckets = nodes % _BUCKETS
        marks: Records = self._marks[kind][: len(self._standing), buckets >> 3]
        return (marks & (128 >> (buckets & 7)).astype(np.uint8)).astype(np.bool_)

    def _is_spoilt(self, oracle: Oracle, row: int) -> bool:
        standing = self._standing[row]
        if standing.path is None or self._ends(row) != (standing.path[0], standing.path[-1]):
            return True
        length = oracle.length(standing.path)
        return length == math.inf or (standing.watch.state == "ok" and length > standing.threshold)

    def _maybe_nearer(self, oracle: Oracle, rows: list[int], better: Records) -> list[int]:
        """Those rows that the bounds, for the pair or for its paths over the better edges, do not clear."""
        ends = np.array([(row, *self._ends(row)) for row in rows], np.int32).reshape(-1, 3)
        known, us, vs = np.ascontiguousarray(ends[(ends[:, 1:] != NO_NODE).all(axis=1)].T)
        thresholds = np.array([self._standing[row].threshold for row in known.tolist()])
        apart = np.array([self._standing[row].path is None for row in known.tolist()], np.bool_)
        lower = oracle.tree_bounds(us, vs)["lower"]
        unclear = (lower < np.inf) & (apart | (lower <= thresholds))
        self._marks["settled"][known] = _EVERY_NODE  # their searches are out of date
        if len(better) <= _FEW_CHANGES and (above := unclear & ~apart).any():
            unclear[above] = _least_over(oracle, us[above], vs[above], better) <= thresholds[above]
        return list(known[unclear].tolist())

    def _decide(self, oracle: Oracle, row: int) -> WatchEvent:
        standing, (u, v), marks = self._standing[row], self._ends(row), self._marks[row]
        state: State = "disconnected"
        distance = lower = math.inf
        standing.path, marks["path"], marks["settled"] = None, 0, _EVERY_NODE
        if NO_NODE not in (u, v):
            found = oracle.path(u, v, threshold=standing.threshold)
            if found.path is not None:
                distance, lower = float(found.bounds["upper"]), float(found.bounds["lower"])
                state = "ok" if distance <= standing.threshold else "above"
                standing.path, marks["path"] = found.path, _bits(found.path) if u != v else _EVERY_NODE
                if state == "ok":
                    marks["settled"] = 0
                elif found.work > 0:
                    marks["settled"] = _bits(oracle.last_settled())
                    self._lightest = max(self._lightest, lightest_weight(oracle.graph.adjacency))
        standing.watch = standing.watch._replace(state=state)
        return WatchEvent(standing.watch.id, state, distance, lower)

    def _ends(self, row: int) -> tuple[int, int]:
        watch = self._standing[row].watch
        return self._number_of(watch.u), self._number_of(watch.v)


def _bits(nodes: Nodes) -> Records:
    buckets = np.zeros(_BUCKETS, np.bool_)
    buckets[nodes % _BUCKETS] = True
    return np.packbits(buckets)


def _least_over(oracle: Oracle, us: Nodes, vs: Nodes, edges: Records) -> Records:
    """For each pair, a lower bound on its paths that use one of the edges."""
    edges = edges[(oracle.graph.degrees[edges["u"]] > 0) & (oracle.graph.degrees[edges["v"]] > 0)]
    near, far = ends_of(edges), np.concatenate([edges["v"], edges["u"]])
    to_edge = oracle.tree_bounds(np.repeat(us, len(near)), np.tile(near, len(us)))["lower"]
    from_edge = oracle.tree_bounds(np.repeat(vs, len(far)), np.tile(far, len(vs)))["lower"]
    lengths = (to_edge + from_edge).reshape(len(us), -1) + np.tile(edges["after"], 2)
    return np.asarray(lengths.min(axis=1, initial=np.inf))
