"""The watched pairs as kernels hold them."""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency
from engine.graph.graph import Graph
from engine.graph.islands import Islands, covering, new_islands
from engine.graph.two_sided_labels import Search
from engine.graph.view import NO_ROUTE, Seen, View
from engine.primitives.compiled import Floats, Nodes, Records, record_type, step
from engine.primitives.structures.growth import grown
from engine.primitives.structures.index_set import IndexSet, new_index_set, widened
from engine.primitives.structures.tripwires import Tripwires, new_tripwires
from engine.queries.distances.bidirectional_search import Goal, search_pair
from engine.queries.watches.shared_trees import SharedTrees, new_shared_trees
from engine.trees.embedding import BOUNDS, NO_LANDMARKS

PAIR = record_type(
    threshold=np.float64,
    slack=np.float64,
    max_work=np.int64,
    u_key=np.int64,
    v_key=np.int64,
    u=np.int32,
    v=np.int32,
    state=np.int32,
    is_directed=np.bool_,
    is_protected=np.bool_,
)
_TOTALS = record_type(
    counted_on=np.float64,
    gain=np.float64,
    least_slack=np.float64,
    work=np.int64,
    work_until_labelling=np.int64,
)

_TREES, _FEW_ROWS = 4, 2


class Pairs(NamedTuple):
    """`newcomers` are the rows that have not been judged yet. The fields after it are scratch.

    `no_landmarks` is empty, because a watch must not depend on the embedding.
    """

    rows: Records
    wires: Tripwires
    suspects: IndexSet
    islands: Islands
    totals: Records
    trees: SharedTrees
    newcomers: IndexSet
    exposed: IndexSet
    bounds: Records
    next_hops: Nodes
    no_landmarks: Floats


def new_pairs() -> Pairs:
    totals = np.array([(np.inf, 0.0, np.inf, 0, 0)], _TOTALS)
    return Pairs(
        np.zeros(0, PAIR),
        new_tripwires(0, 0),
        new_index_set(0),
        new_islands(),
        totals,
        new_shared_trees(0, 0),
        new_index_set(0),
        new_index_set(0),
        np.empty(1, BOUNDS),
        NO_ROUTE,
        NO_LANDMARKS,
    )


def with_rows(pairs: Pairs, count: int) -> Pairs:
    return pairs._replace(
        rows=grown(pairs.rows, count),
        wires=pairs.wires._replace(first_valid=grown(pairs.wires.first_valid, count)),
        suspects=widened(pairs.suspects, count),
        newcomers=new_index_set(count),
        exposed=new_index_set(count),
    )


def covering_nodes(pairs: Pairs, graph: Graph) -> Pairs:
    tree_count = _TREES if len(pairs.rows) > _FEW_ROWS else 0  # a tree's memory is touched only as it grows
    covered = min(len(pairs.next_hops), len(pairs.islands.labels))
    if covered >= graph.size and len(pairs.trees.ends) == tree_count:
        return pairs
    return pairs._replace(
        islands=covering(pairs.islands, graph),
        trees=new_shared_trees(tree_count, graph.capacity),
        next_hops=np.full(graph.capacity, NO_NODE, np.int32),
    )


@step
def search_for(
    graph: Adjacency,
    view: View,
    pairs: Pairs,
    search: Search,
    ends: tuple[int, int],
    lightest: float,
    upper: float,
    goal: Goal,
) -> tuple[int, int]:
    """A path shorter than `upper`. What it finds is in `pairs.bounds`."""
    bounds, (u, v) = pairs.bounds[0], ends
    bounds["lower"], bounds["upper"] = 0.0, upper
    metric, guides = Seen(graph, view), pairs.no_landmarks
    return search_pair(graph, metric, guides, lightest, search, u, v, goal, bounds)
