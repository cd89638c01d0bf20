"""The network as tunnels see it: one arc for each direction of each linked pair, and no areas."""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import ARC, Adjacency
from engine.graph.changes import ABSENT
from engine.graph.weights import new_summary
from engine.primitives.compiled import Floats, Ints
from engine.primitives.structures.hashing import key_of, mixed
from engine.primitives.structures.rows import new_rows
from engine.routing.layout import Flags, Layout

_NARROWEST = 1e-100


class Pooled(NamedTuple):
    """Only nodes that have a link are numbered, by their `keys`. Arcs are in the order of their ends.

    An arc has the least weight of its parallel links, and the sum of their capacities or else NaN.
    """

    keys: Ints
    has_transit: Flags
    tails: Ints
    heads: Ints
    weights: Floats
    capacities: Floats

    @property
    def opposites(self) -> Ints:
        return np.lexsort((self.tails, self.heads))

    @property
    def widths(self) -> Floats:
        """Capacities over the largest. An arc without one counts as the largest."""
        largest = np.fmax.reduce(self.capacities, initial=0.0)
        widths: Floats = np.nan_to_num(self.capacities / largest, nan=1.0)
        return widths.clip(_NARROWEST)

    def marks(self, salt: str) -> Ints:
        """A random key for each arc."""
        return mixed(self.keys[self.tails], mixed(self.keys[self.heads], key_of(salt)))

    def adjacency(self, lengths: Floats) -> Adjacency:
        """Its slots are the arcs' numbers."""
        rows = new_rows(len(self.keys), len(self.tails), ARC)
        rows.pool["head"], rows.pool["weight"], rows.pool["key_top"] = self.heads, lengths, 0
        rows.spans["size"] = np.bincount(self.tails, minlength=len(self.keys))
        rows.spans["start"] = rows.spans["size"].cumsum() - rows.spans["size"]
        return Adjacency(rows, np.arange(len(self.keys)), new_summary())


def pooled(layout: Layout) -> Pooled:
    """Every arc of a layout that has not failed has an opposite one."""
    works = layout.weights != ABSENT
    tails, heads = (ends[works].astype(np.int64) for ends in layout.ends())
    pairs, arcs = np.unique(tails << 32 | heads, return_inverse=True)
    nodes, weights = np.unique(pairs >> 32), np.full(len(pairs), np.inf)
    np.minimum.at(weights, arcs, layout.weights[works])
    sums = np.bincount(arcs, np.nan_to_num(layout.capacities[works]))
    tails, heads = nodes.searchsorted(pairs >> 32), nodes.searchsorted(pairs & 0xFFFFFFFF)
    capacities = np.where(sums > 0, sums, np.nan)
    return Pooled(layout.keys[nodes], layout.has_transit[nodes], tails, heads, weights, capacities)
