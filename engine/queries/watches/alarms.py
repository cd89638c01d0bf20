"""From what the kernel found in each step to the alarms of each moment, and the readings after them."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

from engine.graph.timeline import UNENDED, Step
from engine.primitives.arguments import Name
from engine.queries.watches.kinds import AnyAlarm, Spec, reading_of
from engine.queries.watches.results import Alarm, ReachAlarm

Crossed = dict[str, tuple[Name, bool]]
"""By their spellings, the nodes that a reach watch has gained (True) or lost in a moment so far."""


class Standing(NamedTuple):
    spec: Spec
    arrival: int
    reading: Any


class WatchesState(NamedTuple):
    standing: dict[Hashable, Standing]
    alarms: dict[int, AnyAlarm]
    crossed: dict[Hashable, Crossed]


def news_of(before: WatchesState, found: list[tuple[int, AnyAlarm]], steps: list[Step]) -> WatchesState:
    """The watches that changed, the new alarms, and what was crossed in a moment that has not ended.

    Within a moment pairs come before reach watches, and each in the order in which they were set.
    """
    news = WatchesState({}, {}, {watch_id: dict(nodes) for watch_id, nodes in before.crossed.items()})
    readings: dict[Hashable, Any] = {}
    of_step: defaultdict[int, list[AnyAlarm]] = defaultdict(list)
    for number, alarm in found:
        of_step[number].append(alarm)
    for number, (_, label) in enumerate(steps):
        if number not in of_step and not news.crossed:
            continue
        alarms: list[AnyAlarm] = []
        for alarm in of_step.get(number, ()):
            if isinstance(alarm, Alarm):
                alarms.append(alarm)
            else:
                _net(news.crossed.setdefault(alarm.id, {}), alarm)
        if label is not UNENDED:
            for watch_id, nodes in news.crossed.items():
                if nodes:
                    reachable = readings.get(watch_id, before.standing[watch_id].reading)
                    alarms.append(_reach_alarm(watch_id, reachable, nodes, label))
            news.crossed.clear()
        if len(alarms) > 1:
            alarms.sort(key=lambda alarm: (isinstance(alarm, ReachAlarm), before.standing[alarm.id].arrival))
        for alarm in alarms:
            readings[alarm.id], news.alarms[len(before.alarms) + len(news.alarms)] = reading_of(alarm), alarm
    for watch_id, reading in readings.items():
        news.standing[watch_id] = before.standing[watch_id]._replace(reading=reading)
    return news


def _reach_alarm(watch_id: Hashable, reachable: int, nodes: Crossed, label: object) -> ReachAlarm:
    lost: list[Name] = []
    gained: list[Name] = []
    for spelling in sorted(nodes):
        name, is_gained = nodes[spelling]
        (gained if is_gained else lost).append(name)
    return ReachAlarm(watch_id, reachable + len(gained) - len(lost), lost, gained, label)


def _net(nodes: Crossed, step: ReachAlarm) -> None:
    """A node that is lost and gained within one moment is neither."""
    for name in step.lost or step.gained:
        if nodes.pop(str(name), None) is None:
            nodes[str(name)] = name, not step.lost
