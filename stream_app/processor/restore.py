"""Graphs made again from their journal."""

from collections.abc import Iterable

from engine import Alarm, Settings
from schemas import Limits
from stream_app.processor import journal
from stream_app.processor.graph import GraphState
from stream_app.processor.memory import Memory


def restore(entries: Iterable[journal.Entry], limits: Limits, memory: Memory) -> dict[str, GraphState]:
    """Each graph's trees are built once, after its last entry."""
    drafts: dict[str, _Draft] = {}
    name = ""
    for entry in entries:
        if isinstance(entry, journal.Select):
            name = entry.name
        elif isinstance(entry, journal.Drop):
            drafts.pop(name, None)
        elif name not in drafts and isinstance(entry, journal.Configure):
            drafts[name] = _Draft(GraphState(name, _settings(entry), limits, memory, keep_journal=True))
        else:
            drafts[name].apply(entry)
    return {name: draft.finish(limits) for name, draft in drafts.items()}


class _Draft:
    def __init__(self, graph: GraphState) -> None:
        self._graph = graph
        self._network = graph.network
        self._network.max_nodes = None  # what was accepted stays, even if the limit is lower now
        self._watches: dict[str | int, journal.Watch | journal.WatchReach] = {}
        self._reported: dict[str | int, str] = {}
        self._checksum: int | None = None

    def apply(self, entry: journal.Entry) -> None:
        match entry:
            case journal.Insert():
                self._network.insert(entry.u, entry.v, entry.w, entry.link, entry.one_way)
            case journal.InsertFrom():
                link = entry.u, entry.v, entry.w, entry.link, entry.one_way
                self._network.insert(*link, origin=entry.origin, time=entry.time)
            case journal.Expire():
                self._network.expire(entry.origin, entry.before)
            case journal.Delete():
                self._network.delete(entry.u, entry.v, entry.one_way)
            case journal.DeleteLink():
                self._network.delete_link(entry.link)
            case journal.DeleteNode():
                self._network.delete_node(entry.node)
            case journal.Configure():
                self._network.configure(_settings(entry))
            case journal.Watch() | journal.WatchReach():
                self._watches.pop(entry.id, None)  # events come in the order in which watches were last set
                self._watches[entry.id] = entry
            case journal.Reported():
                self._reported[entry.id] = entry.state
            case journal.Unwatch():
                del self._watches[entry.id]
            case journal.Progress():
                self._graph.version, self._graph.published = entry.version, entry.published
                self._checksum = entry.checksum

    def finish(self, limits: Limits) -> GraphState:
        self._network.max_nodes = limits.nodes
        self._network.follow_tree()
        self._graph.needs_reset = self._network.tree_checksum != self._checksum
        # A watch's state follows from the links, unless its search has reached the limit of work.
        for watch in self._watches.values():
            alarm = self._graph.set_watch(watch)
            if isinstance(alarm, Alarm) and alarm.state != self._reported.get(watch.id, alarm.state):
                self._graph.corrections.append(alarm)
        self._graph.take_journal()
        return self._graph


def _settings(entry: journal.Configure) -> Settings:
    return Settings(depth=entry.depth, trees=entry.trees, seed=entry.seed, spanner=entry.spanner)
