"""Keeps a graph equal to what the sessions report.

The graph holds each half of a link once, with the weight of its latest announcement, and with that
announcement's session as its `origin`. The same goes for the description of a node.
"""

from collections.abc import Callable, Collection, Iterable

from stream_app.feeds.gobmp.messages import (
    Advertisement,
    PeerDown,
    PeerUp,
    is_pseudonode,
    is_unusable,
    ospf_area,
    read,
)
from stream_app.feeds.gobmp.reports import LINKS, NODES, Changes, Report, Reports
from stream_app.feeds.gobmp.topologies import Topologies, Topology
from stream_app.feeds.memory import FeedMemory
from stream_app.feeds.options import FeedOptions
from stream_app.feeds.records import Message, decode_object, is_removal

_END_OF_TIME = "9999-12-31T00:00:00Z"


class GoBmp:
    def __init__(self, options: FeedOptions, memory: FeedMemory, warn: Callable[[str], None]) -> None:
        self._options, self._memory = options, memory
        self._reports = Reports(memory)
        self._topologies = Topologies(options, memory, warn)
        self._now = self._reports.last_time
        for link in memory.all(LINKS):
            self._count(link, 1, _ends(self._reports.latest((LINKS, link))))
        nodes = {*memory.all(NODES), *self._lans(memory.all(LINKS))}
        self._described = {node: said for node in nodes if (said := self._description(node))}

    def __call__(self, key: bytes | None, value: bytes | None, time: int | None = None) -> list[Message]:
        """The key is of no use: it is a hash of the router's address."""
        if (message := decode_object(value)) is None:
            return []
        now = self._now + 1 if time is None else time  # In a file, each record counts as a millisecond.
        event = read(message, now, self._options)
        self._now = now
        self._reports.forget_withdrawals(now)
        match event:
            case Advertisement(kind, name, report):
                return self._updates(self._reports.add((kind, name), report))
            case PeerUp():
                return self._updates(self._reports.come_up(*event))
            case PeerDown(report):
                return self._updates(*self._reports.go_down(report))
        return []

    def _updates(self, changes: Changes, expired: Collection[str] = ()) -> list[Message]:
        """What is announced again is sent again, so that a new dump repairs a graph that was dropped.

        What is withdrawn is removed even if it is unknown here: an earlier file or bridge may have sent it.
        """
        links: set[str] = set()
        nodes: set[str] = set()
        nodes_if_changed: set[str] = set()
        for (kind, name), before in changes.items():
            after = self._reports.latest((kind, name))
            is_news = after is None or after != before
            if kind == NODES:
                (nodes if is_news else nodes_if_changed).add(name)
                continue
            if (before is None) != (after is None):
                self._count(name, 1 if after else -1, ends := _ends(after or before))
                nodes_if_changed.update(ends)
            will_expire = after is None and before is not None and before.session in expired
            if is_news and not will_expire and self._topologies.is_held(Topology.of(name)):
                links.add(name)
        if moved := self._topologies.take_changes():
            links.update(link for link in self._memory.all(LINKS) if Topology.of(link) in moved)
            nodes.update(self._memory.all(NODES))
        nodes.update(self._lans(links))
        updates = [
            each for node in sorted(nodes | nodes_if_changed) for each in self._node(node, node in nodes)
        ]
        updates += map(self._link, sorted(links))
        updates += ({"op": "expire", "origin": origin, "before": _END_OF_TIME} for origin in expired)
        return sorted(updates, key=is_removal)

    def _count(self, link: str, change: int, ends: list[str]) -> None:
        for node in ends:
            self._topologies.count(Topology.of(link), node, change)

    def _lans(self, links: Iterable[str]) -> set[str]:
        return {
            end for link in links for end in _ends(self._reports.latest((LINKS, link))) if is_pseudonode(end)
        }

    def _link(self, link: str) -> Message:
        latest = self._reports.latest((LINKS, link))
        if latest and latest.content and self._topologies.is_held(Topology.of(link)):
            u, v, weight = latest.content
            if not is_unusable(link, weight, self._options):
                insert = {"op": "insert", "u": u, "v": v, "w": weight, "link": link, "one_way": True}
                optional = {"origin": latest.session, "ospf_area": ospf_area(link)}
                return insert | {field: value for field, value in optional.items() if value}
        return {"op": "delete", "link": link}

    def _node(self, node: str, even_if_same: bool) -> list[Message]:
        before, after = self._described.pop(node, {}), self._description(node)
        if after:
            self._described[node] = after
        if after == before and not even_if_same:
            return []
        return [{"op": "node", "node": node} | (dict.fromkeys(before) | after if after else {"forget": True})]

    def _description(self, node: str) -> Message:
        """What the sessions say of the node in its topology. A pseudonode is known by its links alone."""
        held = self._topologies.held_at(node)
        description: Message = {}
        for report in self._reports.announcements((NODES, node)):
            protocol_id, domain, label, overloaded = report.content or []
            mt_id = held.mt_id if held else str(self._options.topology_id or "")
            topology = Topology(protocol_id, domain, mt_id)
            if topology == held or (held is None and self._topologies.is_held(topology)):
                fields = {"label": label, "origin": report.session}
                description = {"transit": mt_id not in overloaded} | {k: v for k, v in fields.items() if v}
        return {"kind": "lan"} if (held or description) and is_pseudonode(node) else description


def _ends(report: Report | None) -> list[str]:
    return report.content[:2] if report and report.content else []
