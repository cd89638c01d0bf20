"""The tree that is published: a raw forest without its childless clusters, and with chains spliced out."""

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.primitives.compiled import Ints, Nodes, Records, inline, kernel, record_type, step
from engine.primitives.structures.growth import grown
from engine.primitives.structures.hashing import NO_KEY
from engine.primitives.structures.index_set import IndexSet, add, drain, new_index_set, widened
from engine.primitives.structures.key_index import KeyIndex
from engine.trees.forest import EDGE, PublishedForest, write_edge

_NONE = 0
"""The slot of `NO_KEY`, the parent of roots."""

# A vertex is live if a node lies beneath it. If it has one live child, `child_sum` is that child.
_VERTEX = record_type(
    length=np.float64, child_sum=np.int64, children=np.int32, parent=np.int32, node=np.int32, is_leaf=np.bool_
)


class SplicedForest:
    """Takes edits by key, each in O(height), and reports how the spliced forest changed."""

    def __init__(self) -> None:
        self._index = KeyIndex()
        self._vertices = np.zeros(1, _VERTEX)
        self._touched = new_index_set(1)

    def attach(self, edges: Records) -> None:
        """Give vertices these parents and lengths."""
        if len(edges):
            slots, parents = self._slots(edges["key"]), self._slots(edges["parent"])
            _attach(self._vertices, self._touched, slots, parents, np.ascontiguousarray(edges["length"]))

    def detach(self, edges: Records) -> None:
        roots = edges.copy()
        roots["parent"] = NO_KEY
        self.attach(roots)

    def set_leaves(self, keys: Ints, nodes: Nodes) -> None:
        """Say which node each vertex is, or `NO_NODE` once that node is gone."""
        slots = self._slots(keys)
        _set_leaves(self._vertices, self._touched, slots, nodes)

    def publish(self, forest: PublishedForest) -> None:
        _touch_below_chains(self._vertices, self._touched)
        slots = drain(self._touched)
        edges = np.empty(len(slots), EDGE)
        _describe(self._vertices, self._index.table.keys, slots, edges)
        forest.by_slot(len(self._vertices))
        forest.update(slots, edges)

    def _slots(self, keys: Ints) -> Nodes:
        slots, is_vertex = np.zeros(len(keys), np.int32), keys != NO_KEY
        slots[is_vertex] = self._index.number(keys[is_vertex]) + 1
        if (count := len(self._index.table.keys) + 1) > len(self._vertices):
            self._vertices = grown(self._vertices, count)
            self._touched = widened(self._touched, count)
        return slots


@kernel
def _attach(vertices: Records, touched: IndexSet, slots: Nodes, parents: Nodes, lengths: Records) -> None:
    for index in range(len(slots)):
        slot, at = slots[index], vertices[slots[index]]
        if at["parent"] != parents[index] or at["length"] != lengths[index]:
            _count_in_ancestors(vertices, touched, slot, -1)
            at["parent"], at["length"] = parents[index], lengths[index]
            _count_in_ancestors(vertices, touched, slot, 1)


@kernel
def _set_leaves(vertices: Records, touched: IndexSet, slots: Nodes, nodes: Nodes) -> None:
    for index in range(len(slots)):
        slot, at = slots[index], vertices[slots[index]]
        if at["is_leaf"] != (nodes[index] != NO_NODE):
            _count_in_ancestors(vertices, touched, slot, -1)
            at["is_leaf"], at["node"] = nodes[index] != NO_NODE, nodes[index]
            _count_in_ancestors(vertices, touched, slot, 1)


@step
def _count_in_ancestors(vertices: Records, touched: IndexSet, slot: int, sign: int) -> None:
    """Count a live vertex as its parent's child, or strike it, and so on for parents that live or die."""
    if not vertices[slot]["is_leaf"] and vertices[slot]["children"] == 0:
        return
    add(touched, slot)
    parent = vertices[slot]["parent"]
    while parent != _NONE:
        at = vertices[parent]
        add(touched, parent)
        if at["children"] == 1:
            add(touched, at["child_sum"])  # it may now show a new parent
        at["children"] += sign
        at["child_sum"] += sign * slot
        if at["children"] != (1 if sign > 0 else 0):
            break
        slot, parent = parent, at["parent"]


@inline
def _is_shown(vertices: Records, slot: int) -> bool:
    return bool(vertices[slot]["is_leaf"] or vertices[slot]["children"] > 1)


@kernel
def _touch_below_chains(vertices: Records, touched: IndexSet) -> None:
    index = 0
    while index < touched.size[0]:
        if vertices[touched.order[index]]["children"] == 1:
            add(touched, vertices[touched.order[index]]["child_sum"])
        index += 1


@kernel
def _describe(vertices: Records, keys: Ints, slots: Nodes, edges: Records) -> None:
    for index in range(len(slots)):
        at = vertices[slots[index]]
        if not _is_shown(vertices, slots[index]):
            write_edge(edges[index], NO_KEY, NO_KEY, 0.0, NO_NODE)
            continue
        parent, length = at["parent"], at["length"]
        while parent != _NONE and not _is_shown(vertices, parent):
            parent, length = vertices[parent]["parent"], length + vertices[parent]["length"]
        above, length = (NO_KEY, 0.0) if parent == _NONE else (keys[parent - 1], length)
        write_edge(
            edges[index], keys[slots[index] - 1], above, length, at["node"] if at["is_leaf"] else NO_NODE
        )
