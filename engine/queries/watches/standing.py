"""The watches that are set, and the alarms that they have raised."""

from collections.abc import Callable, Hashable
from functools import partial
from operator import attrgetter
from typing import Any

from engine.answers import Alarm, ReachAlarm, ReachWatch, Watch, WatchEvent, WatchOptions
from engine.graph.links import Links
from engine.graph.named import NamedGraph
from engine.graph.outage import Outage
from engine.graph.timeline import UNENDED, Timeline, changes_made, new_timeline, rewind
from engine.graph.view import View
from engine.primitives.arguments import Name, as_flag, as_label, as_limit, as_name, as_number
from engine.primitives.compiled import Records
from engine.primitives.undo import Undo
from engine.primitives.work import Budget
from engine.queries.watches.alarms import Crossed, Standing, WatchesState, alarm_of, news_of
from engine.queries.watches.witnesses import Witnesses


class Watches:
    """Follows the links, as their `observer`, while there is a watch.

    The watches and alarms are the truth, and the witnesses can be found again at any time. Following a
    timeline counts only once its news are handed over, in one statement. If an exception strikes before, the
    next call rewinds the graph and follows the timeline again, with new witnesses.
    """

    def __init__(self, links: Links, state: WatchesState) -> None:
        self._links = links
        self._standing, self._alarms = dict(state.standing), dict(state.alarms)
        self._crossed = dict(state.crossed)
        self._arrivals = max((standing.arrival for standing in self._standing.values()), default=0)
        self._witnesses: Witnesses | None = None
        self._timeline: Timeline | None = None
        self._news: WatchesState | None = None
        self._is_moment_open = True
        self._observe()

    def state(self) -> WatchesState:
        self._catch_up()
        return WatchesState(dict(self._standing), dict(self._alarms), dict(self._crossed))

    def __len__(self) -> int:
        return len(self._standing)

    def __contains__(self, watch_id: Hashable) -> bool:
        return as_label(watch_id, "id") in self._standing

    def all(self) -> list[Watch | ReachWatch]:
        self._catch_up()
        return [standing.watch for standing in sorted(self._standing.values(), key=attrgetter("arrival"))]

    def options_of(self, watch_id: Hashable) -> WatchOptions:
        return self._standing[as_label(watch_id, "id")].options

    def foresee(
        self, outage: Outage, view: View, are_apart: Callable[[int, int], bool], budget: Budget
    ) -> list[WatchEvent]:
        """The pairs whose state would change, in the order in which they were set."""
        if not self._standing:
            return []
        self._catch_up()
        witnesses = self._witnesses = self._take_witnesses(self._links.edges)
        standing: dict[Hashable, Any] = self._standing
        events = witnesses.foresee(outage, view, are_apart, budget)
        changed = (event for event in events if event.state != standing[event.id].watch.state)
        return sorted(changed, key=lambda event: standing[event.id].arrival)

    def add_pair(
        self,
        watch_id: Hashable,
        u: Name,
        v: Name,
        above: float | None,
        options: WatchOptions,
        max_work: int | None,
    ) -> Alarm:
        watch = Watch(as_label(watch_id, "id"), as_name(u), as_name(v), _as_threshold(above), "disconnected")
        limit = as_limit(max_work, "max_work")
        options = WatchOptions(as_flag(options.directed, "directed"), as_flag(options.protected, "protected"))
        witnesses = self._witnesses_without(watch.id)
        alarm = alarm_of(witnesses.judge_pair(watch, limit, options), None)
        self._links.meter.total += witnesses.last_work
        self._put(Standing(watch._replace(state=alarm.state), self._arrivals + 1, limit, options), witnesses)
        return alarm

    def add_site(self, watch_id: Hashable, node: Name) -> ReachAlarm:
        watch = ReachWatch(as_label(watch_id, "id"), as_name(node), 0)
        witnesses = self._witnesses_without(watch.id)
        watch = watch._replace(reachable=witnesses.add_site(watch))
        self._links.meter.total += 2 * self._links.edges.graph.edge_count
        self._put(Standing(watch, self._arrivals + 1), witnesses)
        return ReachAlarm(watch.id, watch.reachable, [], [], None)

    def remove(self, watch_id: Hashable) -> None:
        if (watch_id := as_label(watch_id, "id")) in self._standing:
            witnesses = self._witnesses_without(watch_id)
            self._crossed, _ = self._crossed_without(watch_id), self._standing.pop(watch_id)
            if witnesses.row_count <= 4 * len(self._standing):
                self._witnesses = witnesses
            else:  # both would keep the room of the watches that are gone
                self._standing = dict(self._standing)
            self._observe()

    def take_alarms(self, undo: Undo) -> list[Alarm | ReachAlarm]:
        return self._take(lambda alarm: True, undo)

    def take_events(self, undo: Undo) -> list[WatchEvent]:
        if self._is_moment_open or self._witnesses is None or self._links.edges.is_stale:
            self._links.end_moment(None)
        alarms = self._take(lambda alarm: isinstance(alarm, Alarm), undo)
        return [alarm.event for alarm in alarms if isinstance(alarm, Alarm)]

    def follow(self, edges: NamedGraph) -> Records:
        """Apply the steps that wait in `edges`, and return the net change."""
        self._absorb_news()
        if self._timeline is not None:
            rewind(edges.graph, self._timeline)
            self._timeline = None
        witnesses, steps = self._take_witnesses(edges), list(edges.steps.values())
        self._timeline = timeline = new_timeline(edges.graph, steps)
        before = WatchesState(self._standing, self._alarms, self._crossed)
        news, made = news_of(before, witnesses.follow(timeline), steps), changes_made(timeline)
        self._is_moment_open = steps[-1][1] is UNENDED
        details = self._links.details
        self._news, self._timeline, self._witnesses, edges.steps, details.log = news, None, witnesses, {}, {}
        self._absorb_news()
        return made

    def forget_numbers(self) -> None:
        self._witnesses = None

    def _observe(self) -> None:
        self._links.edges.observer = self if self._standing else None

    def _catch_up(self) -> None:
        self._links.settled()
        self._absorb_news()

    def _absorb_news(self) -> None:
        if self._news is not None:
            self._standing.update(self._news.standing)
            self._alarms.update(self._news.alarms)
            self._crossed = self._news.crossed
            self._news = None

    def _take(self, is_wanted: Callable[[Alarm | ReachAlarm], bool], undo: Undo) -> list[Alarm | ReachAlarm]:
        self._catch_up()
        raised = self._alarms
        undo.append(partial(setattr, self, "_alarms", raised))
        self._alarms = dict(enumerate(alarm for alarm in raised.values() if not is_wanted(alarm)))
        return list(filter(is_wanted, raised.values()))

    def _take_witnesses(self, edges: NamedGraph) -> Witnesses:
        witnesses, self._witnesses = self._witnesses, None
        if witnesses is None:
            witnesses, self._is_moment_open = Witnesses(edges, self._links.details), True
            for watch, _, max_work, options in self._standing.values():
                if isinstance(watch, Watch):
                    witnesses.add_pair(watch, max_work, options)
                else:
                    witnesses.add_site(watch)
        return witnesses

    def _witnesses_without(self, watch_id: Hashable) -> Witnesses:
        self._catch_up()
        witnesses = self._take_witnesses(self._links.edges)
        if watch_id in self._standing:
            witnesses.forget(self._standing[watch_id].watch)
        return witnesses

    def _put(self, standing: Standing, witnesses: Witnesses) -> None:
        self._links.edges.observer, self._arrivals = self, standing.arrival
        self._crossed, self._standing[standing.watch.id] = self._crossed_without(standing.watch.id), standing
        self._witnesses = witnesses

    def _crossed_without(self, watch_id: Hashable) -> dict[Hashable, Crossed]:
        return {key: nodes for key, nodes in self._crossed.items() if key != watch_id}


def _as_threshold(value: float | None) -> float | None:
    if value is None:
        return None
    if not (threshold := as_number(value, "above")) >= 0:
        raise ValueError(f"above must be a number from 0, got {value!r}")
    return threshold
