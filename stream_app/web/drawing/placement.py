"""The coordinates of a graph's nodes. They are kept across versions, so that a failure moves nothing."""

from collections import ChainMap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stream_app.web.drawing.indexed_tree import NOWHERE, IndexedTree, Indices, pair_keys, pairs_of
from stream_app.web.drawing.scaling import Lengths, Points, aligned, directions, drawn_lengths, place

MOST_GONE = 300
_NEW_SHARE = 0.15
"""The graph is laid out again once the number of links seen has grown by this share."""


def _none() -> Indices:
    return np.empty(0, np.intp)


@dataclass(frozen=True)
class Placement:
    """A row for each node, and a key for each link, that has been seen since the last layout."""

    names: list[str] = field(default_factory=list)
    row_of: dict[str, int] = field(default_factory=dict)
    points: Points = field(default_factory=lambda: np.empty((0, 2)))
    degrees: Indices = field(default_factory=_none)  # as they were when each node was placed
    pieces: Indices = field(default_factory=_none)
    links: Indices = field(default_factory=_none)  # sorted
    since: Indices = field(default_factory=_none)  # the earliest version with each link
    until: Indices = field(default_factory=_none)  # the version that it was last seen in
    laid_links: int = 0  # how many links the last layout had

    def rows(self, names: Iterable[object]) -> Indices:
        return np.array([self.row_of.get(str(name), NOWHERE) for name in names], np.intp)

    def gone(self, edges: Indices, version: int) -> Indices:
        """The links of earlier versions that are not among `edges`, as pairs of rows, the latest first."""
        is_gone = (self.since <= version) & ~np.isin(self.links, pair_keys(edges), assume_unique=True)
        return pairs_of(self.links[is_gone][np.argsort(abs(version - self.until[is_gone]), kind="stable")])

    def updated(self, index: IndexedTree, version: int, failed: Sequence[tuple[str, str]]) -> "Placement":
        """The placement for this version. `failed` links still count, so an outage keeps the shape."""
        names, edges, weights, _ = _with_failed(index, failed)
        rows = self.rows(names)
        is_new = rows == NOWHERE
        rows[is_new] = len(self.names) + np.arange(is_new.sum())
        keys = pair_keys(rows[edges])
        links = np.union1d(self.links, keys)
        if not len(edges) or (len(links) <= self.laid_links * (1 + _NEW_SHARE) + 2 and self.names):
            newcomers = [names[at] for at in np.flatnonzero(is_new)]
            if grown := self._with_nodes(newcomers, rows[edges], drawn_lengths(weights)):
                since, until = np.full((2, len(links)), version)
                known, present = np.searchsorted(links, self.links), np.searchsorted(links, keys)
                since[known], until[known] = self.since, self.until
                since[present], until[present] = np.minimum(since[present], version), version
                return replace(grown, links=links, since=since, until=until)
        latest = self.gone(rows[edges], version)[: min(int(_NEW_SHARE * len(edges)) + 3, MOST_GONE)]
        return self._laid_out(index, version, [*failed, *((self.names[u], self.names[v]) for u, v in latest)])

    def _laid_out(self, index: IndexedTree, version: int, failed: Sequence[tuple[str, str]]) -> "Placement":
        names, edges, weights, pieces = _with_failed(index, failed)
        rows, points = self.rows(names), place(edges, drawn_lengths(weights), pieces)
        points = aligned(points, np.flatnonzero(rows != NOWHERE), self.points[rows[rows != NOWHERE]])
        row_of, degrees = {name: row for row, name in enumerate(names)}, np.bincount(edges.ravel())
        links, now = np.sort(pair_keys(edges)), np.full(len(edges), version)
        return Placement(names, row_of, points, degrees, pieces, links, now, now, len(edges))

    def _with_nodes(self, names: list[str], edges: Indices, lengths: Lengths) -> "Placement | None":
        """Place new nodes beside their neighbours. None if one has none, or if two components have met."""
        known, size = len(self.names), len(self.names) + len(names)
        points, pieces = np.zeros((size, 2)), np.full(size, NOWHERE)
        points[:known], pieces[:known] = self.points, self.pieces
        novel = edges.max(axis=1, initial=0) >= known
        arcs, steps = np.vstack([edges[novel], edges[novel, ::-1]]), np.tile(lengths[novel], 2)
        while (is_ready := (pieces[arcs[:, 0]] == NOWHERE) & (pieces[arcs[:, 1]] != NOWHERE)).any():
            nodes, anchors = arcs[is_ready].T
            aside = directions(len(names), known)[nodes - known] * steps[is_ready, None] * 0.6
            np.add.at(points, nodes, (points[anchors] + aside) / np.bincount(nodes)[nodes, None])
            pieces[nodes] = pieces[anchors]
        if (pieces == NOWHERE).any() or (pieces[edges[:, 0]] != pieces[edges[:, 1]]).any():
            return None
        if not names:
            return self
        row_of = self.row_of | {name: row for row, name in enumerate(names, known)}
        degrees = np.append(self.degrees, np.bincount(arcs[:, 0], minlength=size)[known:])
        return replace(
            self, names=self.names + names, row_of=row_of, points=points, degrees=degrees, pieces=pieces
        )


def _with_failed(
    index: IndexedTree, failed: Sequence[tuple[str, str]]
) -> tuple[list[str], Indices, Lengths, Indices]:
    """The names, edges, weights and components with the failed links put back. Their weights are NaN."""
    tree = index.tree
    names, edges = [str(name) for name in tree.names], tree.edges.astype(np.intp)
    if not (failed := [(u, v) for u, v in failed if u != v]):
        return names, edges, tree.weights, index.components
    lost = sorted({name for pair in failed for name in pair if name not in index.leaf_named})
    number = ChainMap(index.leaf_named, {name: at for at, name in enumerate(lost, len(names))})
    failed_keys = pair_keys(np.array([(number[u], number[v]) for u, v in failed]))
    extra = pairs_of(np.setdiff1d(failed_keys, pair_keys(edges)))
    count = len(index.layers[0])
    pieces = np.append(index.components, count + np.arange(len(lost)))
    joined = np.arange(count + len(lost))
    for u, v in pieces[extra].tolist():
        joined[joined == joined[u]] = joined[v]
    weights = np.append(tree.weights, np.full(len(extra), np.nan))
    return names + lost, np.vstack([edges, extra]), weights, np.unique(joined, return_inverse=True)[1][pieces]
