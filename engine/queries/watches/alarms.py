"""From what the kernels found along a timeline to alarms, and to what the watches stand at afterwards."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

from engine.answers import Alarm, ReachAlarm, ReachWatch, Watch, WatchOptions
from engine.graph.timeline import UNENDED, Step
from engine.primitives.arguments import UNLIMITED, Name
from engine.queries.watches.findings import GAINED, LOST
from engine.queries.watches.witnesses import STATES, Finding

Crossed = dict[str, tuple[Name, bool]]
"""By their spellings, the nodes that a site has gained (True) or lost in a moment so far."""


class Standing(NamedTuple):
    watch: Watch | ReachWatch
    arrival: int
    max_work: int = UNLIMITED
    options: WatchOptions = WatchOptions()


class WatchesState(NamedTuple):
    standing: dict[Hashable, Standing]
    alarms: dict[int, Alarm | ReachAlarm]
    crossed: dict[Hashable, Crossed]


def news_of(before: WatchesState, findings: list[Finding], steps: list[Step]) -> WatchesState:
    """The watches that changed, the new alarms, and all that is crossed in a moment that goes on.

    Within a moment pairs come before sites, and each in the order in which they were set.
    """
    news = WatchesState({}, {}, {watch_id: dict(nodes) for watch_id, nodes in before.crossed.items()})
    latest: dict[Hashable, Alarm | ReachAlarm] = {}
    of_step: defaultdict[int, list[Finding]] = defaultdict(list)
    for finding in findings:
        of_step[finding.step].append(finding)
    for number, (_, label) in enumerate(steps):
        if number not in of_step and not news.crossed:
            continue
        alarms: list[Alarm | ReachAlarm] = []
        for finding in of_step.get(number, ()):
            if finding.kind < LOST:
                alarms.append(alarm_of(finding, label))
            else:
                _net(news.crossed.setdefault(finding.id, {}), finding)
        if label is not UNENDED:
            for watch_id, nodes in news.crossed.items():
                if nodes:
                    so_far: Any = latest.get(watch_id) or before.standing[watch_id].watch
                    alarms.append(_reach_alarm(watch_id, so_far.reachable, nodes, label))
            news.crossed.clear()
        if len(alarms) > 1:
            alarms.sort(key=lambda alarm: (isinstance(alarm, ReachAlarm), before.standing[alarm.id].arrival))
        for alarm in alarms:
            latest[alarm.id] = news.alarms[len(before.alarms) + len(news.alarms)] = alarm
    for watch_id, alarm in latest.items():
        watch, arrival, max_work, options = before.standing[watch_id]
        news.standing[watch_id] = Standing(_after(watch, alarm), arrival, max_work, options)
    return news


def alarm_of(finding: Finding, label: object) -> Alarm:
    return Alarm(
        finding.id, STATES[finding.kind], finding.distance, finding.lower, finding.names or None, label
    )


def _reach_alarm(watch_id: Hashable, reachable: int, nodes: Crossed, label: object) -> ReachAlarm:
    lost: list[Name] = []
    gained: list[Name] = []
    for spelling in sorted(nodes):
        name, is_gained = nodes[spelling]
        (gained if is_gained else lost).append(name)
    return ReachAlarm(watch_id, reachable + len(gained) - len(lost), lost, gained, label)


def _after(watch: Any, alarm: Alarm | ReachAlarm) -> Watch | ReachWatch:
    if isinstance(alarm, Alarm):
        return Watch(watch.id, watch.u, watch.v, watch.above, alarm.state)
    return ReachWatch(watch.id, watch.node, alarm.reachable)


def _net(nodes: Crossed, finding: Finding) -> None:
    """A node that is lost and gained within one moment is neither."""
    for name in finding.names:
        if nodes.pop(str(name), None) is None:
            nodes[str(name)] = name, finding.kind == GAINED
