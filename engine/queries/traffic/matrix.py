"""The demands by the nodes of one layout."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from engine.graph.demands import MOST_CELLS, SENDER, Demands, Ends
from engine.primitives.compiled import Floats, Ints, Records, kernel
from engine.routing.layout import Layout


class Matrix(NamedTuple):
    """`amounts` has a row for each destination, and a column for each node that may send to it."""

    destinations: Ints
    amounts: Floats


class Traffic:
    """The demands of one question. Those whose node has no link are `unplaced`."""

    def __init__(self, demands: Demands, layout: Layout, instead: Mapping[Ends, float] = {}) -> None:
        self._keys, senders = layout.keys, demands.senders(instead)
        keys = np.array(sorted(senders), np.int64)
        places = layout.keys.searchsorted(keys)
        is_placed = places < layout.keys.searchsorted(keys, "right")
        self.destinations = places[is_placed]
        self._senders = [senders[key] for key in keys[is_placed].tolist()]
        self._to_nowhere = [math.fsum(senders[key]["amount"]) for key in keys[~is_placed].tolist()]
        self._from_nowhere = np.zeros(len(self._senders))

    @property
    def cells(self) -> int:
        return len(self.destinations) * len(self._keys)

    @property
    def unplaced(self) -> float:
        """Read it after the matrices."""
        return math.fsum([*self._to_nowhere, *self._from_nowhere.tolist()])

    def matrices(self) -> Iterator[Matrix]:
        """All of the demands, in parts of `MOST_CELLS`. There is always one."""
        rows = max(MOST_CELLS // max(len(self._keys), 1), 1)
        for start in range(0, max(len(self._senders), 1), rows):
            part, senders = slice(start, start + rows), self._senders[start : start + rows]
            amounts, ends = np.zeros((len(senders), len(self._keys))), np.cumsum([0, *map(len, senders)])
            joined = np.frombuffer(bytearray().join(it.data for it in senders), SENDER)
            _place(self._keys, joined, ends, amounts, self._from_nowhere[part])
            yield Matrix(self.destinations[part], amounts)


@kernel
def _place(keys: Ints, senders: Records, ends: Ints, amounts: Floats, unplaced: Floats) -> None:
    """A destination's senders are in the order of the keys too."""
    for row in range(len(amounts)):
        node, unplaced[row] = 0, 0.0
        for index in range(ends[row], ends[row + 1]):
            sender = senders[index]
            while node < len(keys) and keys[node] < sender["key"]:
                node += 1
            if node < len(keys) and keys[node] == sender["key"]:
                amounts[row, node] = sender["amount"]
            else:
                unplaced[row] += sender["amount"]
