"""Directed watches in a network with areas or drained nodes, which the routers' tables judge.

The kernels follow these watches as ever, so nothing has to be set up when the first rule comes or the last
one goes. But in a moment that has rules, what is found here replaces what they find.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.graph.descriptions import ROUTING_FIELDS, UNDESCRIBED
from engine.graph.link_changes import Changed, TouchedLinks, as_reported
from engine.primitives.budget import Budget
from engine.primitives.compiled import Ints
from engine.queries.watches.causes import Causes, needs_search
from engine.queries.watches.kinds import AnyAlarm, PairSpec, ReachSpec, Spec
from engine.queries.watches.results import Alarm, ReachAlarm, WatchEvent
from engine.queries.watches.routed_culprits import RoutedCulprits
from engine.queries.watches.routed_verdicts import Judge
from engine.queries.watches.standing import Crossed, Standing
from engine.routing.maintained_topology import Routing
from engine.routing.topology import Topology


@dataclass
class Rulings:
    """What one moment did to the watches in `ids`. Each alarm has its cause."""

    ids: frozenset[Hashable] = frozenset()
    alarms: list[Alarm] = field(default_factory=list)
    crossed: dict[Hashable, Crossed] = field(default_factory=dict)
    counts: dict[Hashable, int] = field(default_factory=dict)


@dataclass
class RoutedWitnesses:
    """As of the last moment's end, or of a watch's start. Any of it may be missing.

    A pair that is ok rests on the nodes of its routes. It stays so until something changes at one of them,
    or until a link appears, which could open a longer path that an area prefers.
    """

    rests: dict[Hashable, frozenset[str] | None] = field(default_factory=dict)
    """`None` for a pair in trouble, which any change may end."""
    reached: dict[Hashable, Ints] = field(default_factory=dict)
    """The keys of the nodes that reach each watched node."""

    def forget(self, watch_id: Hashable) -> None:
        self.rests.pop(watch_id, None)
        self.reached.pop(watch_id, None)


def first_alarm(
    routing: Routing, witnesses: RoutedWitnesses, watch_id: Hashable, spec: Spec, budget: Budget
) -> AnyAlarm:
    judge = Judge(routing.topology(), budget)
    if isinstance(spec, PairSpec):
        return judge.alarm(watch_id, judge.verdict(spec))
    witnesses.reached[watch_id], count = judge.reach(spec.nodes[0])
    return ReachAlarm(watch_id, count, [], [], None)


def foreseen(
    topology: Topology, specs: Mapping[Hashable, PairSpec], budget: Budget
) -> dict[Hashable, WatchEvent]:
    judge = Judge(topology, budget)
    return {key: judge.alarm(key, judge.verdict(specs[key])).event for key, _ in _by_destination(specs)}


class RoutedMoment:
    """A moment that is about to end. It lays out no topology unless a watch needs judging."""

    def __init__(self, routing: Routing, moment: TouchedLinks, changes: list[Changed]) -> None:
        self._routing, self._moment, self._changes = routing, moment, changes
        self._bearing = [it for it in changes if it[1].v is not None or _moves_routes(it, routing, moment)]

    def rule(
        self,
        specs: Mapping[Hashable, Spec],
        standing: Mapping[Hashable, Standing],
        witnesses: RoutedWitnesses,
    ) -> Rulings:
        """It also brings the witnesses up to date."""
        changes = [change for _, change, _ in self._bearing]
        touched = {end for pair, _, _ in self._bearing for end in pair}
        may_part = any(it.before is None or it.after is None or it.fields for it in changes)
        may_open = self._routing.links.has_areas and any(it.before is None or it.fields for it in changes)
        due = {}
        for watch_id, spec in specs.items():
            if watch_id not in witnesses.rests:
                is_due = True
            elif isinstance(spec, ReachSpec):
                is_due = may_part
            else:
                rests = witnesses.rests[watch_id]
                is_due = bool(touched) and (rests is None or may_open or not rests.isdisjoint(touched))
            if is_due:
                due[watch_id] = spec
        rulings = Rulings(frozenset(specs))
        for watch_id, spec in _by_destination(due):
            if isinstance(spec, PairSpec):
                self._rule_pair(watch_id, spec, standing[watch_id], witnesses, rulings)
            else:
                self._rule_reach(watch_id, spec, witnesses, rulings)
        return rulings

    def _rule_pair(
        self,
        watch_id: Hashable,
        spec: PairSpec,
        before: Standing,
        witnesses: RoutedWitnesses,
        rulings: Rulings,
    ) -> None:
        state, routes = verdict = self._judge.verdict(spec)
        names = self._judge.topology.names([node for route in routes for node in route.nodes])
        witnesses.rests[watch_id] = frozenset(map(str, names)) if state == "ok" else None
        if state != before.reading:
            rulings.alarms.append(alarm := self._judge.alarm(watch_id, verdict))
            is_one_thing = not needs_search(self._bearing)
            blamed = (
                as_reported(self._bearing) if is_one_thing else self._culprits.of(spec, before.reading, state)
            )
            alarm.cause = self._causes.naming(blamed)

    def _rule_reach(
        self, watch_id: Hashable, spec: ReachSpec, witnesses: RoutedWitnesses, rulings: Rulings
    ) -> None:
        if (before := witnesses.reached.get(watch_id)) is None:
            before, _ = self._judge_before.reach(spec.nodes[0])
        after, rulings.counts[watch_id] = self._judge.reach(spec.nodes[0])
        witnesses.reached[watch_id], witnesses.rests[watch_id] = after, None
        lost, gained = np.setdiff1d(before, after, True), np.setdiff1d(after, before, True)
        rulings.crossed[watch_id] = (
            self._judge_before.topology.names_of(lost) if len(lost) else [],
            self._judge.topology.names_of(gained),
        )

    @cached_property
    def _judge(self) -> Judge:
        return Judge(self._routing.topology(), Budget())

    @cached_property
    def _judge_before(self) -> Judge:
        return Judge(self._culprits.topology_before(), Budget())

    @cached_property
    def _culprits(self) -> RoutedCulprits:
        return RoutedCulprits(self._routing, self._moment, self._bearing)

    @cached_property
    def _causes(self) -> Causes:
        return Causes(self._changes, None)


def _moves_routes(changed: Changed, routing: Routing, moment: TouchedLinks) -> bool:
    (node, _), _, _ = changed
    before, after = moment.described[node][1] or UNDESCRIBED, routing.links.descriptions().of(node)
    return any(name in ROUTING_FIELDS for name, _ in after.fields(before))


def _by_destination(specs: Mapping[Hashable, Spec]) -> list[tuple[Hashable, Spec]]:
    return sorted(specs.items(), key=lambda item: str(item[1].nodes[-1]))
