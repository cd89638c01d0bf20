"""From what the kernel found in each step, and from the clock, to the alarms that are reported."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial
from typing import NamedTuple, cast

from engine.graph.link_changes import Changed
from engine.graph.links import Links
from engine.graph.timeline import UNENDED, Step
from engine.primitives.arguments import Name
from engine.queries.watches.causes import Causes
from engine.queries.watches.clock import NEVER_SET
from engine.queries.watches.holds import (
    LOST,
    Crossing,
    Status,
    after_crossing,
    after_report,
    after_state,
    unreported_gain,
    without_nodes,
)
from engine.queries.watches.kinds import AnyAlarm, PairSpec
from engine.queries.watches.results import Alarm, Cause, LoadAlarm, ReachAlarm
from engine.queries.watches.routed_watches import Rulings
from engine.queries.watches.standing import Crossed, Standing, WatchesState

StateAlarm = Alarm | LoadAlarm
"""A watch of load is held and reported like a pair."""

_NO_RULINGS = Rulings()


class MomentEnd(NamedTuple):
    """The label of the step that ends a moment. `turned` are the nodes that became LANs, or ceased to be."""

    label: object
    changes: list[Changed]
    time: float
    lans: frozenset[str]
    turned: frozenset[str] = frozenset()
    rulings: Rulings | None = None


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
            rulings = None if moment is UNENDED else cast(MomentEnd, moment).rulings
            if number not in of_step and not crossed and not rulings:
                continue
            pairs: list[StateAlarm] = []
            for alarm in of_step.pop(number, ()):
                if isinstance(alarm, Alarm):
                    pairs.append(alarm)
                elif isinstance(alarm, ReachAlarm):
                    crossed[alarm.id] = _net(crossed.get(alarm.id, ([], [])), alarm)
            if rulings:
                pairs = [alarm for alarm in pairs if alarm.id not in rulings.ids] + rulings.alarms
                for watch_id in crossed.keys() & rulings.ids:
                    del crossed[watch_id]
                crossed |= {key: crossed.get(key, ([], [])) for key in rulings.counts} | rulings.crossed
            if moment is not UNENDED:
                end = cast(MomentEnd, moment)
                causes = Causes(end.changes, links if number == len(steps) - 1 else None)
                self._end_pairs(end, pairs, causes)
                self._end_reaches(end, causes)
        self.news.crossed = dict.fromkeys(self._before.crossed, ([], [])) | crossed

    def end_holds(self, due: list[Hashable], label: object, judge: Callable[[Hashable], StateAlarm]) -> None:
        """Report what these watches have held until the clock's time. `judge` has a pair's present route."""
        shared: dict[int, tuple[Status, Status, Crossing]] = {}
        ends = [
            (held.deadline, bool(held.nodes), self._standing(watch_id).arrival, watch_id)
            for watch_id in due
            for held in self._status(watch_id).held
            if held.deadline <= self.news.clock.now
            and (held.nodes or held is self._status(watch_id).held[-1])
        ]
        for deadline, is_reach, _, watch_id in sorted(ends, key=lambda end: end[:3]):
            held = (status := self._status(watch_id)).held[0]
            if not is_reach:
                self._report_pair(judge(watch_id), status, label, deadline)
                continue
            if id(status) not in shared:
                names = list(held.nodes.values())
                crossing = Crossing(*((names, []) if held.state == LOST else ([], names)), held.cause)
                after = after_report(status._replace(held=status.held[1:]), crossing)
                shared[id(status)] = status, after, crossing  # While `status` lives, no other has its id.
            _, self.news.statuses[watch_id], crossing = shared[id(status)]
            self._report_reach(watch_id, crossing, label, deadline, held.since, status.flaps)

    def _end_pairs(self, moment: MomentEnd, pairs: list[StateAlarm], causes: Causes) -> None:
        for alarm in sorted(pairs, key=lambda alarm: self._standing(alarm.id).arrival):
            spec, arrival, reading = self._standing(alarm.id)
            self.news.standing[alarm.id] = Standing(spec, arrival, alarm.state)
            cause = alarm.cause or causes.of_pair(cast(PairSpec, spec), reading, alarm.state)
            if (holds := self._before.holds.get(alarm.id)) is None:
                alarm.moment, alarm.cause = moment.label, cause
                self._raise(alarm)
                continue
            status = after_state(self._status(alarm.id), holds, alarm.state, cause, moment.time)
            self.news.statuses[alarm.id] = status
            if status.held and status.held[0].deadline <= moment.time:
                self._report_pair(alarm, status, moment.label, moment.time)

    def _end_reaches(self, moment: MomentEnd, causes: Causes) -> None:
        shared: dict[Hashable, tuple[Status, Status, Crossing | None, int]] = {}
        rulings = moment.rulings or _NO_RULINGS
        for watch_id in sorted(self._crossed, key=lambda watch_id: self._standing(watch_id).arrival):
            lost, gained = crossed = [sorted(names, key=str) for names in self._crossed.pop(watch_id)]
            if moment.lans or moment.turned:
                lost, gained = ([it for it in names if str(it) not in moment.lans] for names in crossed)
                lost = [it for it in lost if str(it) not in moment.turned]
            if moment.turned:
                self.news.statuses[watch_id] = without_nodes(
                    self._status(watch_id), moment.turned & moment.lans
                )
            spec, arrival, reachable = self._standing(watch_id)
            reachable = rulings.counts.get(watch_id, reachable + len(gained) - len(lost))
            self.news.standing[watch_id] = Standing(spec, arrival, reachable)
            if not (lost or gained):
                continue
            status, holds, is_routed = (
                self._status(watch_id),
                self._before.holds[watch_id],
                watch_id in rulings.ids,
            )
            if (key := (id(status), holds, is_routed, *map(tuple, crossed))) not in shared:
                cause_of = partial(_cause_of_crossing, causes, is_routed, crossed)
                after, crossing = after_crossing(status, holds, lost, gained, cause_of, moment.time)
                reported = after_report(after, crossing) if crossing else after
                shared[key] = status, reported, crossing, after.flaps
            _, self.news.statuses[watch_id], crossing, flaps = shared[key]
            if crossing:
                self._report_reach(watch_id, crossing, moment.label, moment.time, moment.time, flaps)

    def _report_pair(self, alarm: StateAlarm, status: Status, label: object, time: float) -> None:
        held = status.held[-1]
        self.news.standing[alarm.id] = self._standing(alarm.id)._replace(reading=alarm.state)
        self.news.statuses[alarm.id] = Status(alarm.state)
        alarm.moment, alarm.cause, alarm.flaps = label, held.cause, status.flaps
        if time != NEVER_SET:
            alarm.time, alarm.since = time, held.since
        self._raise(alarm)

    def _report_reach(
        self, watch_id: Hashable, crossing: Crossing, label: object, time: float, since: float, flaps: int
    ) -> None:
        status, (lost, gained, cause) = self._status(watch_id), crossing
        reachable = self._standing(watch_id).reading - unreported_gain(status)
        alarm = ReachAlarm(watch_id, reachable, lost, gained, label, cause=cause, missing=status.away.size)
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


def _cause_of_crossing(
    causes: Causes, is_routed: bool, crossed: list[list[Name]], of_lost: bool, of_gained: bool
) -> Cause:
    """`crossed` still has its LANs, since the link that failed may lead to one."""
    return causes.of_nodes(is_routed, crossed[0] if of_lost else (), crossed[1] if of_gained else ())


def _net(crossed: Crossed, step: ReachAlarm) -> Crossed:
    """A node that is lost and gained within one moment is neither."""
    same, opposite = crossed if step.lost else crossed[::-1]
    names = step.lost or step.gained
    if opposite and (undone := set(map(str, names)).intersection(map(str, opposite))):
        names, opposite = ([it for it in nodes if str(it) not in undone] for nodes in (names, opposite))
    same = same + names if same else names
    return (same, opposite) if step.lost else (opposite, same)
