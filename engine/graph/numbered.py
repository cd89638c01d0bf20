"""A graph whose node numbers come from a caller, and so are checked: the input of the lone algorithms."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from engine.graph.changes import ABSENT, CHANGE, ends_of, net_changes, new_changes
from engine.graph.graph import Graph
from engine.primitives.arguments import MAX_WEIGHT, as_integer, as_row, as_weight
from engine.primitives.compiled import Nodes, Records
from engine.primitives.scale import NEGLIGIBLE
from engine.primitives.structures.hashing import mixed

Edge = tuple[int, int, float]

_MOST_NODES = 2**31 - 1


class NumberedGraph(Graph):
    """Nodes are keyed by their numbers."""

    def __init__(self, edges: Iterable[Edge]) -> None:
        super().__init__()
        self.set_weights(checked_edges(edges))

    def set_weights(self, changes: Records) -> Records:
        """Like `apply`, but nodes may be new, and of repeated pairs the last counts."""
        numbers = np.arange(self.size, int(ends_of(changes).max(initial=-1)) + 1)
        self.set_keys(numbers, mixed(numbers, 1))
        changes = net_changes(changes) if len(changes) > 1 else changes
        return self.apply(changes["u"], changes["v"], changes["after"])

    def checked_deletions(self, pairs: Iterable[tuple[int, int]]) -> Records:
        rows = [as_row(pair, ("u", "v"), "an edge to delete") for pair in pairs]
        return new_changes(*self.checked_pairs([u for u, _ in rows], [v for _, v in rows]), ABSENT)

    def checked_pairs(self, us: Iterable[int], vs: Iterable[int]) -> tuple[Nodes, Nodes]:
        us, vs = list(map(self.checked_node, us)), list(map(self.checked_node, vs))
        if len(us) != len(vs):
            raise ValueError(f"us and vs must be equally long, got {len(us)} and {len(vs)}")
        return np.array(us, np.int32), np.array(vs, np.int32)

    def checked_node(self, value: int) -> int:
        if not 0 <= (node := as_integer(value, "a node")) < self.size:
            raise ValueError(f"node {node} is not in the graph, whose nodes are below {self.size}")
        return node


def checked_edges(edges: Iterable[Edge]) -> Records:
    return np.fromiter(map(_checked_edge, edges), CHANGE)


def _checked_edge(edge: Edge) -> tuple[int, int, float, float]:
    u, v, w = edge if type(edge) is tuple and len(edge) == 3 else as_row(edge, ("u", "v", "w"), "an edge")
    if not (type(w) is float and NEGLIGIBLE <= w <= MAX_WEIGHT):
        w = as_weight(w, "each of the weights")
    return _checked_number(u), _checked_number(v), ABSENT, w


def _checked_number(value: int) -> int:
    with suppress(TypeError):
        if 0 <= (node := value if type(value) is int else as_integer(value, "a node")) < _MOST_NODES:
            return node
    raise ValueError(f"nodes must be whole numbers from 0, got {value!r}")
