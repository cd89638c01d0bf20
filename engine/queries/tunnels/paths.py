"""One path for each of many pairs: the shortest under some lengths, or the one through an FRT tree."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, position_of
from engine.graph.dijkstra import Frontier, PathTree, new_path_tree, relax, settle, unlabel
from engine.graph.graph import Graph
from engine.primitives.budget import Budget
from engine.primitives.compiled import Floats, Ints, Nodes, Records, inline, kernel
from engine.primitives.structures.heap import new_heap
from engine.primitives.structures.index_set import new_index_set
from engine.primitives.structures.rows import slots
from engine.queries.tunnels.pooled import Pooled
from engine.trees.frt.least_element_lists import APART, Lists, index_of, index_within, list_of, meeting_level
from engine.trees.frt.repaired_trees import FrtEmbedding

SEARCH_WORK, TREE_WORK, HOP_WORK = 2, 40, 3
"""For each arc of a search, each arc of a graph that gets a tree, and each hop of a path."""

_PAGE = 1 << 18


class Paths(NamedTuple):
    """The arcs of one path after another. A pair without a path has the size 0."""

    sizes: Ints
    arcs: Nodes

    @property
    def starts(self) -> Ints:
        starts: Ints = self.sizes.cumsum() - self.sizes
        return starts

    def sums(self, by_arc: Records) -> Records:
        """Along each path."""
        return self.reduced(np.add, by_arc[self.arcs])

    def reduced(self, how: np.ufunc, by_hop: Records) -> Records:
        totals, exists = np.zeros(len(self.sizes), by_hop.dtype), self.sizes > 0
        totals[exists] = how.reduceat(by_hop, self.starts[exists])
        return totals

    def loads(self, amounts: Floats, arc_count: int) -> Floats:
        return np.bincount(self.arcs, np.repeat(amounts, self.sizes), arc_count).astype(float)

    def take(self, which: Ints) -> "Paths":
        sizes = self.sizes[which]
        shifts = np.repeat(self.starts[which] - (sizes.cumsum() - sizes), sizes)
        return Paths(sizes, self.arcs[shifts + np.arange(len(shifts))])


def joined(pages: list[Paths]) -> Paths:
    return Paths(*map(np.concatenate, zip(*pages, strict=True)))


Router = Callable[[Ints, Ints, Budget], Iterator[tuple[slice, Paths]]]
"""Gives the paths from `us` to `vs` a page at a time. It is fastest if equal `us` are together."""


def shortest_router(network: Pooled, lengths: Floats) -> Router:
    def route(us: Ints, vs: Ints, budget: Budget) -> Iterator[tuple[slice, Paths]]:
        size = len(network.keys)
        budget.spend(SEARCH_WORK * len(lengths) * (1 + int(np.count_nonzero(np.diff(us)))))
        graph = network.adjacency(np.where(network.has_transit[network.tails], lengths, np.inf))
        frontier = Frontier(new_heap(size + len(lengths)), new_index_set(size))
        write = partial(_write_shortest, graph, lengths, new_path_tree(size), frontier)
        return _pages(write, size, us, vs, budget)

    return route


def tree_router(network: Pooled, lengths: Floats, seed: str, budget: Budget) -> Router:
    """Both directions must have one length.

    A node without transit keeps only its shortest link to one with transit. No path passes through a leaf.
    """
    budget.spend(TREE_WORK * len(lengths))
    keys, has_transit, tails, heads = network[:4]
    onward = np.flatnonzero(~has_transit[tails] & has_transit[heads])
    onward = onward[np.argsort(lengths[onward], kind="stable")]
    kept = onward[np.unique(tails[onward], return_index=True)[1]]
    kept = np.append(kept, np.flatnonzero(has_transit[tails] & has_transit[heads] & (tails < heads)))
    graph = Graph()
    graph.set_keys(np.arange(len(keys)), keys)
    graph.apply(tails[kept], heads[kept], lengths[kept])
    lists = FrtEmbedding(graph, 1, seed).lists[0]

    def route(us: Ints, vs: Ints, budget: Budget) -> Iterator[tuple[slice, Paths]]:
        write = partial(_write_through_tree, network.adjacency(lengths), lists)
        return _pages(write, len(keys), us, vs, budget)

    return route


def _pages(
    write: Callable[..., int], node_count: int, us: Ints, vs: Ints, budget: Budget
) -> Iterator[tuple[slice, Paths]]:
    """`write` takes pairs while the page has room for any path, and returns how many."""
    start, descent = 0, np.empty(node_count, np.int32)
    while start < len(us):
        page = Paths(np.empty(len(us) - start, np.int64), np.empty(_PAGE + 16 * node_count, np.int32))
        done = write(us[start:], vs[start:], descent, page)
        hops = int(page.sizes[:done].sum())
        budget.spend(HOP_WORK * hops)
        yield slice(start, start + done), Paths(page.sizes[:done], page.arcs[:hops])
        start += done


@kernel
def _write_shortest(
    graph: Adjacency,
    lengths: Floats,
    tree: PathTree,
    frontier: Frontier,
    us: Ints,
    vs: Ints,
    descent: Nodes,
    page: Paths,
) -> int:
    """In `graph` no arc leaves a node without transit. So the first hop is taken by `lengths`."""
    pair = end = 0
    while pair < len(us) and end + len(descent) <= len(page.arcs):
        u, v, steps = us[pair], vs[pair], 0
        if pair == 0 or u != us[pair - 1]:
            unlabel(tree, frontier)
            for slot in slots(graph.arcs, u):
                relax(graph, tree, frontier, graph.arcs.pool[slot]["head"], lengths[slot], u)
            settle(graph, graph, tree, frontier, np.inf)
        while v != u and tree.distance[v] < np.inf:
            descent[steps] = _arc_between(graph, tree.via[v], v)
            v, steps = tree.via[v], steps + 1
        _write_backward(page.arcs, end, descent, steps)
        page.sizes[pair] = steps
        pair, end = pair + 1, end + steps
    return pair


@kernel
def _write_through_tree(
    graph: Adjacency, lists: Lists, us: Ints, vs: Ints, descent: Nodes, page: Paths
) -> int:
    """The ends head for the centre of their lowest common cluster, the farther first, until they meet."""
    pair = end = 0
    while pair < len(us) and end + len(descent) <= len(page.arcs):
        u, v, start, steps = us[pair], vs[pair], end, 0
        centre = _common_centre(lists, u, v)
        while u != v and centre != NO_NODE:
            ours = list_of(lists, u)[index_of(list_of(lists, u), centre)]
            theirs = list_of(lists, v)[index_of(list_of(lists, v), centre)]
            if ours["distance"] > theirs["distance"]:
                page.arcs[end] = _arc_between(graph, u, ours["via"])
                u, end = ours["via"], end + 1
            else:
                descent[steps] = _arc_between(graph, theirs["via"], v)
                v, steps = theirs["via"], steps + 1
        _write_backward(page.arcs, end, descent, steps)
        page.sizes[pair] = end + steps - start
        pair, end = pair + 1, end + steps
    return pair


@inline
def _common_centre(lists: Lists, u: int, v: int) -> int:
    entries = list_of(lists, u)
    if len(entries) == 0 or len(list_of(lists, v)) == 0:
        return NO_NODE
    level = meeting_level(lists, u, v)
    return NO_NODE if level == APART else entries[index_within(entries, 0, level, lists.beta)]["centre"]


@inline
def _arc_between(graph: Adjacency, tail: int, head: int) -> int:
    return slots(graph.arcs, tail).start + position_of(graph, tail, head)


@inline
def _write_backward(arcs: Nodes, start: int, descent: Nodes, steps: int) -> None:
    for step in range(steps):
        arcs[start + step] = descent[steps - 1 - step]
