"""FRT trees (Fakcharoenphol, Rao and Talwar) that follow a changing graph."""

import time

import numpy as np

from engine.graph.adjacency import Graph
from engine.graph.dijkstra import new_frontier, new_path_tree
from engine.graph.two_sided_labels import new_labels, path_through
from engine.ground.compiled import Floats, Ints, Nodes, Records, kernel
from engine.ground.scale import LEAF_LEVEL, ZERO_LEVEL, draw_beta, level_of
from engine.ground.structures.hashing import key_of, mix, mixed
from engine.ground.structures.index_set import drain
from engine.ground.threads import map_trees
from engine.trees.embedding import BOUNDS
from engine.trees.forest import EDGE, ForestChange, PublishedForest, RootPaths
from engine.trees.frt.cluster_trie import Trie, describe, move_leaves, new_trie
from engine.trees.frt.common_centres import bound_distances, walk_to_meeting
from engine.trees.frt.least_element_lists import (
    ABANDONED,
    Lists,
    build_lists,
    index_within,
    list_of,
    lists_of,
    new_stack,
)
from engine.trees.frt.list_repair import CHANGE_WORK, new_repair, repair_lists
from engine.trees.frt.repair_budget import LEAST_BUDGET, RepairBudget

_WORTH_THREADS, _WORTH_FREEING = 20_000, 200_000
"""In arcs scanned for one tree."""


class FrtEmbedding:
    """The embedding of depth 1, with expected stretch O(log n).

    The trees are a function of the graph's edges, its keys and the seed: repairing gives what a fresh
    build would. An update usually touches few lists, but can cost as much as a build, as a bridge does.
    """

    def __init__(self, graph: Graph, trees: int, seed: str) -> None:
        self.graph = graph
        self.published = PublishedForest()
        self._salts = [key_of(f"{seed}/{tree}/ranks") for tree in range(trees)]
        self._betas = np.array([draw_beta(key_of(f"{seed}/{tree}/scale")) for tree in range(trees)])
        self._budget = RepairBudget(trees)
        self._slack = 3
        self._start_over()

    def _start_over(self) -> None:
        """Make room for the graph's capacity. It grows geometrically, so the rebuilds cost O(1) builds."""
        capacity = self.graph.capacity
        self._trie: Trie | None = None
        self._all_moved = True
        self.published.withdraw()
        self._stack = new_stack(self._betas, capacity, self._slack)
        self.lists = [lists_of(self._stack, tree) for tree in range(len(self._betas))]
        self._repairs = [new_repair(capacity, LEAST_BUDGET) for _ in self.lists]
        self._labels = new_labels(capacity)
        self.rebuild(list(range(len(self.lists))))

    def apply(self, changes: Records) -> None:
        if self.graph.capacity > self._stack.ranks.shape[1]:
            self._start_over()
            return
        trees, budget = list(range(len(self.lists))), self._budget.for_graph(self.graph.edge_count)
        if CHANGE_WORK * len(changes) > budget:
            self.rebuild(trees)
            return
        if budget >= len(self._repairs[0].doubts):
            self._renew_queues(2 * budget)
        most_work, unrepaired = 0, set(trees)
        gave_up = False  # one tree's failure foretells the others', so they do not try

        def repair(tree: int) -> None:
            nonlocal gave_up, most_work
            if not gave_up:
                lists, salt, started = self.lists[tree], self._salts[tree], time.perf_counter()
                work = repair_lists(self.graph.adjacency, lists, salt, changes, self._repairs[tree], budget)
                if work == ABANDONED:
                    gave_up, work = True, budget
                else:
                    unrepaired.remove(tree)
                most_work = max(most_work, work)
                self._budget.note_repair(work, time.perf_counter() - started, len(changes))

        map_trees(repair, trees, in_parallel=len(changes) * self._budget.work_per_change > _WORTH_THREADS)
        if most_work > _WORTH_FREEING:
            self._renew_queues(2 * budget)
        if unrepaired:
            self.rebuild(sorted(unrepaired))

    def rebuild(self, trees: list[int]) -> None:
        """Fill these trees' lists afresh."""
        self._all_moved = self._all_moved or 0 in trees
        if ABANDONED in map_trees(self._build, trees, in_parallel=self.graph.edge_count * 8 > _WORTH_THREADS):
            self._slack *= 2
            self._start_over()

    def publish(self) -> ForestChange:
        lists = self.lists[0]
        capacity = len(lists.ranks)
        self._trie = self._trie or new_trie(capacity)
        nodes = drain(self._repairs[0].changed)
        if self._all_moved:
            nodes, self._all_moved = np.arange(capacity, dtype=np.int32), False
        move_leaves(self._trie, lists, nodes, self.published.by_slot(2 * capacity))
        vertices = drain(self._trie.touched)
        edges = np.empty(len(vertices), EDGE)
        describe(self._trie, lists.beta, self.graph.adjacency.keys, vertices, edges)
        return self.published.update(vertices, edges)

    def bounds(self, us: Nodes, vs: Nodes, walk: bool) -> Records:
        answers = np.empty(len(us), BOUNDS)
        bound_distances(self.graph.adjacency, self._stack, self._labels, us, vs, walk, answers)
        return answers

    @property
    def landmarks(self) -> Floats:
        """For each tree, every node's distance to the lowest rank of its component."""
        return self._stack.landmarks

    def route(self, u: int, v: int) -> Nodes:
        return path_through(
            self._labels, walk_to_meeting(self.graph.adjacency, self._stack, self._labels, u, v)
        )

    def root_paths(self, nodes: Nodes) -> list[RootPaths]:
        return [_root_paths(lists, nodes) for lists in self.lists]

    def _renew_queues(self, size: int) -> None:
        """New queues take no memory until they are used."""
        self._repairs = [new_repair(0, size)._replace(changed=repair.changed) for repair in self._repairs]

    def _build(self, tree: int) -> int:
        graph, lists, nodes = self.graph, self.lists[tree], self.graph.nodes()
        lists.ranks[:] = mixed(graph.adjacency.keys, self._salts[tree])
        by_rank = nodes[np.argsort(lists.ranks[nodes], kind="stable")]
        nearest, frontier, started = new_path_tree(graph.capacity), new_frontier(graph), time.perf_counter()
        work = build_lists(graph.adjacency, lists, by_rank, nearest, frontier)
        self._budget.note_build(work, time.perf_counter() - started, graph.edge_count)
        return work


