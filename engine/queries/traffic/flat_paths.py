"""Traffic on the shortest paths of a network without areas, and without loops of weight zero.

Distances alone then say where traffic goes: an arc is *next* if it lies on a shortest path. Splitting is
linear, so an amount may be passed on at any time, and a negative one takes back what was passed on before.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.changes import ABSENT
from engine.graph.dijkstra import Frontier, PathTree, arc_length, settle, start_at
from engine.primitives.compiled import Floats, Ints, Nodes, Record, Records, hot_kernel, inline, record_type
from engine.primitives.structures.index_set import clear, members
from engine.routing.equal_routes import longest_equal
from engine.routing.layout import Flags, Layout

_EXIT = record_type(arc=np.int32, head=np.int32)


class Flat(NamedTuple):
    """A layout, with each node's `exits` from its place in `first_exits`. The rest is scratch."""

    layout: Layout
    heads: Nodes
    first_exits: Ints
    exits: Records
    chosen: Records
    pending: Floats
    via: Nodes
    frontier: Frontier


class Toward(NamedTuple):
    """The paths to one destination, under some weights."""

    destination: int
    distances: Floats
    weights: Floats
    has_transit: Flags


@arc_length.register(Toward)
def _length(metric: Toward, tail: int, slot: int, arc: Record) -> float:
    return float(metric.weights[slot]) if is_open(metric, tail) else ABSENT


def exits_of(layout: Layout) -> tuple[Nodes, Ints, Records]:
    """The `heads`, `first_exits` and `exits`."""
    tails, heads = layout.ends()
    order, exits = np.argsort(tails, kind="stable"), np.empty(len(tails), _EXIT)
    exits["arc"], exits["head"] = order, heads[order]
    return heads, np.searchsorted(tails[order], np.arange(len(layout.keys) + 1)), exits


@inline
def exit_at(exits: Records, index: int) -> tuple[int, int]:
    return exits[index]["arc"], exits[index]["head"]


@inline
def is_open(paths: Toward, node: int) -> bool:
    return bool(paths.has_transit[node] or node == paths.destination)


@inline
def is_next(paths: Toward, tail: int, arc: int, head: int) -> bool:
    onward = paths.distances[head] + paths.weights[arc]
    return bool(onward < np.inf and onward <= longest_equal(paths.distances[tail]) and is_open(paths, head))


@inline
def choose_next(flat: Flat, paths: Toward, node: int) -> int:
    """Put the node's next arcs into `chosen`, and return their number."""
    count, longest = 0, longest_equal(paths.distances[node])
    if node != paths.destination and longest < np.inf:
        for index in range(flat.first_exits[node], flat.first_exits[node + 1]):
            arc, head = exit_at(flat.exits, index)
            flat.chosen[count]["arc"], flat.chosen[count]["head"] = arc, head
            count += (paths.distances[head] + paths.weights[arc] <= longest) & is_open(paths, head)
    return count


@inline
def stranded_amount(distances: Floats, amounts: Floats) -> float:
    total = 0.0
    for node in range(len(amounts)):
        if distances[node] == np.inf:
            total += amounts[node]
    return total


@hot_kernel
def route_all(
    flat: Flat,
    destinations: Ints,
    amounts: Floats,
    distances: Floats,
    through: Floats,
    loads: Floats,
    stranded: Floats,
) -> None:
    """For each destination, write all distances, what comes `through` each node, and what is `stranded`."""
    layout, pending, frontier = flat.layout, flat.pending, flat.frontier
    for row in range(len(destinations)):
        paths = Toward(destinations[row], distances[row], layout.weights, layout.has_transit)
        for node in range(len(pending)):
            paths.distances[node], pending[node], through[row, node] = np.inf, amounts[row, node], 0.0
        start_at(PathTree(paths.distances, flat.via), frontier, paths.destination, 0.0)
        settle(layout.inward, paths, PathTree(paths.distances, flat.via), frontier, np.inf)
        while _pass_inward(flat, paths, members(frontier.settled), through[row], loads):
            pass
        stranded[row] = stranded_amount(paths.distances, amounts[row])
        for node in range(len(pending)):
            through[row, node], pending[node] = through[row, node] + pending[node], 0.0
        clear(frontier.settled)


@inline
def _pass_inward(flat: Flat, paths: Toward, nearest_first: Nodes, through: Floats, loads: Floats) -> bool:
    """Returns whether an arc of weight zero may have led back to a node that had had its turn."""
    has_led_back = False
    for turn in range(len(nearest_first) - 1, 0, -1):
        node = nearest_first[turn]
        amount = flat.pending[node]
        if amount != 0:
            flat.pending[node], count = 0.0, choose_next(flat, paths, node)
            through[node] += amount
            for index in range(count):
                arc, head = exit_at(flat.chosen, index)
                loads[arc] += amount / count
                flat.pending[head] += amount / count
                has_led_back |= paths.distances[head] >= paths.distances[node]
    return has_led_back
