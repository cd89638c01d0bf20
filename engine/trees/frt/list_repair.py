"""Repair least-element lists after a batch of changes, to exactly what a fresh build would give.

1. Drop the entries whose next hop is gone and that have no tied alternative, and their dependants.
2. Offer the neighbours' entries for the gaps, and each end's entries across every new or lighter edge.
3. Spread what wins, centre by centre from the lowest rank.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, arcs_of, degree
from engine.ground.compiled import Ints, Records, hot_kernel, inline, record_type, step
from engine.ground.scale import extend
from engine.ground.structures.hashing import mix, precedes
from engine.ground.structures.heap import Heap, is_empty, new_heap, pop, push
from engine.ground.structures.index_set import IndexSet, add
from engine.ground.structures.rows import has_room, prefetch_row, row_size, splice
from engine.trees.frt.least_element_lists import Lists, drop_entry, index_of, list_of, write_entry

ABANDONED = -1
"""Stands for the work of a repair that ran out of budget or of room."""

CHANGE_WORK = 4
"""What looking at one change costs, in arcs scanned."""

_CLAIM = record_type(distance=np.float64, node=np.int32, centre=np.int32, via=np.int32)
_DOUBTS, _OFFERS, _WORK_LEFT = range(3)


class Repair(NamedTuple):
    """Scratch for one tree. Its queues are equally long, and a full one ends a repair like a spent budget."""

    doubts: Records
    offers: Records
    offers_by_rank: Heap
    spreading: Heap
    counts: Ints
    changed: IndexSet


def new_repair(changed: IndexSet, length: int) -> Repair:
    claims = np.empty(length, _CLAIM), np.empty(length, _CLAIM)
    return Repair(*claims, new_heap(length), new_heap(length), np.zeros(16, np.int64), changed)


@hot_kernel
def repair_lists(
    graph: Adjacency, lists: Lists, salt: int, changes: Records, repair: Repair, budget: int
) -> int:
    """Return the work done, or `ABANDONED` if it would pass the budget; the lists must then be rebuilt."""
    repair.counts[_DOUBTS] = repair.counts[_OFFERS] = repair.offers_by_rank.size[0] = 0
    repair.spreading.size[0], repair.counts[_WORK_LEFT] = 0, budget
    for change in changes:
        if change["after"] > change["before"]:
            _doubt_entries_via(lists, repair, change["u"], change["v"])
            _doubt_entries_via(lists, repair, change["v"], change["u"])
    _drop_unsupported(graph, lists, repair)
    for gap in repair.doubts[: repair.counts[_DOUBTS]]:
        if gap["via"] == NO_NODE and _spend(repair, degree(graph, gap["node"])):
            _offer_for_gap(graph, lists, repair, gap["node"], gap["centre"])
    for change in changes:
        if not _spend(repair, CHANGE_WORK):
            return ABANDONED
        _start_or_end_list(graph, lists, salt, repair, change["u"])
        _start_or_end_list(graph, lists, salt, repair, change["v"])
        if change["after"] < change["before"]:
            _offer_list(lists, repair, change["u"], change["v"], change["after"])
            _offer_list(lists, repair, change["v"], change["u"], change["after"])
    _spread_offers(graph, lists, repair)
    return budget - repair.counts[_WORK_LEFT] if repair.counts[_WORK_LEFT] >= 0 else ABANDONED


@inline
def _spend(repair: Repair, work: int) -> bool:
    repair.counts[_WORK_LEFT] -= work
    return bool(repair.counts[_WORK_LEFT] >= 0)


@inline
def _has_room(repair: Repair, queued: int) -> bool:
    return _goes_on_if(repair, queued < len(repair.doubts))


@inline
def _can_grow(lists: Lists, repair: Repair, node: int) -> bool:
    return _goes_on_if(repair, has_room(lists.entries, node))


@inline
def _goes_on_if(repair: Repair, condition: bool) -> bool:
    if not condition:
        repair.counts[_WORK_LEFT] = -1
    return condition


@inline
def _queue(claims: Records, index: int, node: int, centre: int, distance: float, via: int) -> None:
    claim = claims[index]
    claim["node"], claim["centre"], claim["distance"], claim["via"] = node, centre, distance, via


@step
def _doubt_entries_via(lists: Lists, repair: Repair, node: int, via: int) -> None:
    for entry in list_of(lists, node):
        if entry["via"] == via and _spend(repair, 1) and _has_room(repair, repair.counts[_DOUBTS]):
            _queue(repair.doubts, repair.counts[_DOUBTS], node, entry["centre"], entry["distance"], via)
            repair.counts[_DOUBTS] += 1


@step
def _drop_unsupported(graph: Adjacency, lists: Lists, repair: Repair) -> None:
    """Work through the doubts, first in first out. Those that end in a gap are left with no `via`."""
    done = 0
    while done < repair.counts[_DOUBTS]:
        doubt = repair.doubts[done]
        done += 1
        node, entries = doubt["node"], list_of(lists, doubt["node"])
        index = index_of(entries, doubt["centre"])
        if index < 0 or entries[index]["via"] != doubt["via"]:
            continue
        arcs = degree(graph, node)
        if not (_spend(repair, arcs) and _has_room(repair, repair.counts[_DOUBTS] + arcs)):
            return
        via = _find_support(graph, lists, repair, node, doubt["centre"], doubt["distance"])
        if via != NO_NODE:
            entries[index]["via"] = via
        else:
            drop_entry(lists, node, index)
            add(repair.changed, node)
            doubt["via"] = NO_NODE


@inline
def _find_support(
    graph: Adjacency, lists: Lists, repair: Repair, node: int, centre: int, distance: float
) -> int:
    """The first neighbour through which the centre is as near. Without one, doubt the entry's dependants."""
    doubts = repair.counts[_DOUBTS]
    for arc in arcs_of(graph, node):
        theirs = list_of(lists, arc["head"])
        index = index_of(theirs, centre)
        if index < 0:
            continue
        if theirs[index]["via"] == node:
            _queue(repair.doubts, doubts, arc["head"], centre, theirs[index]["distance"], node)
            prefetch_row(graph.arcs, arc["head"])
            doubts += 1
        elif extend(theirs[index]["distance"], arc["weight"]) == distance:
            return int(arc["head"])
    repair.counts[_DOUBTS] = doubts
    return NO_NODE


