"""A graph's version, and the tree that its consumers hold."""

from collections.abc import Iterator
from typing import cast

from engine import Network, TreeChange
from schemas import Limits, TreeEntry, TreeEvent
from stream_app.processor.state.kind import Entry, StateKind


class ProgressEntry(Entry, tag="progress"):
    """The graph's version, and the version and checksum of the last tree event."""

    version: int
    published: int
    checksum: int


class ProgressKind(StateKind):
    entry_types = (ProgressEntry,)

    def __init__(self, network: Network, limits: Limits) -> None:
        super().__init__(network, limits)
        self.version = 0
        self.is_reconfigured = False
        """New settings change the tree at the same version, so a consumer would not notice a lost event."""
        self._published = 0
        self._checksum: int | None = None  # as the journal has it
        self._needs_reset = False

    def apply(self, entry: ProgressEntry) -> None:
        self.version, self._published, self._checksum = entry.version, entry.published, entry.checksum

    def entries(self) -> Iterator[Entry]:
        """Until `resume`, the checksum is the journal's. After it, consumers must hold the current tree."""
        checksum = self._network.tree_checksum if self._checksum is None else self._checksum
        yield ProgressEntry(self.version, self._published, checksum)

    def resume(self) -> bool:
        """Go on from the tree that the journal names. Returns whether it came out otherwise."""
        self._network.follow_tree()
        self._needs_reset, self._checksum = self._network.tree_checksum != self._checksum, None
        return self._needs_reset

    def tree_event(self, graph: str) -> TreeEvent | None:
        """What consumers need to hold the current tree, if anything."""
        is_reconfigured, self.is_reconfigured = self.is_reconfigured, False
        if self._needs_reset:
            return self.snapshot(graph)
        if not (change := self._network.tree_change()):
            return None
        return self.snapshot(graph) if is_reconfigured else self._event(graph, change, self._published == 0)

    def snapshot(self, graph: str) -> TreeEvent:
        self._network.follow_tree()
        self._needs_reset = False
        return self._event(graph, self._network.tree(), reset=True)

    def drop_event(self, graph: str) -> TreeEvent:
        """What empties the tree that consumers hold."""
        return TreeEvent(graph, 0, self._published, True, 0, 1, 0, [], [], [], [])

    def _event(self, graph: str, change: TreeChange, reset: bool) -> TreeEvent:
        previous, self._published = self._published, self.version
        return TreeEvent(
            graph=graph,
            version=self.version,
            previous=previous,
            reset=reset,
            part=0,
            parts=1,
            components=self._network.component_count,
            leaves=cast(list[TreeEntry], change.leaves),
            clusters=change.clusters,
            removed_leaves=cast(list[str], change.removed_leaves),
            removed_clusters=change.removed_clusters,
        )
