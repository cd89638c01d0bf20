"""A graph that the engine builds for itself, whose nodes are known by their keys."""

from engine.graph.changes import ends_of
from engine.graph.graph import Graph
from engine.primitives.compiled import Ints, Nodes, Records
from engine.primitives.structures.key_index import KeyIndex


class KeyedGraph:
    def __init__(self) -> None:
        self.graph = Graph()
        self.index = KeyIndex()

    def nodes_for(self, keys: Ints) -> Nodes:
        """The node of each key, made if need be; it must then get an edge."""
        nodes = self.index.number(keys)
        self.graph.set_keys(nodes, keys)
        return nodes

    def release_idle(self, changes: Records) -> None:
        """Forget the nodes that these changes left without an edge."""
        ends = ends_of(changes)
        self.index.release(ends[self.graph.degrees[ends] == 0])
