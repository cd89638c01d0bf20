"""Which of a moment's changes put a directed watch into trouble, or took it out, by the routers' tables.

As in `culprits`, it starts from the better side of the moment, and makes the most harmful changes on the
watch's routes. With areas a change elsewhere can do harm too, and that one is found by bisection.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from contextlib import suppress
from functools import lru_cache, partial
from itertools import pairwise

from engine.errors import WorkLimitError
from engine.graph.bundle import Link, Pair, pair_of, slot_of
from engine.graph.descriptions import UNDESCRIBED, NodeDescription
from engine.graph.link_changes import Changed, LinkChange, TouchedLinks
from engine.primitives.budget import Budget
from engine.queries.watches.kinds import PairSpec
from engine.queries.watches.results import MOST_CAUSES, SEVERITY, State
from engine.queries.watches.routed_verdicts import Judge, RoutedVerdict
from engine.routing.arcs import Arc, Member, arcs_of
from engine.routing.maintained_topology import Routing
from engine.routing.topology import Topology

_WORK_A_MOMENT, _WORK_AN_ARC, _WORK_A_LAYOUT = 50_000_000, 10, 30_000

_Side = tuple[dict[Pair, list[Member]], dict[str, NodeDescription]]
"""The changed pairs' links and the changed nodes' descriptions, before the moment or after it."""


class RoutedCulprits:
    """All changes of one pair are made together. The searches of all alarms share one amount of work."""

    def __init__(self, routing: Routing, moment: TouchedLinks, changes: list[Changed]) -> None:
        self._routing, self._budget = routing, Budget(_WORK_A_MOMENT, "finding causes")
        self._changes: defaultdict[Pair, list[Changed]] = defaultdict(list)
        for changed in changes:
            self._changes[changed[0]].append(changed)
        links, nodes = routing.links, [u for u, v in self._changes if u == v]
        now = {pair: links.members(pair) for pair in self._changes if pair[0] != pair[1]}
        self._after: _Side = now, {node: links.descriptions().of(node) for node in nodes}
        self._before: _Side = (
            {pair: _taken_back(pair, now[pair], self._changes[pair], moment) for pair in now},
            {node: moment.described[node][1] or UNDESCRIBED for node in nodes},
        )
        self._judge = lru_cache(maxsize=8)(self._new_judge)

    def topology_before(self) -> Topology:
        return self._routing.altered(*self._before)

    def of(self, spec: PairSpec, before: State, after: State) -> list[LinkChange]:
        """As they are reported. Once the work is spent, only those found so far."""
        is_worse, found = SEVERITY[after] > SEVERITY[before], dict[Pair, str | None]()
        with suppress(WorkLimitError):
            self._search(spec, after if is_worse else before, is_worse, found)
        return [told for pair, tail in found.items() for told in self._harmful(pair, tail, is_worse)]

    def _search(self, spec: PairSpec, trouble: State, is_worse: bool, found: dict[Pair, str | None]) -> None:
        """`found` gets the pairs, each with the end that the route leaves if a weight is to blame."""

        def judge_after(more: list[Pair]) -> Judge:
            made = frozenset([*found, *more])
            return self._judge(frozenset(self._changes.keys() - made) if is_worse else made)

        def is_troubled(rest: list[Pair], last: int) -> bool:
            return SEVERITY[judge_after(rest[: last + 1]).verdict(spec).state] >= SEVERITY[trouble]

        good, bad = (self._before, self._after) if is_worse else (self._after, self._before)
        while len(found) < min(MOST_CAUSES, len(self._changes)):
            verdict = (judge := judge_after([])).verdict(spec)
            if SEVERITY[verdict.state] >= SEVERITY[trouble]:
                return
            harms = [it for it in _harms(judge.topology, verdict, trouble, good, bad) if it[1] not in found]
            if (worst := max((harm for harm, _, _ in harms), default=0)) > 0:
                found |= {
                    pair: tail if worst < math.inf else None for harm, pair, tail in harms if harm == worst
                }
            else:
                rest = sorted(self._changes.keys() - found.keys())
                found[rest[bisect_left(range(len(rest) - 1), True, key=partial(is_troubled, rest))]] = None

    def _new_judge(self, undone: frozenset[Pair]) -> Judge:
        pairs, nodes = self._before
        self._budget.spend(_WORK_A_LAYOUT + _WORK_AN_ARC * self._routing.links.count() + 1000 * len(undone))
        topology = self._routing.altered(
            {it: pairs[it] for it in undone if it in pairs}, {u: nodes[u] for u, v in undone if u == v}
        )
        return Judge(topology, self._budget)

    def _harmful(self, pair: Pair, tail: str | None, is_worse: bool) -> list[LinkChange]:
        def is_harmful(change: LinkChange) -> bool:
            was, now = (math.inf if it is None else it for it in (change.before, change.after))
            is_ahead = tail is None or not change.one_way or str(change.u) == tail
            return bool(change.fields) or (is_ahead and (now > was if is_worse else was > now))

        changes = self._changes[pair]
        return [told for _, change, told in changes if is_harmful(change)] or [it[2] for it in changes]


def _harms(
    topology: Topology, verdict: RoutedVerdict, trouble: State, good: _Side, bad: _Side
) -> list[tuple[float, Pair, str]]:
    """What the changes along the routes do to them: by how much a hop gets heavier, or infinity."""
    harms = []
    for route in verdict.routes[: 1 if trouble != "unprotected" else None]:
        names = list(map(str, topology.names(route.nodes)))
        for at, (tail, head) in enumerate(pairwise(names)):
            if at and not bad[1].get(tail, UNDESCRIBED).transit:
                harms.append((math.inf, (tail, tail), tail))
            if (pair := pair_of(tail, head)) in good[0]:
                hop = topology.described(route.arcs[at])
                was, now = (_weights(side[0][pair], hop) for side in (good, bad))
                if not now or (trouble == "unprotected" and len(now) == 1 < len(was)):
                    harms.append((math.inf, pair, tail))
                elif was and trouble == "above":
                    harms.append((min(now) - min(was), pair, tail))
    return harms


def _weights(members: list[Member], hop: Arc) -> list[float]:
    return [arc.weight for arc in arcs_of(members) if (arc.tail, arc.area) == (hop.tail, hop.area)]


def _taken_back(
    pair: Pair, members: list[Member], changes: list[Changed], moment: TouchedLinks
) -> list[Member]:
    by_slot = {slot_of(member[0]): member for member in members}
    for _, change, _ in changes:
        link = Link(change.u, change.v, change.before or 0.0, change.link, change.one_way)  # type: ignore[arg-type]
        by_slot.pop(slot := slot_of(link), None)
        if change.before is not None:
            by_slot[slot] = link, moment.areas.get((pair, slot))
    return list(by_slot.values())
