"""The auxiliary graph H of Lemma 4.1: the inserted edges I, and the tree paths P of their ends U."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.changes import ABSENT
from engine.graph.graph import Graph
from engine.graph.keyed import KeyedGraph
from engine.primitives.compiled import Nodes, Records
from engine.trees.decremental.hierarchy import Hierarchy
from engine.trees.forest import EDGE

_TreeEdge = tuple[int, int, float, int]


class AuxiliaryGraph(KeyedGraph):
    """Follows `base` through a phase, and passes the deletions of the phase's first edges to `hierarchy`."""

    def __init__(self, base: Graph, hierarchy: Hierarchy) -> None:
        super().__init__()
        self._base, self._hierarchy = base, hierarchy
        self._inserted: set[tuple[int, int]] = set()
        self._inserted_at: Counter[int] = Counter()
        self._paths: dict[int, list[_TreeEdge]] = {}
        self._path_count: Counter[_TreeEdge] = Counter()

    def follow(self, changes: Records) -> tuple[Records, Nodes, Records]:
        """Return how H changed, the nodes that moved in the hierarchy, and the tree edges that left P."""
        weights: dict[tuple[int, int], float] = {}
        deleted, ends = self._update_inserted(changes, weights)
        moved = self._hierarchy.delete(*np.array(deleted, np.int32).T) if deleted else np.empty(0, np.int32)
        joined_or_left = [node for node in ends if (node in self._inserted_at) != (node in self._paths)]
        stale = dict.fromkeys([*joined_or_left, *filter(self._paths.__contains__, moved.tolist())])
        left = self._update_paths(list(stale), weights)
        us, vs = self.nodes_for(np.array(list(weights), np.int64).reshape(-1)).reshape(-1, 2).T
        return self.graph.apply(us, vs, list(weights.values())), moved, left

    def _update_inserted(
        self, changes: Records, weights: dict[tuple[int, int], float]
    ) -> tuple[list[tuple[int, int]], list[int]]:
        """A reweight is a deletion and an insertion, and a first edge that comes back belongs to I."""
        keys, deleted = self._base.adjacency.keys, []
        ends: list[int] = []
        for u, v, before, after in changes.tolist():
            pair = min(u, v), max(u, v)
            was_inserted, is_inserted = pair in self._inserted, after != ABSENT
            if before != ABSENT and not was_inserted:
                deleted.append(pair)
            if was_inserted or is_inserted:
                weights[keys[u], keys[v]] = after
            if was_inserted != is_inserted:
                self._inserted ^= {pair}
                ends += pair
                for node in pair:
                    self._inserted_at[node] += 1 if is_inserted else -1
                    if not self._inserted_at[node]:
                        del self._inserted_at[node]
        return deleted, ends

    def _update_paths(self, nodes: list[int], weights: dict[tuple[int, int], float]) -> Records:
        change: Counter[_TreeEdge] = Counter()
        for node in nodes:
            change.subtract(self._paths.pop(node, ()))
        staying = [node for node in nodes if node in self._inserted_at]
        self._paths.update((node, []) for node in staying)
        for node, path in self._current_paths(staying):
            self._paths[node] = path
            change.update(path)
        left, joined = [], []
        for edge, difference in change.items():
            if edge not in self._path_count:
                joined.append(edge)
            self._path_count[edge] += difference
            if not self._path_count[edge]:
                del self._path_count[edge]
                left.append(edge)
        weights.update(((child, parent), ABSENT) for child, parent, _, _ in left)
        weights.update(((child, parent), length) for child, parent, length, _ in joined)
        return np.array(left, EDGE)

    def _current_paths(self, nodes: list[int]) -> Iterator[tuple[int, list[_TreeEdge]]]:
        """A node that has lost all its first edges, or never had one, has no path."""
        edges = self._hierarchy.path_edges(np.array(nodes, np.int32), once=False)
        starts, listed = np.flatnonzero(edges["node"] != NO_NODE).tolist(), edges.tolist()
        for start, stop in zip(starts, [*starts[1:], len(listed)], strict=False):
            yield listed[start][3], listed[start:stop]
