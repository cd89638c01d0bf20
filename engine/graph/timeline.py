"""Updates that are applied one moment after another, so that somebody can look at the graph in between."""

from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.graph.adjacency import Adjacency
from engine.graph.changes import CHANGE, differences, new_changes
from engine.graph.editing import FEW_CHANGES, edit_arcs, edits_of
from engine.graph.graph import Graph
from engine.primitives.compiled import Ints, Nodes, Records, inline, step
from engine.primitives.compiled.intrinsics import window
from engine.primitives.structures.heap import Heap

UNENDED = object()
"""The label of updates whose moment goes on."""

Step = tuple[dict[int, float], object]
"""The new weights of some pairs, and the label of the moment that they end."""


class Timeline(NamedTuple):
    """Step i has the changes from `starts[i]` on. Those that made a difference so far are in `made`."""

    changes: Records
    edits: Ints
    positions: Nodes
    starts: Ints
    is_end: NDArray[np.bool_]
    made: Records
    made_count: Ints


def new_timeline(graph: Graph, steps: list[Step]) -> Timeline:
    updates = list(map(itemgetter(0), steps))
    sizes = np.fromiter(chain([0], map(len, updates)), np.int64, len(steps) + 1)
    starts, count = sizes.cumsum(), int(sizes.sum())
    pairs = np.fromiter(chain.from_iterable(updates), np.int64, count)
    weights = np.fromiter(chain.from_iterable(map(dict.values, updates)), np.float64, count)
    changes = new_changes(pairs >> 32, pairs & 0xFFFFFFFF, weights)
    edits = np.arange(2 * count) - np.repeat(2 * starts[:-1], 2 * sizes[1:])
    for number in np.flatnonzero(sizes[1:] > FEW_CHANGES).tolist():
        start, stop = starts[number : number + 2]
        edits[2 * start : 2 * stop] = edits_of(graph.adjacency, changes[start:stop])
    is_end = np.array([label is not UNENDED for _, label in steps], np.bool_)
    positions, made = np.empty(2 * sizes.max(), np.int32), np.empty(count, CHANGE)
    return Timeline(changes, edits, positions, starts, is_end, made, np.zeros(1, np.int64))


def changes_made(timeline: Timeline) -> Records:
    """One for each pair."""
    made = timeline.made[: timeline.made_count[0]]
    return made if len(timeline.is_end) == 1 or len(made) < 2 else differences(made)


def rewind(graph: Graph, timeline: Timeline) -> None:
    made = changes_made(timeline)
    graph.apply(made["u"], made["v"], made["before"])


@inline
def changes_of(timeline: Timeline, number: int) -> Records:
    return window(
        timeline.changes, timeline.starts[number], timeline.starts[number + 1] - timeline.starts[number]
    )


@step
def take_step(graph: Adjacency, heavier: Heap, timeline: Timeline, number: int) -> int:
    """Apply a step. Like `edit_arcs`, it moves the changes that made a difference to the front."""
    changes = changes_of(timeline, number)
    edits = window(timeline.edits, 2 * timeline.starts[number], 2 * len(changes))
    kept = edit_arcs(graph, heavier, changes, edits, timeline.positions)
    for index in range(kept):
        timeline.made[timeline.made_count[0]] = changes[index]
        timeline.made_count[0] += 1
    return kept