@inline
def _offer_for_gap(graph: Adjacency, lists: Lists, repair: Repair, node: int, lost: int) -> None:
    """Offer what only the lost centre had beaten: ranks from its own up to that of the next entry."""
    ranks, entries = lists.ranks, list_of(lists, node)
    after = 0
    while precedes(ranks, entries[after]["centre"], lost):
        after += 1
    nearer_than = entries[after - 1]["distance"] if after > 0 else np.inf
    for arc in arcs_of(graph, node):
        for theirs in list_of(lists, arc["head"]):
            if not precedes(ranks, theirs["centre"], entries[after]["centre"]):
                break
            distance = extend(theirs["distance"], arc["weight"])
            if distance < nearer_than and not precedes(ranks, theirs["centre"], lost):
                _offer(lists, repair, node, theirs["centre"], distance, arc["head"])


@step
def _start_or_end_list(graph: Adjacency, lists: Lists, salt: int, repair: Repair, node: int) -> None:
    size = row_size(lists.entries, node)
    if degree(graph, node) == 0:
        splice(lists.entries, node, 0, size, 0)
        add(repair.changed, node)
    elif size == 0 and _can_grow(lists, repair, node):
        lists.ranks[node] = mix(graph.keys[node], salt)
        write_entry(lists, node, 0, 0, node, 0.0, NO_NODE)
        add(repair.changed, node)


@step
def _offer_list(lists: Lists, repair: Repair, source: int, node: int, weight: float) -> None:
    if repair.counts[_WORK_LEFT] < 0:  # the list may not have been started
        return
    entries, within = list_of(lists, node), 0
    for theirs in list_of(lists, source):
        distance = extend(theirs["distance"], weight)
        while entries[within]["distance"] > distance:
            within += 1
        if not precedes(lists.ranks, entries[within]["centre"], theirs["centre"]):
            _offer(lists, repair, node, theirs["centre"], distance, source)


@inline
def _offer(lists: Lists, repair: Repair, node: int, centre: int, distance: float, via: int) -> None:
    if _spend(repair, 1) and _has_room(repair, repair.counts[_OFFERS]):
        _queue(repair.offers, repair.counts[_OFFERS], node, centre, distance, via)
        push(repair.offers_by_rank, float(lists.ranks[centre]), repair.counts[_OFFERS])
        repair.counts[_OFFERS] += 1


@step
def _spread_offers(graph: Adjacency, lists: Lists, repair: Repair) -> None:
    while not is_empty(repair.offers_by_rank) and repair.counts[_WORK_LEFT] >= 0:
        offer = repair.offers[pop(repair.offers_by_rank)[1]]
        centre = offer["centre"]
        _consider(graph, lists, repair, offer["node"], centre, offer["distance"], offer["via"])
        waiting = repair.offers_by_rank
        if is_empty(waiting) or repair.offers[waiting.items[0]["value"]]["centre"] != centre:
            _spread_centre(graph, lists, repair, centre)


@inline
def _spread_centre(graph: Adjacency, lists: Lists, repair: Repair, centre: int) -> None:
    """Dijkstra's algorithm, with the lists themselves for labels."""
    while not is_empty(repair.spreading):
        distance, node = pop(repair.spreading)
        entries = list_of(lists, node)
        index = index_of(entries, centre)
        if index < 0 or entries[index]["distance"] < distance:
            continue
        if not _spend(repair, degree(graph, node)):
            return
        for arc in arcs_of(graph, node):
            _consider(graph, lists, repair, arc["head"], centre, extend(distance, arc["weight"]), node)


@inline
def _consider(
    graph: Adjacency, lists: Lists, repair: Repair, node: int, centre: int, distance: float, via: int
) -> None:
    """Enter a centre in the node's list, in place of those that it beats, unless it is beaten itself."""
    entries, stop = list_of(lists, node), 0
    while entries[stop]["distance"] > distance:
        stop += 1
    rival = entries[stop]
    if rival["centre"] == centre:
        if rival["distance"] == distance and precedes(graph.keys, via, rival["via"]):
            rival["via"] = via
        return
    if precedes(lists.ranks, rival["centre"], centre) or not _can_grow(lists, repair, node):
        return
    if not _has_room(repair, repair.spreading.size[0]):
        return
    start = stop
    while start > 0 and not precedes(lists.ranks, entries[start - 1]["centre"], centre):
        start -= 1
    write_entry(lists, node, start, stop + (rival["distance"] == distance), centre, distance, via)
    add(repair.changed, node)
    push(repair.spreading, distance, node)
    prefetch_row(graph.arcs, node)
