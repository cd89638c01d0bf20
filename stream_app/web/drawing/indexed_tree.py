"""One version of a tree, indexed for NumPy operations on all of its vertices at once."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import TreeArrays

Indices = NDArray[np.intp]
NOWHERE = -1


class IndexedTree:
    """The leaves come first. The last vertex, `top`, is a made-up root above all components."""

    def __init__(self, tree: TreeArrays) -> None:
        self.tree, self.leaf_count, self.top = tree, len(tree.names), len(tree.ids)
        self.ids = np.append(tree.ids, np.uint64(0))
        by_id = np.argsort(self.ids)
        self.parents = by_id[np.searchsorted(self.ids, tree.parent_ids, sorter=by_id)]
        self._by_parent = np.argsort(self.parents, kind="stable")
        self._first_child = np.searchsorted(self.parents, np.arange(self.top + 2), sorter=self._by_parent)
        self.layers = [self.children(np.array([self.top]))]
        while len(self.layers[-1]):
            self.layers.append(self.children(self.layers[-1]))

        self.sizes = self.gathered(np.ones(self.leaf_count, np.intp), np.add)
        self.radii = np.zeros(self.top + 1)
        for layer in reversed(self.layers):
            np.maximum.at(self.radii, self.parents[layer], self.radii[layer] + tree.lengths[layer])

    def children(self, clusters: Indices) -> Indices:
        starts = self._first_child[clusters]
        counts = self._first_child[clusters + 1] - starts
        offsets = np.repeat(starts - np.cumsum(counts) + counts, counts)
        return np.asarray(self._by_parent[offsets + np.arange(len(offsets))])

    def gathered(self, values: NDArray[Any], combine: np.ufunc) -> NDArray[Any]:
        """For each vertex, the values in its subtree combined. Clusters without a value start at 0."""
        gathered = np.zeros(self.top + 1, values.dtype)
        gathered[: len(values)] = values
        for layer in reversed(self.layers):
            combine.at(gathered, self.parents[layer], gathered[layer])
        return gathered

    def inherited(self, values: Indices) -> Indices:
        """For each leaf, the value of the nearest vertex at or above it that has one, else `NOWHERE`."""
        values = values.copy()
        for layer in self.layers:
            lacking = layer[values[layer] == NOWHERE]
            values[lacking] = values[self.parents[lacking]]
        return values[: self.leaf_count]

    def centres(self, ranks: Indices) -> Indices:
        """Each vertex's leaf of the highest rank. Ranks are distinct, or 0 for leaves that do not count."""
        leaf_of = np.full(int(ranks.max(initial=0)) + 1, NOWHERE)
        leaf_of[ranks] = np.arange(self.leaf_count)
        leaf_of[0] = NOWHERE
        return np.asarray(leaf_of[self.gathered(ranks, np.maximum)])

    @cached_property
    def components(self) -> Indices:
        """Each leaf's component, numbered from 0."""
        values = np.full(self.top + 1, NOWHERE)
        values[self.layers[0]] = np.arange(len(self.layers[0]))
        return self.inherited(values)

    @cached_property
    def leaf_named(self) -> dict[str, int]:
        return {str(name): leaf for leaf, name in enumerate(self.tree.names)}


def bundled(ends: Indices, most: int) -> tuple[list[list[int]], int]:
    """The largest groups of links with the same ends, as [end, end, count], and the number of groups."""
    is_drawn = (ends[:, 0] != ends[:, 1]) & (ends[:, 0] != NOWHERE) & (ends[:, 1] != NOWHERE)
    keys, counts = np.unique(pair_keys(ends)[is_drawn], return_counts=True)
    shown = np.argsort(-counts, kind="stable")[:most]
    return np.column_stack([pairs_of(keys[shown]), counts[shown]]).tolist(), len(keys)


def pair_keys(pairs: Indices) -> Indices:
    """One number for each pair of indices, the same in either order."""
    return np.asarray(np.minimum(pairs[:, 0], pairs[:, 1]) << 32 | np.maximum(pairs[:, 0], pairs[:, 1]))


def pairs_of(keys: Indices) -> Indices:
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
