"""Which BGP peers report each half of a link. The half stays in the graph while one of them does.

A session is one peer of one monitored router, written `router|peer`. The graph holds each half once, with the
weight of its latest report, and with that report's session as its `origin`. While the latest report says that
the half is unusable, the graph does not hold it.

Times are Kafka's timestamps, in milliseconds. They decide what came first when the topics of links and of
peers are read out of step. A file has no timestamps, so the order of its records decides.
"""

from collections.abc import Callable
from typing import NamedTuple

from stream_app.feeds.memory import FeedMemory
from stream_app.feeds.records import Message

# The kinds of entries in the memory. Bridges store them: never change their form.
_REPORTS = "reports"  # by link: its reports, the latest last
_DOWN = "down"  # by session: when it last went down
_UP = "up"  # by router: the peers that ever came up there

_END_OF_TIME = "9999-12-31T00:00:00Z"


class LinkReport(NamedTuple):
    session: str
    time: int | None
    u: str
    v: str
    weight: int


class PeerSessions:
    def __init__(self, memory: FeedMemory, is_unusable: Callable[[str, int], bool]) -> None:
        """`is_unusable` takes a link's name and a reported weight."""
        self._memory, self._is_unusable = memory, is_unusable
        self._links: dict[str, set[str]] = {}  # by session
        for link in memory.all(_REPORTS):
            for report in self._reports(link):
                self._links.setdefault(report.session, set()).add(link)

    def announce(self, link: str, report: LinkReport) -> list[Message]:
        if _is_later(self._memory.all(_DOWN).get(report.session), report.time, or_equal=True):
            return []  # The session went down after this report.
        others = [other for other in self._reports(link) if other.session != report.session]
        self._keep(link, [*others, report])
        return [self._update(link, report)]

    def withdraw(self, link: str, session: str) -> list[Message]:
        reports = self._reports(link)
        left = [report for report in reports if session and not self._may_be_same(report.session, session)]
        self._keep(link, left)
        if not left:  # also for an unknown link, which an earlier file or bridge may have inserted
            return [{"op": "delete", "link": link}]
        return [] if left[-1] == reports[-1] else [self._update(link, left[-1])]

    def come_up(self, session: str) -> None:
        router, _, peer = session.partition("|")
        known = self._memory.all(_UP).get(router)
        if known is None:  # Peers that reported under this name before any came up are rightly named.
            known = [other.partition("|")[2] for other in self._links if other.startswith(f"{router}|")]
        self._memory.put(_UP, router, sorted({*known, peer}))

    def go_down(self, session: str, time: int | None) -> list[Message]:
        """Withdraw all that the peer reported (RFC 7854, section 4.9), and insert what others still do."""
        ended = {session, *(other for other in self._links if self._may_be_same(other, session))}
        orphans: dict[str, list[str]] = {other: [] for other in sorted(ended)}
        updates = []
        for link in sorted({link for other in ended for link in self._links.get(other, ())}):
            reports = self._reports(link)
            left = [one for one in reports if one.session not in ended or _is_later(one.time, time)]
            self._keep(link, left)
            if not left:
                orphans[reports[-1].session].append(link)
            elif left[-1] != reports[-1]:
                updates.append(self._update(link, left[-1]))
        if time is not None:
            self._memory.put(_DOWN, session, max(time, self._memory.all(_DOWN).get(session, time)))
        removals: list[Message] = []
        for origin, links in orphans.items():
            if origin in self._links:  # The peer is already back, and its new links must not expire.
                removals += ({"op": "delete", "link": link} for link in links)
            else:
                removals.append({"op": "expire", "origin": origin, "before": _END_OF_TIME})
        return removals + updates

    def _update(self, link: str, latest: LinkReport) -> Message:
        if self._is_unusable(link, latest.weight):
            return {"op": "delete", "link": link}
        session, _, u, v, weight = latest
        insert = {"op": "insert", "u": u, "v": v, "w": weight, "link": link, "one_way": True}
        return insert | {"origin": session} if session else insert

    def _may_be_same(self, one: str, other: str) -> bool:
        if one == other:
            return True
        same_peer = one.partition("|")[2] == other.partition("|")[2]
        return same_peer and (self._is_mislabelled(one) or self._is_mislabelled(other))

    def _is_mislabelled(self, session: str) -> bool:
        """Whether the session names the wrong router.

        Some versions of GoBMP name a router by its address towards whichever peer came up last. The sign is
        that this peer came up under another router's name, and only other peers under this one.
        """
        router, _, peer = session.partition("|")
        came_up = self._memory.all(_UP)
        return peer not in came_up.get(router, (peer,)) and any(peer in peers for peers in came_up.values())

    def _reports(self, link: str) -> list[LinkReport]:
        return [LinkReport(*fields) for fields in self._memory.all(_REPORTS).get(link, ())]

    def _keep(self, link: str, reports: list[LinkReport]) -> None:
        for former in self._reports(link):
            self._links[former.session].discard(link)
            if not self._links[former.session]:
                del self._links[former.session]
        for report in reports:
            self._links.setdefault(report.session, set()).add(link)
        self._memory.put(_REPORTS, link, [list(report) for report in reports] or None)


def _is_later(time: int | None, other: int | None, or_equal: bool = False) -> bool:
    return time is not None and other is not None and (time > other or (or_equal and time == other))
