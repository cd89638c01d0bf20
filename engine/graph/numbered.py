"""A graph whose node numbers come from a caller, and so are checked: the input of the lone algorithms."""

import operator
from collections.abc import Iterable

import numpy as np

from engine.graph.adjacency import ABSENT, MAX_WEIGHT, Graph
from engine.ground.compiled import Nodes, Records
from engine.ground.structures.hashing import mixed

Edge = tuple[int, int, float]


class NumberedGraph(Graph):
    """Nodes are keyed by their numbers. Of repeated edges the last counts."""

    def __init__(self, edges: Iterable[Edge]) -> None:
        super().__init__()
        self.insert_edges(edges)

    def insert_edges(self, edges: Iterable[Edge]) -> Records:
        us, vs, weights = np.array(list(edges), np.float64).reshape(-1, 3).T
        nodes = np.concatenate([us, vs])
        if not np.all((nodes >= 0) & (nodes < 2**31 - 1) & (nodes == np.floor(nodes))):
            raise ValueError("nodes must be whole numbers from 0")
        if not np.all((weights >= 0) & (weights <= MAX_WEIGHT)):
            raise ValueError("weights must be numbers from 0 to 1e15")
        numbers = np.arange(self.size, int(nodes.max(initial=-1)) + 1)
        self.set_keys(numbers, mixed(numbers, 1))
        return self.apply(us, vs, weights)

    def delete_edges(self, pairs: Iterable[tuple[int, int]]) -> Records:
        return self.apply(*self.checked_pairs(*np.array(list(pairs)).reshape(-1, 2).T), ABSENT)

    def checked_pairs(self, us: Iterable[int], vs: Iterable[int]) -> tuple[Nodes, Nodes]:
        us, vs = list(us), list(vs)
        if len(us) != len(vs):
            raise ValueError(f"us and vs must be equally long, got {len(us)} and {len(vs)}")
        for node in us + vs:
            self.check_node(node)
        return np.array(us, np.int32), np.array(vs, np.int32)

    def check_node(self, node: int) -> None:
        if not 0 <= operator.index(node) < self.size:
            raise ValueError(f"node {node} is not in the graph, whose nodes are below {self.size}")
