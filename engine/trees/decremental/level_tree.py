"""A hierarchy read as a tree: a vertex for each cluster of each level, below the cluster that holds it."""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, degree
from engine.primitives.compiled import Floats, Ints, Nodes, Records, inline, kernel, record_type
from engine.primitives.scale import NEGLIGIBLE
from engine.primitives.structures.hashing import NO_KEY, mix
from engine.primitives.structures.index_set import IndexSet, add
from engine.primitives.structures.key_table import MISSING, KeyTable, look_up
from engine.trees.decremental.clustering import Clustering, members_of
from engine.trees.decremental.detours import DEBT_SHARE
from engine.trees.forest import RootPaths, write_edge

ANCHOR = record_type(climb=np.float64, vertex=np.int32, column=np.int32)


class LevelTree(NamedTuple):
    """The first three have a row for each radius, from the finest; the last row is that of the components.

    A node's path takes the levels from its `floor` to below its `ceiling`, and then its component. Under the
    floor it was alone from the start. The ceiling's radius covers its whole component, and is the root's.
    """

    labels: Nodes
    distances: Floats
    debts: Floats
    radii: Floats
    floor: Nodes
    ceiling: Nodes
    salt: int


@kernel
def fit_ceilings(tree: LevelTree, components: Clustering, nodes: Nodes, moved: IndexSet) -> int:
    """Set the ceilings of these nodes' components, and return the highest."""
    highest = 0
    for node in nodes:
        component = components.regions.label[node]
        at, component_nodes = components.clusters[component], members_of(components, component)
        if 4 * at["size"] <= 3 * at["measured_size"]:
            at["reach"], at["measured_size"] = 0.0, at["size"]
            for member in component_nodes:
                at["reach"] = max(at["reach"], components.paths.distance[member])
        # All the debt that it may run up counts from the start, or paying it could lower the ceiling again.
        reach, ceiling = at["reach"] + max(components.debts[component], DEBT_SHARE * at["reach"]), 0
        while reach > max(tree.radii[ceiling], NEGLIGIBLE):
            ceiling += 1
        if ceiling != tree.ceiling[node]:
            for member in component_nodes:
                tree.ceiling[member] = ceiling
                add(moved, member)
        highest = max(highest, ceiling)
    return highest


@inline
def _level_from(tree: LevelTree, node: int, level: int) -> int:
    """The first level of the node's path that is at least `level`; past the root, the number of rows."""
    level = max(level, tree.floor[node])
    return level if level < tree.ceiling[node] else max(level, len(tree.radii) - 1)


@inline
def _radius(tree: LevelTree, node: int, level: int) -> float:
    return float(tree.radii[min(level, tree.ceiling[node])])


@inline
def _cluster_key(tree: LevelTree, node: int, level: int) -> int:
    return mix(mix(tree.salt, level), tree.labels[level, node])


@inline
def _first_level(graph: Adjacency, tree: LevelTree, node: int) -> int:
    """A node without edges has no path."""
    return (
        _level_from(tree, node, 0) if node < len(tree.floor) and degree(graph, node) > 0 else len(tree.radii)
    )


@kernel
def write_path_edges(graph: Adjacency, tree: LevelTree, nodes: Nodes, once: bool, edges: Records) -> int:
    """Write each node's path, leaf first, and return the number of edges."""
    count = 0
    for node in nodes:
        level, radius, key, leaf, is_ours = _first_level(graph, tree, node), 0.0, NO_KEY, node, True
        while level < len(tree.radii):
            parent, length = _cluster_key(tree, node, level), _radius(tree, node, level) - radius
            if is_ours:
                write_edge(edges[count], graph.keys[node] if leaf == node else key, parent, length, leaf)
                count += 1
            is_ours = not once or tree.distances[level, node] == 0
            level, radius, key, leaf = (
                _level_from(tree, node, level + 1),
                _radius(tree, node, level),
                parent,
                NO_NODE,
            )
    return count


@kernel
def write_root_paths(graph: Adjacency, tree: LevelTree, nodes: Nodes, paths: RootPaths) -> None:
    """Column 0 is the leaf, and column 1 + i is level i."""
    for row in range(len(nodes)):
        level, column, radius = _first_level(graph, tree, nodes[row]), 0, 0.0
        while level < len(tree.radii):
            paths.lengths[row, column] = _radius(tree, nodes[row], level) - radius
            column, radius = 1 + level, _radius(tree, nodes[row], level)
            paths.keys[row, column] = _cluster_key(tree, nodes[row], level)
            level = _level_from(tree, nodes[row], level + 1)


@kernel
def find_anchors(
    graph: Adjacency, tree: LevelTree, keys: Ints, table: KeyTable, nodes: Nodes, anchors: Records
) -> None:
    """For each node the first vertex of its path that is in `table`."""
    for index in range(len(nodes)):
        node, anchor = nodes[index], anchors[index]
        anchor["vertex"], anchor["column"], anchor["climb"] = look_up(table, keys[node]), 0, 0.0
        level = _first_level(graph, tree, node)
        while anchor["vertex"] == MISSING and level < len(tree.radii):
            anchor["vertex"] = look_up(table, _cluster_key(tree, node, level))
            anchor["column"], anchor["climb"] = 1 + level, _radius(tree, node, level)
            level = _level_from(tree, node, level + 1)


@kernel
def bound_by_levels(tree: LevelTree, us: Nodes, vs: Nodes, answers: Records) -> None:
    """Twice the radius of the lowest common cluster, and the shortest way over a common centre."""
    for index in range(len(us)):
        u, v, bounds = us[index], vs[index], answers[index]
        bounds["lower"] = 0.0
        bounds["upper"] = bounds["tree"] = 0.0 if u == v else np.inf
        if u == v or max(u, v) >= len(tree.floor):
            continue
        level = len(tree.radii) - 1
        while level >= 0 and tree.labels[level, u] == tree.labels[level, v]:
            over_centre = tree.distances[level, u] + tree.distances[level, v]
            over_centre += 2 * tree.debts[level, tree.labels[level, u]]
            bounds["upper"] = min(bounds["upper"], over_centre if over_centre >= NEGLIGIBLE else 0.0)
            bounds["tree"] = 2 * _radius(tree, u, level)
            level = min(level, tree.ceiling[u]) - 1
