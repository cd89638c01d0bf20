"""One named graph: its network, its version, and what consumers and the changelog have been told."""

import dataclasses
from collections.abc import Iterator
from typing import cast

from engine import Alarm, LimitError, Network, ReachAlarm, Settings, TreeChange
from schemas import (
    Configure,
    Delete,
    DeleteNode,
    Expire,
    Insert,
    Limits,
    TreeEntry,
    TreeEvent,
    Unwatch,
    Watch,
    WatchReach,
)
from schemas.ignored_weights import IgnoredWeights
from schemas.times import read_time
from stream_app.processor import journal
from stream_app.processor.memory import Memory
from stream_app.processor.moments import time_of

# The engine gives ids and names back as they were given, and names are given as strings.
_Id = str | int


class GraphState:
    """An operation that raises ValueError has changed nothing."""

    def __init__(
        self, name: str, settings: Settings, limits: Limits, memory: Memory, keep_journal: bool
    ) -> None:
        self.name = name
        self.network = Network(settings, max_nodes=limits.nodes)
        self.version = 0
        self.published = 0  # the version of the last tree event
        self.needs_reset = False  # consumers do not hold the tree that the next change would apply to
        self.is_watched = False
        self.credit = 0  # of inserts that are known to fit into memory
        self.corrections: list[Alarm] = []  # of watches whose state a recovery found to be another
        self.ignored_weights = IgnoredWeights()  # not state: a recovery starts it afresh
        self._reconfigured = False
        self._sites: set[_Id] = set()  # the ids of the watches of reach
        self._limits, self._memory = limits, memory
        self._entries: list[journal.Entry] | None = [self._settings_entry()] if keep_journal else None

    @property
    def site_count(self) -> int:
        return len(self._sites)

    def insert(self, op: Insert, timestamp: int | None) -> None:
        u, v, link = str(op.u), str(op.v), None if op.link is None else str(op.link)
        if self.credit:
            self.credit -= 1
        else:
            self._memory.admit(self, u, v, link, op.one_way)
        if op.origin is not None and (origin := self._origin(op.origin)):
            time = time_of([op], timestamp)
            self.network.insert(u, v, op.w, link, op.one_way, origin=origin, time=time)
            self._note(journal.InsertFrom(origin, time, u, v, op.w, link, op.one_way))
        else:
            self.network.insert(u, v, op.w, link, op.one_way)
            if self._entries is not None:
                self._entries.append(journal.Insert(u, v, op.w, link, op.one_way))
        self.version += 1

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

    def expire(self, op: Expire) -> None:
        entry = journal.Expire(str(op.origin), cast(int, read_time(op.before)))
        self.network.expire(entry.origin, entry.before)
        self.version += 1
        self._note(entry)

    def settings_after(self, op: Configure) -> Settings:
        if op.trees is not None and op.trees > self._limits.trees:
            raise LimitError(f"trees is above the limit of {self._limits.trees}")
        old = self.network.settings
        given = {field.name: getattr(op, field.name) for field in dataclasses.fields(old)}
        return dataclasses.replace(old, **{name: value for name, value in given.items() if value is not None})

    def configure(self, settings: Settings) -> None:
        self._memory.check(self, settings)
        self.network.configure(settings)
        self._memory.note(self)
        self._reconfigured = True
        self._note(self._settings_entry())

    def watch(self, op: Watch | WatchReach) -> Alarm | ReachAlarm:
        if self.network.watch_count >= self._limits.watches and not self.network.has_watch(op.id):
            raise LimitError(f"the graph is at its limit of {self._limits.watches} watches")
        entry: journal.Watch | journal.WatchReach
        if isinstance(op, Watch):
            entry = journal.Watch(op.id, str(op.u), str(op.v), op.above, op.directed, op.protected)
        elif len(self._sites) >= self._limits.reach_watches and op.id not in self._sites:
            raise LimitError(f"the graph is at its limit of {self._limits.reach_watches} watches of reach")
        else:
            entry = journal.WatchReach(op.id, str(op.node))
        if not self.network.has_watch(op.id):
            self._memory.check(self)
        self._note(entry)
        alarm = self.set_watch(entry)
        self._memory.note(self)
        return alarm

    def set_watch(self, entry: journal.Watch | journal.WatchReach) -> Alarm | ReachAlarm:
        self.is_watched = True
        if isinstance(entry, journal.WatchReach):
            self._sites.add(entry.id)
            return self.network.watch_reach(entry.id, entry.node)
        self._sites.discard(entry.id)
        return self.network.watch_pair(
            entry.id,
            entry.u,
            entry.v,
            entry.above,
            directed=entry.directed,
            protected=entry.protected,
            max_work=self._limits.work,
        )

    def note_reported(self, watch_id: _Id, state: str) -> None:
        self._note(journal.Reported(watch_id, state))

    def unwatch(self, op: Unwatch) -> None:
        if self.network.has_watch(op.id):
            self.network.unwatch(op.id)
            self._sites.discard(op.id)
            self.is_watched = self.network.watch_count > 0
            self._memory.note(self)
            self._note(journal.Unwatch(op.id))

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

    def drop_event(self) -> TreeEvent:
        """What empties the tree that consumers hold."""
        return TreeEvent(self.name, 0, self.published, True, 0, 1, 0, [], [], [], [])

    def take_journal(self) -> list[journal.Entry]:
        """The changes since the last call. Consumers must be up to date."""
        entries, self._entries = self._entries or [], []
        return [journal.Select(self.name), *entries, self._progress_entry()]

    def state(self) -> Iterator[journal.Entry]:
        """Entries that make this graph from nothing. Consumers must be up to date."""
        yield journal.Select(self.name)
        yield self._settings_entry()
        for link in self.network.links():
            u, v, name = str(link.u), str(link.v), link.link
            if stamp := self.network.origin_of(link):
                time = None if stamp[1] is None else int(stamp[1])
                yield journal.InsertFrom(str(stamp[0]), time, u, v, link.w, name, link.one_way)
            else:
                yield journal.Insert(u, v, link.w, name, link.one_way)
        for watch in self.network.watches():
            options = self.network.watch_options(watch.id)
            yield journal.Watch(cast(_Id, watch.id), str(watch.u), str(watch.v), watch.above, *options)
            yield journal.Reported(cast(_Id, watch.id), watch.state)
        for site in self.network.reach_watches():
            yield journal.WatchReach(cast(_Id, site.id), str(site.node))
        yield self._progress_entry()

    def _note(self, entry: journal.Entry) -> None:
        if self._entries is not None:
            self._entries.append(entry)

    def _settings_entry(self) -> journal.Configure:
        settings = self.network.settings
        return journal.Configure(settings.depth, settings.trees, settings.seed, settings.spanner)

    def _progress_entry(self) -> journal.Progress:
        return journal.Progress(self.version, self.published, self.network.tree_checksum)

    def _origin(self, given: object) -> str | None:
        """What is no name counts as absent."""
        is_name = type(given) in (str, int) and len(str(given)) <= self._limits.name_length
        return str(given) if is_name else None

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