def _root_paths(lists: Lists, nodes: Nodes) -> RootPaths:
    """A column for each level at which one of the nodes changes its centre: only there can paths meet."""
    in_use = np.zeros(-2 * LEAF_LEVEL, np.int64)
    _mark_levels(lists, nodes, in_use)
    levels = np.flatnonzero(in_use) + LEAF_LEVEL
    keys = np.empty((len(nodes), len(levels)), np.int64)
    _hash_centres(lists, nodes, levels, keys)
    radii = np.where(levels > ZERO_LEVEL, np.ldexp(lists.beta, levels), 0.0)
    return RootPaths(keys, np.broadcast_to(np.diff(radii, append=radii[-1:]), keys.shape))


@kernel
def _mark_levels(lists: Lists, nodes: Nodes, in_use: Ints) -> None:
    for node in nodes:
        for entry in list_of(lists, node):
            in_use[level_of(entry["distance"], lists.beta) - LEAF_LEVEL] = 1


@kernel
def _hash_centres(lists: Lists, nodes: Nodes, levels: Ints, keys: Ints) -> None:
    for row in range(len(nodes)):
        entries, index, key = list_of(lists, nodes[row]), 0, 0
        for column in range(len(levels) - 1, -1, -1):
            index = index_within(entries, index, levels[column], lists.beta)
            key = keys[row, column] = mix(key, lists.ranks[entries[index]["centre"]])
