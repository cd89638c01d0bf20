"""The FRT tree itself: a trie of the nodes' centres from large radii to small, without one-child clusters.

A cluster is named by its level and its member of lowest rank. So its id follows from the links alone,
and stays when the cluster only moves to another parent.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.primitives.compiled import Ints, Nodes, Records, inline, kernel, record_type, step
from engine.primitives.scale import LEAF_LEVEL, level_of, radius_of
from engine.primitives.structures.hashing import NO_KEY, mix
from engine.primitives.structures.index_set import IndexSet, add, new_index_set
from engine.primitives.structures.key_table import MISSING, KeyTable, forget, look_up, new_table, store
from engine.trees.forest import write_edge
from engine.trees.frt.least_element_lists import APART, Lists, index_within, list_of, meeting_level

_NONE = MISSING
_VERTEX = record_type(
    least_rank=np.int64,
    least_leaf=np.int32,
    level=np.int32,
    parent=np.int32,
    first_child=np.int32,
    next=np.int32,  # sibling, or the next free cluster
    previous=np.int32,
)
_FIRST_FREE, _FIRST_UNUSED = range(2)


class Trie(NamedTuple):
    """A leaf's vertex has its node's number, and clusters follow the leaves.

    `branches` holds the vertices that are in the trie, each under the key by which its parent finds it.
    """

    vertices: Records
    branches: KeyTable
    signatures: Ints
    free: Ints
    touched: IndexSet


def new_trie(capacity: int) -> Trie:
    return Trie(
        np.zeros(2 * capacity, _VERTEX),
        new_table(2 * capacity),
        np.zeros(capacity, np.int64),
        np.array([_NONE, capacity]),
        new_index_set(2 * capacity),
    )


@kernel
def move_leaves(trie: Trie, lists: Lists, nodes: Nodes, published: Records) -> None:
    """Put each node where its list now places it, and mark the vertices whose edges may have changed."""
    for node in nodes:
        signature = _signature(lists, node)
        if signature != trie.signatures[node]:
            trie.signatures[node] = signature
            if _is_linked(trie, node):
                _remove_leaf(trie, node)
    for node in nodes:
        if trie.signatures[node] != NO_KEY and not _is_linked(trie, node):
            _insert_leaf(trie, lists, node)
    for index in range(trie.touched.size[0]):
        cluster = trie.touched.order[index]
        is_cluster = cluster >= len(trie.signatures) and _is_linked(trie, cluster)
        if is_cluster and published[cluster]["key"] != _cluster_key(trie, cluster):
            child = trie.vertices[cluster]["first_child"]
            while child != _NONE:
                add(trie.touched, child)
                child = trie.vertices[child]["next"]


@kernel
def describe(trie: Trie, beta: float, keys: Ints, vertices: Nodes, edges: Records) -> None:
    """Write the edge above each vertex."""
    for index in range(len(vertices)):
        vertex, at = vertices[index], trie.vertices[vertices[index]]
        if not _is_linked(trie, vertex):
            write_edge(edges[index], NO_KEY, NO_KEY, 0.0, NO_NODE)
            continue
        parent, length = NO_KEY, 0.0
        if at["parent"] != _NONE:
            parent = _cluster_key(trie, at["parent"])
            length = radius_of(trie.vertices[at["parent"]]["level"], beta) - radius_of(at["level"], beta)
        if at["level"] == LEAF_LEVEL:
            write_edge(edges[index], keys[vertex], parent, length, vertex)
        else:
            write_edge(edges[index], _cluster_key(trie, vertex), parent, length, NO_NODE)


@inline
def _is_linked(trie: Trie, vertex: int) -> bool:
    return bool(trie.branches.keys[vertex] != NO_KEY)


@inline
def _cluster_key(trie: Trie, cluster: int) -> int:
    return mix(trie.vertices[cluster]["least_rank"], trie.vertices[cluster]["level"])


@step
def _signature(lists: Lists, node: int) -> int:
    """A hash of the node's centre at every level. Most changes to a list leave it as it was."""
    signature, above = NO_KEY, APART
    for entry in list_of(lists, node):
        level = level_of(entry["distance"], lists.beta)
        signature, above = signature ^ (level < above) * mix(lists.ranks[entry["centre"]], level), level
    return signature


@step
def _branch(trie: Trie, lists: Lists, parent: int, node: int) -> int:
    """The key of the child of `parent` that holds the node: by its centre one level down."""
    entries, index = list_of(lists, node), 0
    if parent != _NONE:
        index = index_within(entries, 0, trie.vertices[parent]["level"] - 1, lists.beta)
    return mix(lists.ranks[entries[index]["centre"]], parent)


