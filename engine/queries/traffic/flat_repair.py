"""New weights or demands on `flat_paths`, at the cost of what lies behind them and on their way.

For each destination whose paths a changed arc is on or joins, the distances are repaired as by Ramalingam and
Reps. Each node whose next arcs may have changed takes back its traffic, and passes it on again.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.dijkstra import PathTree, settle, start_at
from engine.primitives.compiled import Floats, Ints, hot_kernel, inline, step
from engine.primitives.scale import extend
from engine.primitives.structures.heap import is_empty, pop, push
from engine.primitives.structures.index_set import IndexSet, add, clear, members
from engine.primitives.structures.rows import row_size, slots
from engine.queries.traffic.flat_paths import (
    Flat,
    Toward,
    choose_next,
    exit_at,
    is_next,
    is_open,
    stranded_amount,
)
from engine.routing.layout import Flags


class Routed(NamedTuple):
    """A row for each destination. Between repairs `after` equals `before`. The last three are scratch."""

    destinations: Ints
    amounts: Floats
    before: Floats
    after: Floats
    through: Floats
    stranded: Floats
    moved: IndexSet
    rerouted: IndexSet
    is_queued: Flags


@hot_kernel
def reweigh(
    flat: Flat, routed: Routed, weights: Floats, changed: Ints, loads: Floats, stranded: Floats, keeps: bool
) -> int:
    """Bring `loads` and `stranded` up to the new weights. Unless it `keeps` them, `routed` stays as is."""
    layout, work = flat.layout, len(changed) * len(routed.destinations)
    for row in range(len(routed.destinations)):
        old = Toward(routed.destinations[row], routed.before[row], layout.weights, layout.has_transit)
        new = Toward(routed.destinations[row], routed.after[row], weights, layout.has_transit)
        for arc in changed:
            tail, head = _tail(flat, arc), flat.heads[arc]
            if is_next(old, tail, arc, head) or is_next(new, tail, arc, head):
                add(routed.rerouted, tail)
        if routed.rerouted.size[0] == 0:
            continue
        work += _move(flat, routed, old, new)
        work += _reroute(flat, routed, old, new, routed.through[row], loads, keeps)
        has_flipped = False
        for node in members(routed.moved):
            has_flipped |= (old.distances[node] == np.inf) != (new.distances[node] == np.inf)
        if has_flipped:
            stranded[row] = stranded_amount(new.distances, routed.amounts[row])
        for node in members(routed.moved):
            old.distances[node] = new.distances[node] = new.distances[node] if keeps else old.distances[node]
        clear(routed.moved)
    return work


@hot_kernel
def set_amount(flat: Flat, routed: Routed, row: int, node: int, amount: float, loads: Floats) -> None:
    paths = Toward(routed.destinations[row], routed.before[row], flat.layout.weights, flat.layout.has_transit)
    _queue(flat, routed, paths, node, amount - routed.amounts[row, node])
    routed.amounts[row, node] = amount
    _pass_on(flat, routed, paths, routed.through[row], loads, True)
    if paths.distances[node] == np.inf:
        routed.stranded[row] = stranded_amount(paths.distances, routed.amounts[row])


@step
def _move(flat: Flat, routed: Routed, old: Toward, new: Toward) -> int:
    """Repair the distances, starting from the `rerouted` nodes. Those that change are `moved`."""
    inward, frontier, work = flat.layout.inward, flat.frontier, 0
    for node in members(routed.rerouted):
        push(frontier.waiting, old.distances[node], node)
    while not is_empty(frontier.waiting):
        distance, node = pop(frontier.waiting)
        work += row_size(inward.arcs, node)
        if not routed.moved.holds[node] and node != new.destination and _best(flat, new, node) > distance:
            add(routed.moved, node)
            new.distances[node] = np.inf
            for arc in slots(inward.arcs, node):
                if is_next(old, _tail(flat, arc), arc, node):
                    push(frontier.waiting, old.distances[_tail(flat, arc)], _tail(flat, arc))
    tree = PathTree(new.distances, flat.via)
    for nodes in (members(routed.moved), members(routed.rerouted)):
        for node in nodes:
            distance = _best(flat, new, node)
            if distance < new.distances[node]:
                start_at(tree, frontier, node, distance)
    work += settle(inward, new, tree, frontier, np.inf)
    for node in members(frontier.settled):
        add(routed.moved, node)
    clear(frontier.settled)
    return work


@step
def _reroute(
    flat: Flat, routed: Routed, old: Toward, new: Toward, through: Floats, loads: Floats, keeps: bool
) -> int:
    for node in members(routed.moved):
        add(routed.rerouted, node)
        for arc in slots(flat.layout.inward.arcs, node):
            if is_next(old, _tail(flat, arc), arc, node) != is_next(new, _tail(flat, arc), arc, node):
                add(routed.rerouted, _tail(flat, arc))
    for node in members(routed.rerouted):
        amount = through[node]
        if amount != 0:
            count = choose_next(flat, old, node)
            for index in range(count):
                arc, head = exit_at(flat.chosen, index)
                loads[arc] -= amount / count
                _queue(flat, routed, new, head, -amount / count)
            _queue(flat, routed, new, node, amount)
            through[node] -= amount * keeps
    clear(routed.rerouted)
    return _pass_on(flat, routed, new, through, loads, keeps)


@step
def _pass_on(flat: Flat, routed: Routed, paths: Toward, through: Floats, loads: Floats, keeps: bool) -> int:
    """The farthest go first, so that few nodes have a second turn."""
    work = 0
    while not is_empty(flat.frontier.waiting):
        node = pop(flat.frontier.waiting)[1]
        amount, flat.pending[node], routed.is_queued[node] = flat.pending[node], 0.0, False
        if amount != 0:
            through[node] += amount * keeps
            count = choose_next(flat, paths, node)
            work += flat.first_exits[node + 1] - flat.first_exits[node]
            for index in range(count):
                arc, head = exit_at(flat.chosen, index)
                loads[arc] += amount / count
                _queue(flat, routed, paths, head, amount / count)
    return work


@inline
def _queue(flat: Flat, routed: Routed, paths: Toward, node: int, amount: float) -> None:
    flat.pending[node] += amount
    if not routed.is_queued[node]:
        routed.is_queued[node] = True
        push(flat.frontier.waiting, -paths.distances[node], node)


@inline
def _best(flat: Flat, paths: Toward, node: int) -> float:
    """The node's distance by the best of its neighbours."""
    best = np.inf
    for index in range(flat.first_exits[node], flat.first_exits[node + 1]):
        arc, head = exit_at(flat.exits, index)
        if is_open(paths, head):
            best = min(best, extend(paths.distances[head], paths.weights[arc]))
    return best


@inline
def _tail(flat: Flat, arc: int) -> int:
    return int(flat.layout.inward.arcs.pool[arc]["head"])
