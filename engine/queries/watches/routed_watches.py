"""The watches that the routers' tables judge, as each moment ends.

They are those of load, the directed ones of a network with areas or drained nodes, and the protected ones of
a network with risk groups. The kernels follow the last two as ever, so nothing has to be set up when the
first rule or group comes, or the last one goes. But while there is one, what is found here replaces theirs.
"""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from engine.errors import LimitError
from engine.graph.link_changes import Changed, TouchedLinks, as_reported
from engine.graph.links import Links
from engine.graph.outage import Outage
from engine.primitives.budget import Budget
from engine.primitives.compiled import Ints
from engine.queries.traffic.assignment import Assignment
from engine.queries.traffic.load_tracker import LoadTracker
from engine.queries.watches.causes import Causes, needs_search
from engine.queries.watches.kinds import AnyAlarm, LoadSpec, PairSpec, ReachSpec, Spec
from engine.queries.watches.load_culprits import LoadCulprits
from engine.queries.watches.load_verdicts import LoadVerdict, load_verdict, tracked_state
from engine.queries.watches.moment_sides import MomentSides, moves_routes
from engine.queries.watches.results import Alarm, LoadAlarm, ReachAlarm, State, WatchEvent
from engine.queries.watches.routed_culprits import RoutedCulprits
from engine.queries.watches.routed_verdicts import Judge
from engine.queries.watches.standing import Crossed, WatchesState
from engine.routing.maintained_topology import Routing


@dataclass
class Rulings:
    """What one moment did to the watches in `ids`. Each alarm has its cause."""

    ids: frozenset[Hashable] = frozenset()
    alarms: list[Alarm | LoadAlarm] = field(default_factory=list)
    crossed: dict[Hashable, Crossed] = field(default_factory=dict)
    counts: dict[Hashable, int] = field(default_factory=dict)


@dataclass
class RoutedWitnesses:
    """As of the last moment's end, or of a watch's start. Any of it may be missing.

    A pair that is ok rests on the nodes of its routes. It stays so until something changes at one of them,
    or until a link appears, which could open a longer path that an area prefers.
    """

    rests: dict[Hashable, frozenset[str] | None] = field(default_factory=dict)
    """`None` for a watch that any change may concern."""
    reached: dict[Hashable, Ints] = field(default_factory=dict)
    """The keys of the nodes that reach each watched node."""
    loads: LoadTracker | None = None

    def forget(self, watch_id: Hashable) -> None:
        self.rests.pop(watch_id, None)
        self.reached.pop(watch_id, None)


def routed_specs(
    state: WatchesState, links: Links, moment: TouchedLinks | None = None
) -> dict[Hashable, Spec]:
    """Now, or at any time of the moment."""
    specs = dict(state.of_load)
    if state.directed and (links.has_rules or (moment and moment.had_rules)):
        specs |= state.directed
    if state.protected and (links.groups or (moment and moment.had_groups)):
        specs |= state.protected
    return specs


def first_alarm(
    routing: Routing, witnesses: RoutedWitnesses, watch_id: Hashable, spec: Spec, budget: Budget
) -> AnyAlarm:
    if isinstance(spec, LoadSpec):
        return load_verdict(spec, Assignment(routing, routing.topology()), budget).alarm(watch_id)
    judge = Judge(routing.topology(spec.options.directed), budget)
    if isinstance(spec, PairSpec):
        return judge.alarm(watch_id, judge.verdict(spec))
    witnesses.reached[watch_id], count = judge.reach(spec.nodes[0])
    return ReachAlarm(watch_id, count, [], [], None)


def foreseen(
    routing: Routing, specs: Mapping[Hashable, Spec], outage: Outage, budget: Budget
) -> dict[Hashable, WatchEvent]:
    """Of pairs and loads. A load has no distance."""
    events, judges = (
        {},
        cache(lambda is_directed: Judge(routing.topology(is_directed).during(outage), budget)),
    )
    for watch_id, spec in _by_destination(specs):
        if isinstance(spec, PairSpec):
            judge = judges(spec.options.directed)
            events[watch_id] = judge.alarm(watch_id, judge.verdict(spec)).event
        elif isinstance(spec, LoadSpec):
            state = load_verdict(spec, Assignment(routing, judges(True).topology), budget).state
            events[watch_id] = WatchEvent(watch_id, state, np.inf, np.inf)
    return events


