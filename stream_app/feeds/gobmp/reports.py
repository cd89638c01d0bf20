"""What each BGP session reports of each link and node, whatever the order in which GoBMP published it.

GoBMP handles every message in a goroutine of its own, so one can overtake another. The router's timestamps
decide between messages that were published close together. Otherwise the order of publishing decides,
because a router's clock can be set back, and because withdrawals cannot be remembered for ever.
"""

from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from stream_app.feeds.gobmp.routers import Routers
from stream_app.feeds.memory import FeedMemory

WINDOW_MS = 60_000
MOST_WITHDRAWALS = 100_000

# The kinds of entries in the memory. Bridges store them: never change their form.
LINKS, NODES = "links", "nodes"  # by name: its reports, in the order of reading
_DOWNS = "downs"  # by peer: the last time that each of its sessions went down
_EARLIER_LINKS, _EARLIER_DOWNS = "reports", "down"  # as earlier releases wrote them

Subject = tuple[str, str]
"""A kind and a name."""


class Report(NamedTuple):
    session: str
    table: str | None
    """Which of the session's tables, such as Adj-RIB-Out. None stands for all."""
    time: int
    """When GoBMP published it, in milliseconds."""
    stamp: int | None
    """When it happened, by the router's clock."""
    content: list[Any] | None
    """None for a withdrawal, or for the end of the session."""
    wins_ties: bool = False
    """An announcement with the same stamp came before this report, even if it is read later.

    That holds for a withdrawal of what was not announced yet, and for a peer that has not come up again.
    """


Changes = dict[Subject, Report | None]
"""The subjects whose reports changed, each with the announcement that was its latest before."""


