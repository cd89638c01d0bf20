"""Which of a moment's changes put a pair's watch into trouble, or took it out, by the routers' tables.

As in `culprits`, it starts from the better side of the moment, and makes the most harmful changes on the
watch's routes. With areas a change elsewhere can do harm too, and that one is found by bisection.
"""

import math
from bisect import bisect_left
from contextlib import suppress
from functools import lru_cache, partial
from itertools import pairwise

from engine.errors import WorkLimitError
from engine.graph.bundle import Pair, pair_of
from engine.graph.descriptions import UNDESCRIBED
from engine.graph.link_changes import LinkChange
from engine.primitives.budget import Budget
from engine.queries.watches.kinds import PairSpec
from engine.queries.watches.moment_sides import MomentSides, Side
from engine.queries.watches.results import MOST_CAUSES, SEVERITY, State
from engine.queries.watches.routed_verdicts import Judge, RoutedVerdict
from engine.routing.arcs import Arc, Member, arcs_of
from engine.routing.topology import Topology

_WORK_A_MOMENT = 50_000_000


class RoutedCulprits:
    """The searches of all of a moment's alarms share one amount of work."""

    def __init__(self, sides: MomentSides) -> None:
        self._sides, self._changes, self._budget = (
            sides,
            sides.changes,
            Budget(_WORK_A_MOMENT, "finding causes"),
        )
        self._judge = lru_cache(maxsize=8)(self._new_judge)

    def of(self, spec: PairSpec, before: State, after: State) -> list[LinkChange]:
        """As they are reported. Once the work is spent, only those found so far."""
        is_worse, found = SEVERITY[after] > SEVERITY[before], dict[Pair, str | None]()
        with suppress(WorkLimitError):
            self._search(spec, after if is_worse else before, is_worse, found)
        return [told for pair, tail in found.items() for told in self._harmful(pair, tail, is_worse)]

    def _search(self, spec: PairSpec, trouble: State, is_worse: bool, found: dict[Pair, str | None]) -> None:
        """`found` gets the pairs, each with the end that the route leaves if a weight is to blame."""

        def judge_after(more: list[Pair]) -> Judge:
            return self._judge(self._sides.undone_by([*found, *more], is_worse), spec.options.directed)

        def is_troubled(rest: list[Pair], last: int) -> bool:
            return SEVERITY[judge_after(rest[: last + 1]).verdict(spec).state] >= SEVERITY[trouble]

        sides = self._sides
        good, bad = (sides.before, sides.after) if is_worse else (sides.after, sides.before)
        while len(found) < min(MOST_CAUSES, len(self._changes)):
            verdict = (judge := judge_after([])).verdict(spec)
            if SEVERITY[verdict.state] >= SEVERITY[trouble]:
                return
            harms = [it for it in _harms(judge.topology, verdict, trouble, good, bad) if it[1] not in found]
            if (worst := max((harm for harm, _, _ in harms), default=0)) > 0:
                found |= {
                    pair: tail if worst < math.inf and spec.options.directed else None
                    for harm, pair, tail in harms
                    if harm == worst
                }
            else:
                rest = sorted(self._changes.keys() - found.keys())
                found[rest[bisect_left(range(len(rest) - 1), True, key=partial(is_troubled, rest))]] = None

    def _new_judge(self, undone: frozenset[Pair], is_directed: bool) -> Judge:
        return Judge(self._sides.topology(undone, is_directed, self._budget), self._budget)

    def _harmful(self, pair: Pair, tail: str | None, is_worse: bool) -> list[LinkChange]:
        def is_harmful(change: LinkChange) -> bool:
            was, now = (math.inf if it is None else it for it in (change.before, change.after))
            is_ahead = tail is None or not change.one_way or str(change.u) == tail
            return bool(change.fields) or (is_ahead and (now > was if is_worse else was > now))

        changes = self._changes[pair]
        return [told for _, change, told in changes if is_harmful(change)] or [it[2] for it in changes]


def _harms(
    topology: Topology, verdict: RoutedVerdict, trouble: State, good: Side, bad: Side
) -> list[tuple[float, Pair, str]]:
    """What the changes along the routes do to them: by how much a hop gets heavier, or infinity."""
    harms = []
    for route in verdict.routes[: 1 if trouble != "unprotected" else None]:
        names = list(map(str, topology.names(route.nodes)))
        for at, (tail, head) in enumerate(pairwise(names)):
            if at and topology.is_directed and not bad[1].get(tail, UNDESCRIBED).transit:
                harms.append((math.inf, (tail, tail), tail))
            if (pair := pair_of(tail, head)) in good[0]:
                hop = topology.described(route.arcs[at])
                was, now = (_weights(side[0][pair], hop, topology.is_directed) for side in (good, bad))
                if not now or (trouble == "unprotected" and len(now) == 1 < len(was)):
                    harms.append((math.inf, pair, tail))
                elif was and trouble == "above":
                    harms.append((min(now) - min(was), pair, tail))
    return harms


def _weights(members: list[Member], hop: Arc, is_directed: bool) -> list[float]:
    return [
        arc.weight for arc in arcs_of(members, is_directed) if (arc.tail, arc.area) == (hop.tail, hop.area)
    ]
