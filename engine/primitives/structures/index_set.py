"""A set of small integers that keeps their order of arrival and empties in time proportional to its size."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.primitives.compiled import Ints, Nodes, inline
from engine.primitives.compiled.intrinsics import window
from engine.primitives.structures.growth import grown


class IndexSet(NamedTuple):
    order: Nodes
    holds: NDArray[np.bool_]
    size: Ints


def new_index_set(capacity: int) -> IndexSet:
    return IndexSet(np.empty(capacity, np.int32), np.zeros(capacity, np.bool_), np.zeros(1, np.int64))


@inline
def add(indices: IndexSet, index: int) -> None:
    if not indices.holds[index]:
        indices.holds[index] = True
        indices.order[indices.size[0]] = index
        indices.size[0] += 1


@inline
def take_last(indices: IndexSet) -> int:
    indices.size[0] -= 1
    index: int = indices.order[indices.size[0]]
    indices.holds[index] = False
    return index


@inline
def members(indices: IndexSet) -> Nodes:
    return window(indices.order, 0, indices.size[0])


@inline
def clear(indices: IndexSet) -> None:
    for index in members(indices):
        indices.holds[index] = False
    indices.size[0] = 0


def drain(indices: IndexSet) -> Nodes:
    """Empty the set from Python, and return what it held."""
    held = members(indices).copy()
    indices.holds[held] = False
    indices.size[0] = 0
    return held


def widened(indices: IndexSet, capacity: int) -> IndexSet:
    """The same set, with room for the indices below `capacity`."""
    return IndexSet(grown(indices.order, capacity), grown(indices.holds, capacity), indices.size)
