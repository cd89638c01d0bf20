"""One named graph: its network, its version, and what consumers and the changelog have been told."""

import dataclasses
from collections.abc import Iterator
from typing import cast

import engine
from engine import LimitError, Network, Settings, TreeChange
from schemas import (
    Configure,
    Delete,
    DeleteNode,
    Insert,
    Limits,
    TreeEntry,
    TreeEvent,
    Unwatch,
    Watch,
    WatchEvent,
)
from stream_app.processor import journal
from stream_app.processor.answers import finite

# The engine gives ids and names back as they were given, and names are given as strings.
_Id = str | int


class Graph:
    """An operation that raises ValueError has changed nothing."""

    def __init__(self, name: str, settings: Settings, limits: Limits, keep_journal: bool) -> None:
        self.name = name
        self.network = Network(settings, max_nodes=limits.nodes)
        self.version = 0
        self.published = 0  # the version of the last tree event
        self.needs_reset = False  # consumers do not hold the tree that the next change would apply to
        self._reconfigured = False
        self._limits = limits
        self._entries: list[journal.Entry] | None = [self._settings_entry()] if keep_journal else None

    def insert(self, op: Insert) -> None:
        u, v, link = str(op.u), str(op.v), None if op.link is None else str(op.link)
        self.network.insert(u, v, op.w, link, op.one_way)
        self.version += 1
        if self._entries is not None:
            self._entries.append(journal.Insert(u, v, op.w, link, op.one_way))

    def delete(self, op: Delete) -> None:
        if op.link is None:
            u, v = str(op.u), str(op.v)
            self.network.delete(u, v, op.one_way)
            if self._entries is not None:
                self._entries.append(journal.Delete(u, v, op.one_way))
        else:
            self.network.delete_link(str(op.link))
            self._note(journal.DeleteLink(str(op.link)))
        self.version += 1

    def delete_node(self, op: DeleteNode) -> None:
        self.network.delete_node(str(op.node))
        self.version += 1
        self._note(journal.DeleteNode(str(op.node)))

    def configure(self, op: Configure) -> None:
        if op.trees is not None and op.trees > self._limits.trees:
            raise LimitError(f"trees is above the limit of {self._limits.trees}")
        old = self.network.settings
        given = {field.name: getattr(op, field.name) for field in dataclasses.fields(old)}
        new = dataclasses.replace(old, **{name: value for name, value in given.items() if value is not None})
        if new != old:
            self.network.configure(new)
            self._reconfigured = True
            self._note(self._settings_entry())

    def watch(self, op: Watch) -> WatchEvent:
        if self.network.watch_count >= self._limits.watches and not self.network.has_watch(op.id):
            raise LimitError(f"the graph is at its limit of {self._limits.watches} watches")
        u, v = str(op.u), str(op.v)
        event = self.network.watch(op.id, u, v, op.above)
        self._note(journal.Watch(op.id, u, v, op.above))
        return self._watch_event(event)

    def unwatch(self, op: Unwatch) -> None:
        if self.network.has_watch(op.id):
            self.network.unwatch(op.id)
            self._note(journal.Unwatch(op.id))

    def watch_events(self) -> list[WatchEvent]:
        return [self._watch_event(event) for event in self.network.watch_events()]

    def tree_event(self) -> TreeEvent | None:
        """What consumers need to hold the current tree, if anything."""
        reconfigured, self._reconfigured = self._reconfigured, False
        if self.needs_reset:
            return self.snapshot()
        change = self.network.tree_change()
        if not change:
            return None
        # New settings change the tree at the same version, where a consumer could not notice a missed event.
        if reconfigured:
            return self.snapshot()
        return self._tree_event(change, reset=self.published == 0)

    def snapshot(self) -> TreeEvent:
        self.network.follow_tree()
        self.needs_reset = False
        return self._tree_event(self.network.tree(), reset=True)

    def take_journal(self) -> list[journal.Entry]:
        """The changes since the last call. Consumers must be up to date."""
        entries, self._entries = self._entries or [], []
        return [journal.Select(self.name), *entries, self._progress_entry()]

    def state(self) -> Iterator[journal.Entry]:
        """Entries that make this graph from nothing. Consumers must be up to date."""
        yield journal.Select(self.name)
        yield self._settings_entry()
        for u, v, w, link, one_way in self.network.links():
            yield journal.Insert(str(u), str(v), w, None if link is None else str(link), one_way)
        for watch in self.network.watches():
            yield journal.Watch(cast(_Id, watch.id), str(watch.u), str(watch.v), watch.above)
        yield self._progress_entry()

    def _note(self, entry: journal.Entry) -> None:
        if self._entries is not None:
            self._entries.append(entry)

    def _settings_entry(self) -> journal.Configure:
        settings = self.network.settings
        return journal.Configure(settings.depth, settings.trees, settings.seed, settings.spanner)

    def _progress_entry(self) -> journal.Progress:
        return journal.Progress(self.version, self.published, self.network.tree_checksum)

    def _watch_event(self, event: engine.WatchEvent) -> WatchEvent:
        return WatchEvent(
            self.name,
            cast(_Id, event.id),
            self.version,
            event.state,
            finite(event.distance),
            finite(event.lower),
        )

    def _tree_event(self, change: TreeChange, reset: bool) -> TreeEvent:
        previous, self.published = self.published, self.version
        return TreeEvent(
            graph=self.name,
            version=self.version,
            previous=previous,
            reset=reset,
            part=0,
            parts=1,
            components=self.network.component_count,
            leaves=cast(list[TreeEntry], change.leaves),
            clusters=change.clusters,
            removed_leaves=cast(list[str], change.removed_leaves),
            removed_clusters=change.removed_clusters,
        )