class RoutedMoment:
    """A moment that is about to end. It lays out no topology unless a watch needs judging."""

    def __init__(
        self, routing: Routing, moment: TouchedLinks, changes: list[Changed], witnesses: RoutedWitnesses
    ) -> None:
        self._routing, self._moment, self._changes, self._witnesses = routing, moment, changes, witnesses
        self._bearing = [it for it in changes if moves_routes(it, routing.links, moment)]
        self._demands = [it for it in changes if it[1].is_of_demand]
        self._judges: dict[bool, Judge] = {}
        self._rulings = Rulings()

    def rule(self, specs: Mapping[Hashable, Spec], state: WatchesState) -> Rulings:
        """It also brings the witnesses up to date."""
        witnesses, self._rulings.ids = self._witnesses, frozenset(specs)
        for watch_id in (witnesses.rests.keys() | witnesses.reached.keys()) - specs.keys():
            witnesses.forget(watch_id)
        if witnesses.loads and not (state.of_load and witnesses.loads.follow(self._bearing + self._demands)):
            witnesses.loads = None
        for watch_id, spec in _by_destination(self._due(specs)):
            if isinstance(spec, ReachSpec):
                self._rule_reach(watch_id, spec)
            elif isinstance(spec, PairSpec):
                self._rule_pair(watch_id, spec, state.standing[watch_id].reading)
            else:
                self._rule_load(watch_id, spec, state.standing[watch_id].reading)
        return self._rulings

    def _due(self, specs: Mapping[Hashable, Spec]) -> dict[Hashable, Spec]:
        changes, rests = [change for _, change, _ in self._bearing], self._witnesses.rests
        touched = {end for pair, _, _ in self._bearing for end in pair}
        may_part = any(it.before is None or it.after is None or it.fields for it in changes)
        may_open = self._routing.links.has_areas and any(it.before is None or it.fields for it in changes)

        def is_concerned(spec: Spec, nodes: frozenset[str] | None) -> bool:
            if isinstance(spec, PairSpec):
                return bool(touched) and (nodes is None or may_open or not nodes.isdisjoint(touched))
            return may_part if isinstance(spec, ReachSpec) else bool(touched or self._demands)

        return {
            key: spec for key, spec in specs.items() if key not in rests or is_concerned(spec, rests[key])
        }

    def _rule_pair(self, watch_id: Hashable, spec: PairSpec, before: State) -> None:
        state, routes = verdict = (judge := self._judge(spec.options.directed)).verdict(spec)
        names = judge.topology.names([node for route in routes for node in route.nodes])
        self._witnesses.rests[watch_id] = frozenset(map(str, names)) if state == "ok" else None
        if state != before:
            self._rulings.alarms.append(alarm := judge.alarm(watch_id, verdict))
            is_one_thing = not needs_search(self._bearing)
            alarm.cause = self._causes.naming(
                as_reported(self._bearing) if is_one_thing else self._culprits.of(spec, before, state)
            )

    def _rule_reach(self, watch_id: Hashable, spec: ReachSpec) -> None:
        witnesses, judge = self._witnesses, self._judge(True)
        if (before := witnesses.reached.get(watch_id)) is None:
            before, _ = self._judge_before.reach(spec.nodes[0])
        after, self._rulings.counts[watch_id] = judge.reach(spec.nodes[0])
        witnesses.reached[watch_id], witnesses.rests[watch_id] = after, None
        lost, gained = np.setdiff1d(before, after, True), np.setdiff1d(after, before, True)
        self._rulings.crossed[watch_id] = (
            self._judge_before.topology.names_of(lost) if len(lost) else [],
            judge.topology.names_of(gained),
        )

    def _rule_load(self, watch_id: Hashable, spec: LoadSpec, before: State) -> None:
        witnesses, verdict = self._witnesses, LoadVerdict("above")
        witnesses.rests[watch_id] = None
        with suppress(LimitError):
            tracker, witnesses.loads = witnesses.loads, None
            tracker = tracker or LoadTracker(self._routing, spec.max_work)
            if tracked_state(spec, tracker) == before:
                verdict = LoadVerdict(before)
            else:
                tracker.refresh()
                verdict = load_verdict(spec, tracker.assignment, Budget(), tracker.outcome)
            witnesses.loads = tracker
        if verdict.state != before:
            self._rulings.alarms.append(alarm := verdict.alarm(watch_id))
            blamed = as_reported(changes := self._bearing + self._demands)
            if needs_search(changes):
                blamed = LoadCulprits(
                    self._sides, [it[1] for it in self._demands], spec, before, verdict
                ).find()
            alarm.cause = self._causes.naming(blamed)

    def _judge(self, is_directed: bool) -> Judge:
        if is_directed not in self._judges:
            self._judges[is_directed] = Judge(self._routing.topology(is_directed), Budget())
        return self._judges[is_directed]

    @cached_property
    def _judge_before(self) -> Judge:
        return Judge(self._sides.topology(frozenset(self._sides.changes), True, Budget()), Budget())

    @cached_property
    def _sides(self) -> MomentSides:
        return MomentSides(self._routing, self._moment, self._bearing)

    @cached_property
    def _culprits(self) -> RoutedCulprits:
        return RoutedCulprits(self._sides)

    @cached_property
    def _causes(self) -> Causes:
        return Causes(self._changes, None)


def _by_destination(specs: Mapping[Hashable, Spec]) -> list[tuple[Hashable, Spec]]:
    return sorted(specs.items(), key=lambda item: list(map(str, item[1].nodes[-1:])))
