"""The pieces into which an outage would break the components that it touches."""

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, arcs_of, degree
from engine.graph.changes import ABSENT
from engine.graph.graph import Graph
from engine.graph.outage import Outage
from engine.graph.view import View, weight_in, whole_view
from engine.primitives.arguments import Name
from engine.primitives.budget import Budget
from engine.primitives.compiled import Nodes, kernel

_UNSEEN = -1


class Pieces:
    """A node that is gone is a piece of size 0. Sizes leave out LANs."""

    def __init__(
        self, outage: Outage, view: View, lans: frozenset[str], budget: Budget, before: View | None = None
    ) -> None:
        """The components are those of `before`, or else of the whole graph."""
        self._edges = outage.edges
        touched = np.array([*outage.nodes, *(u for u, _ in outage.pairs)], np.int32)
        self._component, nodes = _flooded(
            self._edges.graph, before or whole_view(view.details), touched, budget
        )
        self._piece, _ = _flooded(self._edges.graph, view, nodes, budget)
        self._is_alone = np.bincount(self._piece[nodes]) == 1
        self._lans = set(self._edges.numbers_of(list(lans)).tolist())
        self._nodes = nodes[~np.isin(nodes, list(self._lans))] if lans else nodes
        self._component_sizes = np.bincount(self._component[self._nodes], minlength=len(touched))
        self._sizes = np.bincount(self._piece[self._nodes], minlength=len(self._is_alone))
        self._sizes[self._piece[outage.nodes]] = 0

    def are_apart(self, u: int, v: int) -> bool:
        """Whether the outage separates two connected nodes, or leaves one of them without a link."""
        piece = self._piece[u]
        return bool(piece != self._piece[v] or (piece != _UNSEEN and self._is_alone[piece]))

    def reach_if_less(self, name: Name) -> int | None:
        """How many others it would reach, if the outage changes that."""
        if (node := self._edges.number_of(name)) == NO_NODE or (piece := self._piece[node]) == _UNSEEN:
            return None
        own, before = node not in self._lans, self._component_sizes[self._component[node]]
        after = max(int(self._sizes[piece]) - own, 0)
        return after if after < before - own else None

    def survivors(self) -> list[Name]:
        """Of the components that the outage touches."""
        return self._edges.names_of(self._nodes[self._sizes[self._piece[self._nodes]] > 0])

    def cut_off(self) -> list[Name]:
        """Of equally large pieces, the one with the first name counts as the largest."""
        pieces, components = self._piece[self._nodes], self._component[self._nodes]
        sizes, most = self._sizes[pieces], np.zeros(len(self._component_sizes), np.int64)
        np.maximum.at(most, components, sizes)
        is_kept = sizes == most[components]
        is_tied = is_kept & (np.bincount(components, is_kept, len(most)) > most)[components]
        tied = np.flatnonzero(is_tied)
        spellings = map(str, self._edges.names_of(self._nodes[tied]))
        by_name = sorted(zip(spellings, components[tied].tolist(), pieces[tied].tolist(), strict=True))
        winners = {component: piece for _, component, piece in reversed(by_name)}
        is_kept[tied] = np.isin(pieces[tied], list(winners.values()))
        return sorted(self._edges.names_of(self._nodes[~is_kept & (sizes > 0)]), key=str)


def _flooded(graph: Graph, view: View, sources: Nodes, budget: Budget) -> tuple[Nodes, Nodes]:
    """Each node's label, counted from 0, and the nodes that have one."""
    labels, queue = np.full(graph.size, _UNSEEN, np.int32), np.empty(graph.size, np.int32)
    count, work = _flood(graph.adjacency, view, sources, labels, queue, budget.left)
    budget.spend(work)
    return labels, queue[:count]


@kernel
def _flood(
    graph: Adjacency, view: View, sources: Nodes, labels: Nodes, queue: Nodes, max_work: int
) -> tuple[int, int]:
    count = done = work = label = 0
    for source in sources:
        if labels[source] == _UNSEEN:
            labels[source], queue[count] = label, source
            count, label = count + 1, label + 1
        while done < count and work <= max_work:
            node = queue[done]
            done, work = done + 1, work + degree(graph, node)
            for arc in arcs_of(graph, node):
                head = arc["head"]
                if labels[head] == _UNSEEN and weight_in(graph, view, node, head, arc["weight"]) != ABSENT:
                    labels[head], queue[count] = labels[node], head
                    count += 1
    return count, work
