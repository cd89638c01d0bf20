"""From what the kernel found in each step, and from the clock, to the alarms that are reported."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

from engine.graph.link_changes import Changed
from engine.graph.links import Links
from engine.graph.timeline import UNENDED, Step
from engine.primitives.arguments import Name
from engine.queries.watches.causes import Causes
from engine.queries.watches.clock import NEVER_SET, Clock
from engine.queries.watches.holds import (
    LOST,
    Crossing,
    Holds,
    Status,
    after_crossing,
    after_report,
    after_state,
    unreported_gain,
)
from engine.queries.watches.kinds import AnyAlarm, PairSpec, Spec
from engine.queries.watches.results import Alarm, ReachAlarm

Crossed = tuple[list[Name], list[Name]]
"""The nodes that a reach watch has lost, and has gained, in a moment so far."""

_UNSET = Clock()


class Moment(NamedTuple):
    """The label of the step that ends a moment."""

    label: object
    changes: list[Changed]
    time: float


class Standing(NamedTuple):
    """`reading` is the truth at the end of the last moment, whether or not it was reported."""

    spec: Spec
    arrival: int
    reading: Any


@dataclass(slots=True)
class WatchesState:
    """Only reach watches, and pairs that have holds, are in `holds` and `statuses`.

    As news, it has only what changes, and the watches that have `ended`.
    """

    standing: dict[Hashable, Standing] = field(default_factory=dict)
    holds: dict[Hashable, Holds] = field(default_factory=dict)
    statuses: dict[Hashable, Status] = field(default_factory=dict)
    alarms: dict[int, AnyAlarm] = field(default_factory=dict)
    crossed: dict[Hashable, Crossed] = field(default_factory=dict)
    clock: Clock = _UNSET
    ended: Sequence[Hashable] = ()

    def copy(self) -> "WatchesState":
        twin = WatchesState()
        twin.absorb(self)
        return twin

    def absorb(self, news: "WatchesState") -> None:
        """Doing it twice does no harm."""
        for watch_id in news.ended:
            for by_id in (self.standing, self.holds, self.statuses, self.crossed):
                by_id.pop(watch_id, None)
        self.standing.update(news.standing)
        self.holds.update(news.holds)
        self.statuses.update(news.statuses)
        self.alarms.update(news.alarms)
        if news.crossed:
            self.crossed = {key: nodes for key, nodes in (self.crossed | news.crossed).items() if any(nodes)}
        if news.clock is not _UNSET:
            self.clock = news.clock


class Reporter:
    """Gathers in `news` what changes of a state, and leaves that state as it is.

    Reach watches in one component lose the same nodes, so those that had the same status share the next.
    """

    def __init__(self, before: WatchesState) -> None:
        self._before = before
        self.news = WatchesState()
        self._crossed: dict[Hashable, Crossed] = {}

    def follow(self, found: list[tuple[int, AnyAlarm]], steps: list[Step], links: Links) -> None:
        """Within a moment pairs come before reach watches, and each in the order in which they were set."""
        crossed = self._crossed = dict(self._before.crossed)
        of_step = defaultdict(list)
        for number, alarm in found:
            of_step[number].append(alarm)
        for number, (_, moment) in enumerate(steps):
            if number not in of_step and not crossed:
                continue
            pairs = []
            for alarm in of_step.pop(number, ()):
                if isinstance(alarm, Alarm):
                    pairs.append(alarm)
                else:
                    crossed[alarm.id] = _net(crossed.get(alarm.id, ([], [])), alarm)
            if moment is not UNENDED:
                causes = Causes(cast(Moment, moment).changes, links if number == len(steps) - 1 else None)
                self._end_moment(cast(Moment, moment), pairs, causes)
        self.news.crossed = dict.fromkeys(self._before.crossed, ([], [])) | crossed

    def end_holds(self, due: list[Hashable], label: object, judge: Callable[[Hashable], Alarm]) -> None:
        """Report what these watches have held until the clock's time. `judge` has a pair's present route."""
        shared: dict[int, tuple[Status, Status, Crossing]] = {}
        ends = [
            (held.deadline, bool(held.nodes), self._standing(watch_id).arrival, watch_id)
            for watch_id in due
            for held in self._status(watch_id).held
            if held.deadline <= self.news.clock.now
        ]
        for deadline, is_reach, _, watch_id in sorted(ends, key=lambda end: end[:3]):
            held = (status := self._status(watch_id)).held[0]
            if not is_reach:
                self._report_pair(judge(watch_id), status, label, deadline)
                continue
            if id(status) not in shared:
                names = list(held.nodes.values())
                crossing = Crossing(*((names, []) if held.state == LOST else ([], names)), held.cause)
                shared[id(status)] = (
                    status,
                    after_report(status._replace(held=status.held[1:]), crossing),
                    crossing,
                )
            _, self.news.statuses[watch_id], crossing = shared[id(status)]
            self._report_reach(watch_id, crossing, label, deadline, held.since, status.flaps)

    def _end_moment(self, moment: Moment, pairs: list[Alarm], causes: Causes) -> None:
        for alarm in sorted(pairs, key=lambda alarm: self._standing(alarm.id).arrival):
            spec, arrival, reading = self._standing(alarm.id)
            self.news.standing[alarm.id] = Standing(spec, arrival, alarm.state)
            cause = causes.of_pair(cast(PairSpec, spec), reading, alarm.state)
            if (holds := self._before.holds.get(alarm.id)) is None:
                alarm.moment, alarm.cause = moment.label, cause
                self._raise(alarm)
                continue
            status = after_state(self._status(alarm.id), holds, alarm.state, cause, moment.time)
            self.news.statuses[alarm.id] = status
            if status.held and status.held[0].deadline <= moment.time:
                self._report_pair(alarm, status, moment.label, moment.time)
        shared: dict[Hashable, tuple[Status, Status, Crossing | None, int]] = {}
        for watch_id in sorted(self._crossed, key=lambda watch_id: self._standing(watch_id).arrival):
            lost, gained = (sorted(names, key=str) for names in self._crossed.pop(watch_id))
            if not (lost or gained):
                continue
            spec, arrival, reachable = self._standing(watch_id)
            self.news.standing[watch_id] = Standing(spec, arrival, reachable + len(gained) - len(lost))
            status, holds = self._status(watch_id), self._before.holds[watch_id]
            if (key := (id(status), holds, tuple(lost), tuple(gained))) not in shared:
                after, crossing = after_crossing(status, holds, lost, gained, causes, moment.time)
                shared[key] = (
                    status,
                    after_report(after, crossing) if crossing else after,
                    crossing,
                    after.flaps,
                )
            _, self.news.statuses[watch_id], crossing, flaps = shared[key]
            if crossing:
                self._report_reach(watch_id, crossing, moment.label, moment.time, moment.time, flaps)

    def _report_pair(self, alarm: Alarm, status: Status, label: object, time: float) -> None:
        (held,) = status.held
        self.news.standing[alarm.id] = self._standing(alarm.id)._replace(reading=alarm.state)
        self.news.statuses[alarm.id] = Status(alarm.state)
        alarm.moment, alarm.cause, alarm.flaps = label, held.cause, status.flaps
        if time != NEVER_SET:
            alarm.time, alarm.since = time, held.since
        self._raise(alarm)

    def _report_reach(
        self,
        watch_id: Hashable,
        crossing: Crossing,
        label: object,
        time: float,
        since: float,
        flaps: int,
    ) -> None:
        status, (lost, gained, cause) = self._status(watch_id), crossing
        reachable = self._standing(watch_id).reading - unreported_gain(status)
        alarm = ReachAlarm(
            watch_id, reachable, [*lost], [*gained], label, cause=cause, missing=status.away.size
        )
        if any(self._before.holds[watch_id]):
            alarm.flaps = flaps
            if time != NEVER_SET:
                alarm.time, alarm.since = time, since
        self._raise(alarm)

    def _raise(self, alarm: AnyAlarm) -> None:
        self.news.alarms[len(self._before.alarms) + len(self.news.alarms)] = alarm

    def _standing(self, watch_id: Hashable) -> Standing:
        return self.news.standing.get(watch_id) or self._before.standing[watch_id]

    def _status(self, watch_id: Hashable) -> Status:
        return self.news.statuses.get(watch_id) or self._before.statuses[watch_id]


def _net(crossed: Crossed, step: ReachAlarm) -> Crossed:
    """A node that is lost and gained within one moment is neither."""
    same, opposite = crossed if step.lost else crossed[::-1]
    names = step.lost or step.gained
    if opposite and (undone := set(map(str, names)).intersection(map(str, opposite))):
        names, opposite = ([it for it in nodes if str(it) not in undone] for nodes in (names, opposite))
    same = same + names if same else names
    return (same, opposite) if step.lost else (opposite, same)
