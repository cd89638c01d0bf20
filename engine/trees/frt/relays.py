"""Further steps through the lists: from each end to its centres in all trees, and on to theirs.

A common centre seldom lies near the shortest path of a far pair, but a chain of a few centres usually does.
Each side takes the most promising centres as its relays, as A* would, and the sides meet at a centre.
"""

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.two_sided_labels import Search, label, length_through, restart
from engine.primitives.compiled import Floats, inline, step
from engine.primitives.structures.heap import Heap, is_empty, pop, push
from engine.primitives.structures.rows import prefetch_row
from engine.trees.frt.least_element_lists import ListStack, list_of, lists_of

_RELAYS, _SCOUTS = 7, 4
"""For each side, with its end. Only the first few propose more, since weighing a centre takes time."""

MOST_STOPS = 2 * _RELAYS + 1
"""On a chain, with its ends and the meeting. A search has a walker for each leg between them."""

_LEAST_STEP, _FARTHEST_RELAY = 0.05, 0.7
"""As shares of the bound so far."""

_BONUS = 0.1
"""For each unit of progress, or the relays would all lie next to the ends."""


@step
def meet_by_relays(stack: ListStack, search: Search, u: int, v: int, upper: float) -> int:
    """The centre at which the best chain below `upper` meets, if any. The labels lead from it to the ends."""
    labels, waiting = search.labels, search.waiting
    restart(labels, u, v)
    ends, middle, shortest = (u, v), NO_NODE, upper
    for side in range(2):
        waiting[side].size[0] = 0
        push(waiting[side], 0.0, ends[side])
    for turn in range(2 * _RELAYS):
        side = turn & 1
        if is_empty(waiting[side]):
            continue
        relay = pop(waiting[side])[1]
        for tree in range(len(stack.betas)):
            for entry in list_of(lists_of(stack, tree), relay):
                if entry["distance"] <= _LEAST_STEP * upper:
                    break
                centre, distance = entry["centre"], labels.at[relay, side]["distance"] + entry["distance"]
                known = labels.at[centre, side]["distance"]
                if distance >= min(known, shortest):
                    continue
                label(labels, side, centre, distance, relay)
                if length_through(labels, centre) < shortest:
                    middle, shortest = centre, length_through(labels, centre)
                if turn < 2 * _SCOUTS and known == np.inf and distance < _FARTHEST_RELAY * upper:
                    at_least = distance + apart_by(stack.landmarks, centre, ends[1 - side])
                    if at_least < shortest:
                        push(waiting[side], at_least - _BONUS * distance, centre)
        _fetch_next(stack, waiting[side])
    return middle


@inline
def apart_by(landmarks: Floats, u: int, v: int) -> float:
    """At least this far apart, up to rounding."""
    distance = 0.0
    for row in range(len(landmarks)):
        distance = max(distance, abs(landmarks[row, u] - landmarks[row, v]))
    return distance


@inline
def _fetch_next(stack: ListStack, waiting: Heap) -> None:
    """Have a side's next lists loaded while the other side takes its turn."""
    for tree in range(0 if is_empty(waiting) else len(stack.betas)):
        prefetch_row(lists_of(stack, tree).entries, waiting.items[0]["value"])
