"""As much of a tree as a page can draw: its top, with the rest folded into clusters that can be opened."""

import heapq
from dataclasses import dataclass

import numpy as np

from stream_app.web.drawing.indexed_tree import NOWHERE, IndexedTree, Indices, bundled

_RIM = 360
_FOLDED_RIM = 120
_LINKS = 1500


@dataclass
class Vertex:
    """`parent` is a position in the outline. `digest` changes when the tree does, at or below the vertex."""

    id: str
    kind: str  # "leaf", "open", "folded", or "more" for the children that there was no room for
    parent: int | None
    label: str
    size: int
    radius: float
    digest: int
    skip: int = 0  # for "more": how many of its parent's children come before


@dataclass
class Outline:
    """`trail` leads from the root to the cluster shown. A link is two positions in `vertices` and a count."""

    trail: list[tuple[str, int]]
    vertices: list[Vertex]
    links: list[list[int]]
    link_count: int


class Outliner:
    """A folded cluster is named after its centre."""

    def __init__(self, index: IndexedTree, centres: Indices) -> None:
        tree = index.tree
        self._index, self._centres, self._tree = index, centres, tree
        self._top, self._ids, self._parents = index.top, index.ids, index.parents
        self._layers, self._sizes, self._children = index.layers, index.sizes, index.children
        own_digests = (tree.ids | 1) * (tree.parent_ids ^ tree.lengths.view(np.uint64))
        self._digests = index.gathered(own_digests, np.add)

    def outline(self, focus: int, skip: int, route: list[str]) -> tuple[Outline, list[int | None]]:
        """The tree below the cluster with id `focus`, and the position in it of each node of the `route`.

        The cluster's `skip` largest children are left out. If the cluster is gone, the whole tree is shown.
        """
        found = np.flatnonzero(self._ids[len(self._tree.names) :] == np.uint64(focus))
        root, skip = (int(found[0]) + len(self._tree.names), skip) if len(found) else (self._top, 0)
        if root == self._top and len(self._layers[0]) == 1:
            root = int(self._layers[0][0])
        vertices, place = self._unfold(root, skip)
        for layer in self._layers:
            hidden = layer[place[layer] == NOWHERE]
            above = place[self._parents[hidden]]
            is_folded = np.array([vertex.kind != "open" for vertex in vertices] + [False])[above]
            place[hidden[is_folded]] = above[is_folded]
        links, link_count = bundled(place[self._tree.edges], _LINKS)
        leaves = (self._index.leaf_named.get(name) for name in route)
        stops = [None if leaf is None or place[leaf] == NOWHERE else int(place[leaf]) for leaf in leaves]
        return Outline(self._trail(root), vertices, links, link_count), stops

    def _unfold(self, root: int, skip: int) -> tuple[list[Vertex], Indices]:
        """Open clusters, largest first, while the rim has room. Also gives each vertex's position."""
        total = self._sizes[root]
        room, least_opened = (_RIM, 0) if total <= _RIM else (_FOLDED_RIM, total / _FOLDED_RIM)
        vertices, closed = [self._vertex(root, None)], [(-total, root)]
        place = np.full(self._top + 1, NOWHERE)
        place[root] = 0
        while closed and -closed[0][0] >= least_opened:
            cluster = heapq.heappop(closed)[1]
            children, position = self._children(np.array([cluster])), int(place[cluster])
            skipped = skip if cluster == root and skip < len(children) else 0
            if len(children) - skipped > room and (room < 2 or self._sizes[cluster] < total / 4):
                continue
            children = children[np.lexsort((self._ids[children], -self._sizes[children]))][skipped:]
            shown, rest = np.split(children, [room if len(children) <= room else room * 3 // 4])
            vertices[position].kind = "open"
            room -= len(shown) + bool(len(rest)) - (cluster != root)
            for child in shown[np.argsort(self._ids[shown])].tolist():
                place[child] = len(vertices)
                vertices.append(self._vertex(child, position))
                if child >= len(self._tree.names):
                    heapq.heappush(closed, (-self._sizes[child], child))
            if len(rest):
                place[rest] = len(vertices)
                vertices.append(self._more(rest, vertices[position].id, position, skipped + len(shown)))
        return vertices, place

    def _more(self, rest: Indices, parent_id: str, parent: int, skip: int) -> Vertex:
        size, digest = int(self._sizes[rest].sum()), int(self._digests[rest].sum() >> 32)
        return Vertex(f"more-{parent_id}", "more", parent, f"{size:,} more", size, 0.0, digest, skip)

    def _vertex(self, vertex: int, parent: int | None) -> Vertex:
        is_leaf, size = vertex < len(self._tree.names), int(self._sizes[vertex])
        kind = "leaf" if is_leaf else "folded"
        label = str(self._tree.names[self._centres[vertex]]) if size else ""
        radius, digest = float(self._index.radii[vertex]), int(self._digests[vertex] >> 32)
        return Vertex(f"{self._ids[vertex]:016x}", kind, parent, label, size, radius, digest)

    def _trail(self, vertex: int) -> list[tuple[str, int]]:
        trail = []
        while vertex != self._top:
            trail.append((f"{self._ids[vertex]:016x}", int(self._sizes[vertex])))
            vertex = int(self._parents[vertex])
        if len(self._layers[0]) != 1:
            trail.append((f"{0:016x}", int(self._sizes[vertex])))
        return trail[::-1]
