"""The watches that are set, and the alarms that they have raised."""

from collections.abc import Callable, Hashable
from functools import partial

from engine.graph.links import Links
from engine.graph.named import NamedGraph
from engine.graph.outage import Outage
from engine.graph.timeline import UNENDED, Timeline, changes_made, new_timeline, rewind
from engine.graph.view import View
from engine.primitives.arguments import as_label
from engine.primitives.budget import Budget
from engine.primitives.compiled import Records
from engine.primitives.undo import Undo
from engine.queries.watches.alarms import Crossed, Standing, WatchesState, news_of
from engine.queries.watches.kinds import AnyAlarm, PairSpec, ReachSpec, Spec, reading_of
from engine.queries.watches.results import Alarm, ReachWatch, Watch, WatchEvent, WatchOptions
from engine.queries.watches.witnesses import Witnesses


class WatchSet:
    """While there is a watch, this is the graph's stepper, so that it sees the graph after every moment.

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
        self._offer_stepper()

    def state(self) -> WatchesState:
        self._catch_up()
        return WatchesState(dict(self._standing), dict(self._alarms), dict(self._crossed))

    def __len__(self) -> int:
        return len(self._standing)

    def __contains__(self, watch_id: Hashable) -> bool:
        return as_label(watch_id, "id") in self._standing

    def pairs(self) -> list[Watch]:
        return [
            Watch(watch_id, *spec.nodes, spec.above, state)
            for watch_id, (spec, _, state) in self._in_order()
            if isinstance(spec, PairSpec)
        ]

    def reaches(self) -> list[ReachWatch]:
        return [
            ReachWatch(watch_id, *spec.nodes, reachable)
            for watch_id, (spec, _, reachable) in self._in_order()
            if isinstance(spec, ReachSpec)
        ]

    def options_of(self, watch_id: Hashable) -> WatchOptions:
        spec = self._standing[as_label(watch_id, "id")].spec
        return spec.options if isinstance(spec, PairSpec) else WatchOptions()

    def foresee(
        self, outage: Outage, view: View, are_apart: Callable[[int, int], bool], budget: Budget
    ) -> list[WatchEvent]:
        """The pairs whose state would change, in the order in which they were set."""
        if not self._standing:
            return []
        self._catch_up()
        witnesses = self._witnesses = self._take_witnesses(self._links.edges)
        events = witnesses.foresee(outage, view, are_apart, budget)
        changed = (event for event in events if event.state != self._standing[event.id].reading)
        return sorted(changed, key=lambda event: self._standing[event.id].arrival)

    def add(self, watch_id: Hashable, spec: Spec) -> AnyAlarm:
        """Set or replace a watch, and return its first alarm."""
        witnesses = self._witnesses_without(watch_id := as_label(watch_id, "id"))
        alarm = witnesses.judge_new(watch_id, spec, self._links.budget)
        self._links.edges.stepper, self._arrivals = self._follow, self._arrivals + 1
        standing = Standing(spec, self._arrivals, reading_of(alarm))
        self._crossed, self._standing[watch_id] = self._crossed_without(watch_id), standing
        self._witnesses = witnesses
        return alarm

    def remove(self, watch_id: Hashable) -> None:
        if (watch_id := as_label(watch_id, "id")) in self._standing:
            witnesses = self._witnesses_without(watch_id)
            self._crossed, _ = self._crossed_without(watch_id), self._standing.pop(watch_id)
            if witnesses.row_count <= 4 * len(self._standing):
                self._witnesses = witnesses
            else:  # both would keep the room of the watches that are gone
                self._standing = dict(self._standing)
            self._offer_stepper()

    def take_alarms(self, undo: Undo) -> list[AnyAlarm]:
        return self._take(lambda alarm: True, undo)

    def take_events(self, undo: Undo) -> list[WatchEvent]:
        if self._is_moment_open or self._witnesses is None or self._links.edges.is_stale:
            self._links.end_moment(None)
        alarms = self._take(lambda alarm: isinstance(alarm, Alarm), undo)
        return [alarm.event for alarm in alarms if isinstance(alarm, Alarm)]

    def _follow(self, edges: NamedGraph) -> Records:
        """Apply the steps that wait in `edges`, and return the net change."""
        self._absorb_news()
        if self._timeline is not None:
            rewind(edges.graph, self._timeline)
            self._timeline = None
        witnesses, steps = self._take_witnesses(edges), list(edges.steps.values())
        self._timeline = timeline = new_timeline(edges.graph, steps)
        before = WatchesState(self._standing, self._alarms, self._crossed)
        news, made = news_of(before, witnesses.follow(timeline, steps), steps), changes_made(timeline)
        self._is_moment_open = steps[-1][1] is UNENDED
        details = self._links.details
        self._news, self._timeline, self._witnesses, edges.steps, details.log = news, None, witnesses, {}, {}
        self._absorb_news()
        return made

    def _offer_stepper(self) -> None:
        self._links.edges.stepper = self._follow if self._standing else None

    def _in_order(self) -> list[tuple[Hashable, Standing]]:
        self._catch_up()
        return sorted(self._standing.items(), key=lambda item: item[1].arrival)

    def _catch_up(self) -> None:
        edges = self._links.settled()
        if self._witnesses is not None and self._witnesses.edges is not edges:  # the graph was renumbered
            self._witnesses = None
        self._absorb_news()

    def _absorb_news(self) -> None:
        if self._news is not None:
            self._standing.update(self._news.standing)
            self._alarms.update(self._news.alarms)
            self._crossed = self._news.crossed
            self._news = None

    def _take(self, is_wanted: Callable[[AnyAlarm], bool], undo: Undo) -> list[AnyAlarm]:
        self._catch_up()
        raised = self._alarms
        undo.append(partial(setattr, self, "_alarms", raised))
        self._alarms = dict(enumerate(alarm for alarm in raised.values() if not is_wanted(alarm)))
        return list(filter(is_wanted, raised.values()))

    def _take_witnesses(self, edges: NamedGraph) -> Witnesses:
        witnesses, self._witnesses = self._witnesses, None
        if witnesses is None or witnesses.edges is not edges:
            witnesses, self._is_moment_open = Witnesses(edges, self._links.details, self._standing), True
        return witnesses

    def _witnesses_without(self, watch_id: Hashable) -> Witnesses:
        self._catch_up()
        witnesses = self._take_witnesses(self._links.edges)
        if watch_id in self._standing:
            witnesses.remove(watch_id, self._standing[watch_id].spec)
        return witnesses

    def _crossed_without(self, watch_id: Hashable) -> dict[Hashable, Crossed]:
        return {key: nodes for key, nodes in self._crossed.items() if key != watch_id}