@step
def _insert_leaf(trie: Trie, lists: Lists, node: int) -> None:
    vertices = trie.vertices
    _start_vertex(trie, node, LEAF_LEVEL, node, lists.ranks[node])
    parent = _parent_for(trie, lists, node)
    _link(trie, node, parent, _branch(trie, lists, parent, node))
    while parent != _NONE and lists.ranks[node] < vertices[parent]["least_rank"]:
        vertices[parent]["least_leaf"], vertices[parent]["least_rank"] = node, lists.ranks[node]
        add(trie.touched, parent)
        parent = vertices[parent]["parent"]


@inline
def _parent_for(trie: Trie, lists: Lists, node: int) -> int:
    """Descend as far as the node's centres lead, then climb to where it really parts from that subtree."""
    vertices, vertex = trie.vertices, _NONE
    while vertex == _NONE or vertices[vertex]["level"] != LEAF_LEVEL:
        child = look_up(trie.branches, _branch(trie, lists, vertex, node))
        if child == MISSING:
            break
        vertex = child
    if vertex == _NONE:
        return _NONE
    level = meeting_level(lists, node, vertices[vertex]["least_leaf"])
    while vertices[vertex]["parent"] != _NONE and vertices[vertices[vertex]["parent"]]["level"] <= level:
        vertex = vertices[vertex]["parent"]
    if vertices[vertex]["level"] == level:
        return vertex
    cluster = _new_cluster(trie)
    _start_vertex(trie, cluster, level, vertices[vertex]["least_leaf"], vertices[vertex]["least_rank"])
    _replace(trie, vertex, cluster)
    _link(trie, vertex, cluster, _branch(trie, lists, cluster, vertices[vertex]["least_leaf"]))
    return cluster


@step
def _remove_leaf(trie: Trie, node: int) -> None:
    vertices, cluster = trie.vertices, trie.vertices[node]["parent"]
    _unlink(trie, node)
    if cluster == _NONE:
        return
    sibling = vertices[cluster]["first_child"]
    if vertices[sibling]["next"] == _NONE:
        _unlink(trie, sibling)
        _replace(trie, cluster, sibling)
        vertices[cluster]["next"], trie.free[_FIRST_FREE] = trie.free[_FIRST_FREE], cluster
        cluster = vertices[sibling]["parent"]
    while cluster != _NONE and vertices[cluster]["least_leaf"] == node:
        _find_least_leaf(trie, cluster)
        cluster = vertices[cluster]["parent"]


@inline
def _find_least_leaf(trie: Trie, cluster: int) -> None:
    vertices = trie.vertices
    best = child = vertices[cluster]["first_child"]
    while child != _NONE:
        if vertices[child]["least_rank"] < vertices[best]["least_rank"]:
            best = child
        child = vertices[child]["next"]
    vertices[cluster]["least_leaf"] = vertices[best]["least_leaf"]
    vertices[cluster]["least_rank"] = vertices[best]["least_rank"]
    add(trie.touched, cluster)


@inline
def _new_cluster(trie: Trie) -> int:
    cluster: int = trie.free[_FIRST_FREE]
    if cluster != _NONE:
        trie.free[_FIRST_FREE] = trie.vertices[cluster]["next"]
        return cluster
    trie.free[_FIRST_UNUSED] += 1
    return int(trie.free[_FIRST_UNUSED] - 1)


@inline
def _start_vertex(trie: Trie, vertex: int, level: int, least_leaf: int, least_rank: int) -> None:
    at = trie.vertices[vertex]
    at["level"], at["first_child"], at["least_leaf"], at["least_rank"] = level, _NONE, least_leaf, least_rank


@inline
def _replace(trie: Trie, old: int, new: int) -> None:
    parent, branch = trie.vertices[old]["parent"], trie.branches.keys[old]
    _unlink(trie, old)
    _link(trie, new, parent, branch)


@step
def _link(trie: Trie, vertex: int, parent: int, branch: int) -> None:
    at = trie.vertices[vertex]
    at["parent"], at["previous"], at["next"] = parent, _NONE, _NONE
    if parent != _NONE:
        at["next"], trie.vertices[parent]["first_child"] = trie.vertices[parent]["first_child"], vertex
        if at["next"] != _NONE:
            trie.vertices[at["next"]]["previous"] = vertex
    store(trie.branches, branch, vertex)
    add(trie.touched, vertex)


@step
def _unlink(trie: Trie, vertex: int) -> None:
    at = trie.vertices[vertex]
    if at["previous"] != _NONE:
        trie.vertices[at["previous"]]["next"] = at["next"]
    elif at["parent"] != _NONE:
        trie.vertices[at["parent"]]["first_child"] = at["next"]
    if at["next"] != _NONE:
        trie.vertices[at["next"]]["previous"] = at["previous"]
    forget(trie.branches, vertex)
    add(trie.touched, vertex)
