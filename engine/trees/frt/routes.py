"""A path between any two connected nodes: the best that their walks and their relays give."""

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency
from engine.graph.two_sided_labels import Search, length_through, path_through, restart, trace
from engine.primitives.compiled import Nodes, Records, hot_kernel
from engine.primitives.compiled.intrinsics import window
from engine.primitives.scale import NEGLIGIBLE
from engine.trees.embedding import BOUNDS
from engine.trees.frt.common_centres import bound_by_centres
from engine.trees.frt.least_element_lists import ListStack
from engine.trees.frt.relays import MOST_STOPS, meet_by_relays
from engine.trees.frt.walkers import walk_together
from engine.trees.frt.walks import best_meeting, set_out_on_legs, walk


def find_route(graph: Adjacency, stack: ListStack, search: Search, u: int, v: int, by_relays: bool) -> Nodes:
    stops, bounds = np.empty(MOST_STOPS, np.int32), np.empty(1, BOUNDS)
    middle = _label_route(graph, stack, search, int(u), int(v), by_relays, stops, bounds)
    return path_through(search.labels, middle)


@hot_kernel
def _label_route(
    graph: Adjacency,
    stack: ListStack,
    search: Search,
    u: int,
    v: int,
    by_relays: bool,
    stops: Nodes,
    bounds: Records,
) -> int:
    """Label a path, and return a node on it. `stops` and `bounds` are scratch."""
    labels, walkers, any_hops = search.labels, search.walkers, len(graph.keys)
    bound_by_centres(graph, stack, u, v, bounds[0])
    upper = bounds[0]["upper"]
    meeting = meet_by_relays(stack, search, u, v, upper) if by_relays else NO_NODE
    if meeting != NO_NODE:
        upper = length_through(labels, meeting)
    stops = window(stops, 0, trace(labels, meeting, stops) if meeting != NO_NODE else 0)
    restart(labels, u, v)
    # A leg needs the label that the one before it leaves. So it is walked twice: with all other walks, which
    # loads its lists, and then alone.
    legs = set_out_on_legs(graph, stack, walkers, stops, meeting)
    walk(graph, stack, search, u, v, np.inf, any_hops, upper + NEGLIGIBLE, legs)
    for leg in range(set_out_on_legs(graph, stack, walkers, stops, meeting)):
        walk_together(graph, stack, labels, window(walkers, leg, 1), u, v, any_hops)
    return best_meeting(graph, labels, u, v)
