"""The map of one version of a graph, and the part of it that a page can draw at once."""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stream_app.web.drawing.indexed_tree import NOWHERE, IndexedTree, Indices, bundled
from stream_app.web.drawing.outline import Outliner
from stream_app.web.drawing.placement import MOST_GONE, Placement
from stream_app.wording.labels import Described, Labels

MOST_NODES = 2500
_MOST_LINKS = 10_000
_COLOUR_SHARE = 5

Box = tuple[float, float, float, float]
Spot = tuple[str, float, float]
"""A node's name and coordinates."""


@dataclass
class Chart:
    """The nodes to draw, the most important first. `sizes` says how many nodes each one stands for."""

    names: list[str]
    points: list[list[float]]
    sizes: list[int]
    colours: list[int]
    links: list[list[int]]  # two positions, and how many links they stand for
    link_count: int
    left_out: int  # nodes in the viewport that no drawn node stands for
    gone: list[list[Spot]]
    extent: list[float]  # of the whole graph
    is_whole: bool


class NetworkMap:
    """A graph that is too large is folded: a cluster is drawn as its centre, its best connected node."""

    def __init__(
        self, index: IndexedTree, placement: Placement, version: int, described: Sequence[Described] = ()
    ) -> None:
        self.labels = Labels(described, index.leaf_named) if described else Labels()
        self.index, self.version, self.placement = index, version, placement
        rows = placement.rows(index.tree.names)
        self._points, self._edges = placement.points[rows], index.tree.edges.astype(np.intp)
        self._gone = placement.gone(rows[self._edges], version)[:MOST_GONE]
        self._ranks = np.empty(len(rows), np.intp)
        self._ranks[np.lexsort((rows, placement.degrees[rows]))] = np.arange(1, len(rows) + 1)
        self._centres = index.centres(self._ranks)
        # A node has the colour of its largest cluster that is not a large share of the graph.
        is_small = index.sizes <= max(len(rows) // _COLOUR_SHARE, 1)
        is_group = np.append(is_small[:-1] & ~is_small[index.parents], False)
        self._colours = rows[index.inherited(np.where(is_group, self._centres, NOWHERE))]

    @property
    def is_small(self) -> bool:
        return self.index.leaf_count <= MOST_NODES

    @cached_property
    def outliner(self) -> Outliner:
        return Outliner(self.index, self._centres)

    def spots(self, names: Iterable[str]) -> list[Spot]:
        """The names with their coordinates. Names that were never placed are left out."""
        return self._spots([row for row in self.placement.rows(names).tolist() if row != NOWHERE])

    def find(self, text: str, most: int) -> list[str]:
        """The nodes with the text in their name or label, in any case. Shorter ones come first."""
        text, labels = text.casefold(), self.labels.by_name
        undescribed = ((name, name) for name in map(str, self.index.tree.names) if name not in labels)
        matches = (
            (min(lengths), name)
            for name, label in chain(labels.items(), undescribed)
            if (lengths := [len(it) for it in (name, label) if text in it.casefold()])
        )
        return [name for _, name in heapq.nsmallest(most, matches)]

    def chart(self, box: Box | None) -> Chart:
        is_inside: Any = np.ones(len(self._points), bool)
        if box is not None and not self.is_small:
            is_inside = ((self._points >= box[:2]) & (self._points <= box[2:])).all(axis=1)
        shown, owners = self._fold(is_inside)
        position = np.full(len(self._points) + 1, NOWHERE)
        position[shown] = np.arange(len(shown))
        places = position[owners]
        links, link_count = bundled(places[self._edges], _MOST_LINKS)
        everywhere = self.placement.points if len(self.placement.points) else np.zeros((1, 2))
        return Chart(
            names=[str(self.index.tree.names[leaf]) for leaf in shown.tolist()],
            points=self._points[shown].round(3).tolist(),
            sizes=np.bincount(places[places != NOWHERE], minlength=len(shown)).tolist(),
            colours=self._colours[shown].tolist(),
            links=links,
            link_count=link_count,
            left_out=int((is_inside & (places == NOWHERE)).sum()),
            gone=[self._spots(pair) for pair in self._gone.tolist()],
            extent=[*everywhere.min(axis=0).round(3).tolist(), *everywhere.max(axis=0).round(3).tolist()],
            is_whole=self.is_small,
        )

    def _fold(self, is_inside: NDArray[np.bool_]) -> tuple[Indices, Indices]:
        """The leaves to show, and which of them stands for each leaf.

        Wide clusters are opened first, so that the detail is even across the map.
        """
        index, ranks = self.index, self._ranks
        if is_inside.sum() <= MOST_NODES:  # There is room to add the neighbours outside the viewport.
            is_near = is_inside.copy()
            is_near[self._edges[is_inside[self._edges].any(axis=1)]] = True
            is_inside = is_near if is_near.sum() <= MOST_NODES else is_inside
        centres = self._centres if is_inside.all() else index.centres(ranks * is_inside)
        counted = np.flatnonzero(centres[:-1] != NOWHERE)
        width, size = np.zeros(len(ranks)), np.zeros(len(ranks), np.intp)
        np.maximum.at(width, centres[counted], index.radii[index.parents[counted]])
        np.maximum.at(size, centres[counted], index.sizes[counted])
        inside = np.flatnonzero(is_inside)
        shown = inside[np.lexsort((ranks[inside], width[inside] * np.sqrt(size[inside])))[::-1][:MOST_NODES]]
        is_shown = np.zeros(len(ranks) + 1, bool)
        is_shown[shown] = True
        owners = index.inherited(np.append(np.where(is_shown[centres[:-1]], centres[:-1], NOWHERE), NOWHERE))
        return shown, np.where(is_inside, owners, NOWHERE)

    def _spots(self, rows: list[int]) -> list[Spot]:
        points = self.placement.points[rows].round(3).tolist()
        return [(self.placement.names[row], x, y) for row, (x, y) in zip(rows, points, strict=True)]