class Reports:
    def __init__(self, memory: FeedMemory) -> None:
        self._memory, self._routers = memory, Routers(memory)
        self._subjects: dict[str, set[Subject]] = {}  # by session
        self._upgrade()
        self.last_time, withdrawals = 0, []
        for subject in [(kind, name) for kind in (LINKS, NODES, _DOWNS) for name in memory.all(kind)]:
            for report in self._all(subject):
                self.last_time = max(self.last_time, report.time)
                if subject[0] != _DOWNS:
                    self._subjects.setdefault(report.session, set()).add(subject)
                    withdrawals += [] if report.content else [(report.time, subject)]
        self._withdrawals = deque(sorted(withdrawals))

    def announcements(self, subject: Subject) -> list[Report]:
        return [report for report in self._all(subject) if report.content]

    def latest(self, subject: Subject) -> Report | None:
        return next(reversed(self.announcements(subject)), None)

    def add(self, subject: Subject, report: Report) -> Changes:
        if not report.content:
            self._withdrawals.append((report.time, subject))
        elif self._has_ended(report, is_new=True):
            return {}
        return self._keep(subject, self._with(self._all(subject), report))

    def come_up(self, session: str, local_address: str, bgp_id: str) -> Changes:
        """A peer's first messages can overtake this one, so sessions may turn out to be one only now."""
        downs = (_DOWNS, _peer(session))
        peers = {_peer(each) for each in self._subjects}
        sessions = {*self._subjects, *(down.session for peer in peers for down in self._all((_DOWNS, peer)))}
        before = {each: self._routers.identity(each) for each in sessions}
        if bgp_id:
            self._routers.learn(session, local_address, bgp_id)
        after = {each: self._routers.identity(each) for each in sessions}
        joined = {identity for each, identity in after.items() if identity != before[each]}
        self._store(
            downs,
            [
                down._replace(wins_ties=False) if self._is_same(down.session, session) else down
                for down in self._all(downs)
            ],
        )
        return self._review(each for each in sessions if after[each] in joined)

    def go_down(self, down: Report) -> tuple[Changes, list[str]]:
        """Withdraw all that the peer reported (RFC 7854, section 4.9). Also gives the emptied sessions."""
        subject = (_DOWNS, _peer(down.session))
        downs = {each.session: each for each in self._all(subject)}
        if down.session not in downs or not _is_before(down, downs[down.session]):
            self._store(subject, (downs | {down.session: down}).values())
        sessions = {down.session, *(each for each in self._subjects if self._is_same(each, down.session))}
        changes = self._review(sessions)
        left = (self.announcements(subject) for each in sessions for subject in self._subjects.get(each, ()))
        return changes, sorted(sessions - {report.session for reports in left for report in reports})

    def forget_withdrawals(self, now: int) -> None:
        queue = self._withdrawals
        while queue and (queue[0][0] < now - WINDOW_MS or len(queue) > MOST_WITHDRAWALS):
            time, subject = queue.popleft()
            self._keep(subject, [each for each in self._all(subject) if each.content or each.time != time])

    def _with(self, reports: list[Report], new: Report) -> list[Report]:
        """The reports, with the new one in place of the session's former one, unless that happened later."""
        former = [
            each
            for each in reports
            if (self._is_same(each.session, new.session) or not (new.session or new.content))
            and each.table in (None, new.table)
        ]
        for each in former:
            if (order := _by_stamps(new, each)) == 0 and each.wins_ties and new.content:
                return [other._replace(wins_ties=False) if other is each else other for other in reports]
            if order is not None and order < 0:
                return reports
        if any(each.content for each in former):
            new = new._replace(wins_ties=False)
        return [*(each for each in reports if each not in former), new]

    def _has_ended(self, report: Report, is_new: bool = False) -> bool:
        return report.content is not None and any(
            _is_before(report, down, or_with=True)
            or (is_new and down.wins_ties and _by_stamps(report, down) == 0)
            for down in self._all((_DOWNS, _peer(report.session)))
            if self._is_same(down.session, report.session)
        )

    def _review(self, sessions: Iterable[str]) -> Changes:
        """Apply the reports on these sessions' subjects again, by what is known now."""
        changes: Changes = {}
        for subject in sorted({subject for each in sessions for subject in self._subjects.get(each, ())}):
            reports: list[Report] = []
            for report in self._all(subject):
                reports = self._with(reports, report)
            changes |= self._keep(subject, [each for each in reports if not self._has_ended(each)])
        return changes

    def _is_same(self, one: str, other: str) -> bool:
        return one == other or self._routers.identity(one) == self._routers.identity(other)

    def _all(self, subject: Subject) -> list[Report]:
        return [Report(*fields) for fields in self._memory.all(subject[0]).get(subject[1], ())]

    def _store(self, subject: Subject, reports: Iterable[Report]) -> None:
        self._memory.put(*subject, [list(report) for report in reports] or None)

    def _keep(self, subject: Subject, reports: list[Report]) -> Changes:
        if (former := self._all(subject)) == reports:
            return {}
        changes = {subject: self.latest(subject)}
        for session in {report.session for report in former}:
            self._subjects[session].discard(subject)
            if not self._subjects[session]:
                del self._subjects[session]
        for report in reports:
            self._subjects.setdefault(report.session, set()).add(subject)
        self._store(subject, reports)
        return changes

    def _upgrade(self) -> None:
        for link, reports in list(self._memory.all(_EARLIER_LINKS).items()):
            self._store((LINKS, link), (Report(one, None, at or 0, None, rest) for one, at, *rest in reports))
            self._memory.put(_EARLIER_LINKS, link, None)
        for session, time in list(self._memory.all(_EARLIER_DOWNS).items()):
            subject = (_DOWNS, _peer(session))
            self._store(subject, [*self._all(subject), Report(session, None, time, None, None)])
            self._memory.put(_EARLIER_DOWNS, session, None)


def _peer(session: str) -> str:
    return session.partition("|")[2]


def _by_stamps(one: Report, other: Report) -> int | None:
    """How much later the one happened than the other, or None if their stamps cannot tell."""
    if one.stamp is None or other.stamp is None or abs(one.time - other.time) > WINDOW_MS:
        return None
    return one.stamp - other.stamp


def _is_before(one: Report, down: Report, or_with: bool = False) -> bool:
    """Peers have a topic of their own, so where the stamps do not tell, Kafka's times do."""
    order = _by_stamps(one, down) or one.time - down.time
    return order < 0 or (or_with and order == 0)
