"""Repair least-element lists after a batch of changes, to exactly what a fresh build would give.

1. Drop the entries whose next hop is gone and that have no tied alternative, and their dependants.
2. Offer the neighbours' entries for the gaps, and each end's entries across every new or lighter edge.
3. Spread what wins, centre by centre from the lowest rank.
"""

import numpy as np

from engine.graph.adjacency import NO_NODE, Adjacency, arcs_of, degree
from engine.primitives.compiled import Ints, Records, hot_kernel, inline, step
from engine.primitives.compiled.intrinsics import prefetch
from engine.primitives.scale import extend
from engine.primitives.structures.hashing import mix, precedes
from engine.primitives.structures.heap import is_empty, pop, push
from engine.primitives.structures.rows import has_room, prefetch_row, row_size, splice
from engine.trees.frt.least_element_lists import (
    Lists,
    ListStack,
    drop_entry,
    index_of,
    list_of,
    lists_of,
    write_entry,
)
from engine.trees.frt.repair_scratch import (
    CENTRE,
    CHANGES_DONE,
    DOUBTS,
    DOUBTS_DONE,
    GAPS_DONE,
    OFFERS,
    PAUSE_AT,
    WORK_LEFT,
    Repair,
    Repairs,
    can_queue,
    goes_on,
    needs,
    note_change,
    queue,
    repair_of,
    spend,
)

UNFINISHED = -1
"""Stands for the work of a repair that has paused, or has passed its cutoff or run out of room."""

CHANGE_WORK = 4
"""What looking at one change costs, in arcs scanned."""

_WORK_BEFORE_PAUSE = 4000
"""A repair pauses after this much work, or half its cutoff. The few that are left are worth a thread each."""

_FETCHED_ARCS, _LEAD = 4, 3
"""Lists are loaded ahead for this many of a node's neighbours, and this many doubts before they are read."""


@hot_kernel
def repair_lists(
    graph: Adjacency,
    stack: ListStack,
    salts: Ints,
    changes: Records,
    repairs: Repairs,
    cutoff: int,
    trees: tuple[int, int],
    resumes: bool,
) -> int:
    """Begin to repair a range of trees, or resume them to the end. Returns the most work that one has taken.

    The lists of a tree that is still `UNFINISHED` after it was resumed must be rebuilt.
    """
    most = 0
    for tree in range(trees[0], trees[1]):
        lists, repair = lists_of(stack, tree), repair_of(repairs, tree)
        if resumes:
            repair.counts[PAUSE_AT] = 0
        else:
            _begin(lists, changes, repair, cutoff)
        _drop_unsupported(graph, lists, repair)
        _offer_for_gaps(graph, lists, repair)
        _offer_for_changes(graph, lists, salts[tree], changes, repair)
        _spread_offers(graph, lists, repair)
        is_finished = most != UNFINISHED and goes_on(repair)
        most = max(most, cutoff - repair.counts[WORK_LEFT]) if is_finished else UNFINISHED
    return most


