"""The state of one decomposition, and the scratch that its kernels work in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.graph.dijkstra import Frontier, PathTree, new_frontier, new_path_tree
from engine.graph.graph import Graph
from engine.primitives.compiled import Floats, Ints, Nodes, Records, inline, record_type
from engine.primitives.structures.index_set import IndexSet, new_index_set
from engine.trees.decremental.ball_growing import Regions

NO_DEBTOR = -1

CLUSTER = record_type(
    reach=np.float64,  # no member's distance is greater
    start=np.int32,
    size=np.int32,
    centre=np.int32,
    origin=np.int32,
    volume=np.int32,  # the paper's μ: the volume when the centre was drawn
    centres_drawn=np.int32,
    measured_size=np.int32,  # the size when `reach` was last exact
    last_debtor=np.int32,  # its place in `debtors`
)

LEVEL = record_type(
    limit=np.float64,  # a node at a greater distance is far; with any debt, the others are within the radius
    mean_ball=np.float64,  # if infinite, each ball is as large as the limit
    random=np.int64,
    count=np.int64,
    debtor_count=np.int64,
    visits=np.int64,  # to nodes, by all searches so far
)

DEBTOR = record_type(node=np.int32, previous=np.int32)


class Clustering(NamedTuple):
    """One decomposition. Each cluster's members lie together in `order`, and its paths stay inside it.

    A node's true distance from its centre is at least that in `paths`, and at most its cluster's debt more.
    The first holds because a detour only lowers distances, and a repair derives new ones from those that
    stay; `detours` explains the second. Distances fall strictly along next hops.
    """

    regions: Regions
    paths: PathTree
    order: Nodes
    position: Nodes
    clusters: Records
    debts: Floats
    debtors: Records
    level: Records


class Workspace(NamedTuple):
    """Scratch that all levels of a hierarchy share. Its parts live for one search, one level or one batch.

    One search, and empty in between: `frontier`; `ball`, the distances of a search that is not from a centre;
    and `lost`, the nodes whose distance is being measured again.

    One level: `far`, the nodes without a distance that are yet to be pruned. For those `is_attached` says
    that their part is known to touch a node that has one. It means nothing for other nodes.

    One batch, from level to level: the first `cut_count` rows of `cuts`, the edges that are gone for the next
    finer level; and `moved`, the nodes that changed cluster, which the caller empties.
    """

    frontier: Frontier
    ball: PathTree
    lost: IndexSet
    far: IndexSet
    is_attached: NDArray[np.bool_]
    moved: IndexSet
    cuts: Nodes
    cut_count: Ints


def new_clustering(
    outer: Clustering | None, rows: tuple[Nodes, Floats, Floats], limit: float, mean_ball: float, key: int
) -> Clustering:
    """The clusters of `outer`, or one of all nodes, still without centres.

    `rows` are the arrays in which it keeps its labels, distances and debts.
    """
    label, distance, debts = rows
    size = len(label)
    count = min(size, 1) if outer is None else outer.level[0]["count"]
    clusters = np.zeros(min(2 * count + 64, size), CLUSTER)
    if outer is None:
        label[:], clusters["size"][:count], order = 0, size, np.arange(size, dtype=np.int32)
        regions, position = Regions(label, label), order.copy()
    else:
        label[:], clusters[:count], order = outer.regions.label, outer.clusters[:count], outer.order.copy()
        regions, position = Regions(label, outer.regions.label), outer.position.copy()
    paths, debtors = PathTree(distance, np.empty(size, np.int32)), np.empty(size // 8 + 64, DEBTOR)
    level = np.array([(limit, mean_ball, key, count, 0, 0)], LEVEL)
    return Clustering(regions, paths, order, position, clusters, debts, debtors, level)


def new_workspace(graph: Graph) -> Workspace:
    return Workspace(
        frontier=new_frontier(graph),
        ball=new_path_tree(graph.size),
        lost=new_index_set(graph.size),
        far=new_index_set(graph.size),
        is_attached=np.zeros(graph.size, np.bool_),
        moved=new_index_set(graph.size),
        cuts=np.empty((graph.edge_count, 2), np.int32),
        cut_count=np.zeros(1, np.int64),
    )


def start_cuts(work: Workspace, deleted: Records) -> None:
    count = work.cut_count[0] = len(deleted)
    work.cuts[:count, 0], work.cuts[:count, 1] = deleted["u"], deleted["v"]


@inline
def members_of(clustering: Clustering, cluster: int) -> Nodes:
    at = clustering.clusters[cluster]
    return clustering.order[at["start"] : at["start"] + at["size"]]
