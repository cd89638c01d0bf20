"""A consumer's copy of one graph's tree."""

import math

from schemas import TreeEvent, join_parts
from stream_app.errors import TreewireError

Edge = tuple[str | None, float]
"""A parent, None for a root, and the length of the edge to it."""


class GapError(TreewireError):
    """An event does not follow the last one. Send `snapshot`, and go on from the reset that it brings."""


class TreeCopy:
    """Built from tree events alone. It changes only when an event is complete, so it is always whole."""

    def __init__(self) -> None:
        self.version: int | None = None  # None until the first reset
        self.components = 0
        self.leaves: dict[str, Edge] = {}
        self.clusters: dict[str, Edge] = {}
        self._parts: list[TreeEvent] = []

    def apply(self, event: TreeEvent) -> bool:
        """Take one record of the tree topic, and say whether it completed an event."""
        if event.part == 0 and event.reset:
            self._parts = []
        if event.part != len(self._parts) or (not event.reset and event.previous != self.version):
            self._parts = []
            raise GapError(
                f"part {event.part} of the change from version {event.previous} to {event.version} "
                f"does not follow version {self.version}"
            )
        self._parts.append(event)
        if len(self._parts) < event.parts:
            return False
        self._change(join_parts(self._parts))
        self._parts = []
        return True

    def distance(self, u: str | int, v: str | int) -> float:
        """The length of the path in this tree: never below the true distance, and infinite without a path."""
        if str(u) not in self.leaves or str(v) not in self.leaves:
            return math.inf
        if str(u) == str(v):
            return 0.0
        above_u = self._ancestors(str(u))
        for cluster, height in self._ancestors(str(v)).items():
            if cluster in above_u:
                return above_u[cluster] + height
        return math.inf

    def _change(self, event: TreeEvent) -> None:
        if event.reset:
            self.leaves.clear()
            self.clusters.clear()
        for leaf in event.removed_leaves:
            del self.leaves[leaf]
        for cluster in event.removed_clusters:
            del self.clusters[cluster]
        self.leaves.update({name: (parent, length) for name, parent, length in event.leaves})
        self.clusters.update({name: (parent, length) for name, parent, length in event.clusters})
        self.version, self.components = event.version, event.components

    def _ancestors(self, leaf: str) -> dict[str, float]:
        """The clusters above the leaf, lowest first, each with its distance from the leaf."""
        ancestors = {}
        cluster, height = self.leaves[leaf]
        while cluster is not None:
            ancestors[cluster] = height
            cluster, length = self.clusters[cluster]
            height += length
        return ancestors