@inline
def _begin(lists: Lists, changes: Records, repair: Repair, cutoff: int) -> None:
    for index in range(len(repair.counts)):
        repair.counts[index] = 0
    repair.counts[WORK_LEFT], repair.counts[PAUSE_AT] = cutoff, max(cutoff - _WORK_BEFORE_PAUSE, cutoff // 2)
    for change in changes:
        if change["after"] > change["before"]:
            _doubt_entries_via(lists, repair, change["u"], change["v"])
            _doubt_entries_via(lists, repair, change["v"], change["u"])


@inline
def _can_grow(lists: Lists, repair: Repair, node: int) -> bool:
    return needs(repair, has_room(lists.entries, node))


@inline
def _fetch_around(graph: Adjacency, lists: Lists, node: int) -> None:
    """Have the lists of a node's neighbours loaded while other nodes are worked on."""
    arcs = arcs_of(graph, node)
    for index in range(min(len(arcs), _FETCHED_ARCS)):
        prefetch_row(lists.entries, arcs[index]["head"])
        prefetch(graph.arcs.spans, arcs[index]["head"])


@inline
def _fetch_for_doubts(graph: Adjacency, lists: Lists, repair: Repair, done: int) -> None:
    """The way to a node's neighbours' lists takes four loads. Each begins a few doubts before the next."""
    doubts, last = repair.doubts, repair.counts[DOUBTS] - 1
    prefetch(graph.arcs.spans, doubts[min(done + 4 * _LEAD, last)]["node"])
    prefetch_row(graph.arcs, doubts[min(done + 3 * _LEAD, last)]["node"])
    arcs = arcs_of(graph, doubts[min(done + 2 * _LEAD, last)]["node"])
    for index in range(min(len(arcs), _FETCHED_ARCS)):
        prefetch(lists.entries.spans, arcs[index]["head"])
    _fetch_around(graph, lists, doubts[min(done + _LEAD, last)]["node"])


@step
def _doubt_entries_via(lists: Lists, repair: Repair, node: int, via: int) -> None:
    for entry in list_of(lists, node):
        if entry["via"] == via and spend(repair, 1) and can_queue(repair, repair.counts[DOUBTS]):
            queue(repair.doubts, repair.counts[DOUBTS], node, entry["centre"], entry["distance"], via)
            repair.counts[DOUBTS] += 1


@step
def _drop_unsupported(graph: Adjacency, lists: Lists, repair: Repair) -> None:
    """Work through the doubts, first in first out. Those that end in a gap are left with no `via`."""
    while repair.counts[DOUBTS_DONE] < repair.counts[DOUBTS] and goes_on(repair):
        done = repair.counts[DOUBTS_DONE]
        doubt = repair.doubts[done]
        repair.counts[DOUBTS_DONE] += 1
        _fetch_for_doubts(graph, lists, repair, done)
        node, entries = doubt["node"], list_of(lists, doubt["node"])
        index = index_of(entries, doubt["centre"])
        if index < 0 or entries[index]["via"] != doubt["via"]:
            continue
        arcs = degree(graph, node)
        if not (spend(repair, arcs) and can_queue(repair, repair.counts[DOUBTS] + arcs)):
            return
        via = _find_support(graph, lists, repair, node, doubt["centre"], doubt["distance"])
        if via != NO_NODE:
            entries[index]["via"] = via
        else:
            drop_entry(lists, node, index)
            note_change(repair, node)
            doubt["via"] = NO_NODE


@inline
def _find_support(
    graph: Adjacency, lists: Lists, repair: Repair, node: int, centre: int, distance: float
) -> int:
    """The first neighbour through which the centre is as near. Without one, doubt the entry's dependants."""
    doubts = repair.counts[DOUBTS]
    for arc in arcs_of(graph, node):
        theirs = list_of(lists, arc["head"])
        index = index_of(theirs, centre)
        if index < 0:
            continue
        if theirs[index]["via"] == node:
            queue(repair.doubts, doubts, arc["head"], centre, theirs[index]["distance"], node)
            prefetch_row(graph.arcs, arc["head"])
            doubts += 1
        elif extend(theirs[index]["distance"], arc["weight"]) == distance:
            return int(arc["head"])
    repair.counts[DOUBTS] = doubts
    return NO_NODE


@step
def _offer_for_gaps(graph: Adjacency, lists: Lists, repair: Repair) -> None:
    while repair.counts[GAPS_DONE] < repair.counts[DOUBTS] and goes_on(repair):
        gap = repair.doubts[repair.counts[GAPS_DONE]]
        _fetch_for_doubts(graph, lists, repair, repair.counts[GAPS_DONE])
        repair.counts[GAPS_DONE] += 1
        if gap["via"] == NO_NODE and spend(repair, degree(graph, gap["node"])):
            _offer_for_gap(graph, lists, repair, gap["node"], gap["centre"])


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
def _offer_for_changes(graph: Adjacency, lists: Lists, salt: int, changes: Records, repair: Repair) -> None:
    while repair.counts[CHANGES_DONE] < len(changes) and goes_on(repair) and spend(repair, CHANGE_WORK):
        change = changes[repair.counts[CHANGES_DONE]]
        repair.counts[CHANGES_DONE] += 1
        _start_or_end_list(graph, lists, salt, repair, change["u"])
        _start_or_end_list(graph, lists, salt, repair, change["v"])
        if change["after"] < change["before"]:
            _offer_list(lists, repair, change["u"], change["v"], change["after"])
            _offer_list(lists, repair, change["v"], change["u"], change["after"])


@step
def _start_or_end_list(graph: Adjacency, lists: Lists, salt: int, repair: Repair, node: int) -> None:
    size = row_size(lists.entries, node)
    if degree(graph, node) == 0:
        splice(lists.entries, node, 0, size, 0)
        note_change(repair, node)
    elif size == 0 and _can_grow(lists, repair, node):
        lists.ranks[node] = mix(graph.keys[node], salt)
        write_entry(lists, node, 0, 0, node, 0.0, NO_NODE)
        note_change(repair, node)


@step
def _offer_list(lists: Lists, repair: Repair, source: int, node: int, weight: float) -> None:
    if repair.counts[WORK_LEFT] < 0:  # the list may not have been started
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
    if spend(repair, 1) and can_queue(repair, repair.counts[OFFERS]):
        queue(repair.offers, repair.counts[OFFERS], node, centre, distance, via)
        push(repair.offers_by_rank, float(lists.ranks[centre]), repair.counts[OFFERS])
        repair.counts[OFFERS] += 1


@step
def _spread_offers(graph: Adjacency, lists: Lists, repair: Repair) -> None:
    waiting = repair.offers_by_rank
    while goes_on(repair) and not (is_empty(waiting) and is_empty(repair.spreading)):
        if is_empty(repair.spreading):
            centre = repair.counts[CENTRE] = repair.offers[waiting.items[0]["value"]]["centre"]
            while not is_empty(waiting) and repair.offers[waiting.items[0]["value"]]["centre"] == centre:
                offer = repair.offers[pop(waiting)[1]]
                _consider(graph, lists, repair, offer["node"], centre, offer["distance"], offer["via"])
        _spread_centre(graph, lists, repair, repair.counts[CENTRE])


@inline
def _spread_centre(graph: Adjacency, lists: Lists, repair: Repair, centre: int) -> None:
    """Dijkstra's algorithm, with the lists themselves for labels."""
    while not is_empty(repair.spreading) and goes_on(repair):
        distance, node = pop(repair.spreading)
        if not is_empty(repair.spreading):
            _fetch_around(graph, lists, repair.spreading.items[0]["value"])
        entries = list_of(lists, node)
        index = index_of(entries, centre)
        if index < 0 or entries[index]["distance"] < distance:
            continue
        if not spend(repair, degree(graph, node)):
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
    if not can_queue(repair, repair.spreading.size[0]):
        return
    start = stop
    while start > 0 and not precedes(lists.ranks, entries[start - 1]["centre"], centre):
        start -= 1
    write_entry(lists, node, start, stop + (rival["distance"] == distance), centre, distance, via)
    note_change(repair, node)
    push(repair.spreading, distance, node)
    prefetch_row(graph.arcs, node)
