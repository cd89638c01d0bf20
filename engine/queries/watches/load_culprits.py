"""Which of a moment's changes put a load watch into trouble, or took it out.

The links are to blame unless the demands alone would have done it, and the other way round. Of the links,
bisection finds some that suffice. Of the demands, it is those that moved most traffic onto the busiest arc.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from engine.errors import LimitError
from engine.graph.adjacency import NO_NODE
from engine.graph.bundle import Pair
from engine.graph.link_changes import LinkChange
from engine.primitives.budget import Budget
from engine.queries.traffic.assignment import Assignment
from engine.queries.traffic.outcome import badness
from engine.queries.watches.kinds import LoadSpec
from engine.queries.watches.load_verdicts import LoadVerdict, load_verdict
from engine.queries.watches.moment_sides import MomentSides
from engine.queries.watches.results import MOST_CAUSES, SEVERITY, State
from engine.routing.equal_routes import forwarding_of, shares_over

_WORK_AN_ALARM = 100_000_000

_LEAST_PART = 0.1
"""A demand bears if it has added this much of what the worst one has."""


class LoadCulprits:
    """For one alarm."""

    def __init__(
        self, sides: MomentSides, demands: list[LinkChange], spec: LoadSpec, before: State, after: LoadVerdict
    ) -> None:
        self._sides, self._demands, self._spec = sides, demands, spec
        self._is_worse, self._bad = SEVERITY[after.state] > SEVERITY[before], after
        self._earlier = {(str(it.u), str(it.v)): it.before or 0.0 for it in demands}
        self._budget = Budget(_WORK_AN_ALARM, "finding causes")

    def find(self) -> list[LinkChange]:
        """As they are reported. Once the work is spent, only those found so far."""
        pairs: list[Pair] = []
        demands: list[LinkChange] = []
        with suppress(LimitError):
            if not self._is_worse:
                self._bad = load_verdict(
                    self._spec, self._assignment(self._sides.changes, True), self._budget
                )
            if self._bad.now is None:
                return []
            by_demands = not self._sides.changes or (bool(self._demands) and self._is_troubled([], True))
            by_links = not self._demands or (
                bool(self._sides.changes) and self._is_troubled(self._sides.changes, False)
            )
            if by_demands or not by_links:
                demands = self._heaviest_demands()
            if by_links or not by_demands:
                self._add_pairs(pairs, with_demands=not by_links)
        return [told for pair in pairs for _, _, told in self._sides.changes[pair]] + demands

    def _add_pairs(self, found: list[Pair], with_demands: bool) -> None:
        """Failures and returns are tried first, so that no jitter of weights is blamed beside one."""
        changes = self._sides.changes
        rest = sorted(
            changes, key=lambda pair: all(None not in (it.before, it.after) for _, it, _ in changes[pair])
        )

        def is_enough(last: int) -> bool:
            return self._is_troubled([*found, *rest[: last + 1]], with_demands)

        while rest and len(found) < MOST_CAUSES and not (found and is_enough(-1)):
            last = bisect_left(range(len(rest) - 1), True, key=is_enough)
            found.append(rest[last])
            del rest[last:]

    def _heaviest_demands(self) -> list[LinkChange]:
        outcome = self._bad.worst or self._bad.now
        assert outcome is not None
        topology, layout, added = outcome.topology, outcome.topology.layout, list[tuple[float, LinkChange]]()
        by_destination = defaultdict(list)
        for change in self._demands:
            if (growth := ((change.after or 0) - (change.before or 0)) * (1 if self._is_worse else -1)) > 0:
                by_destination[str(change.v)].append((growth, change))
        arcs = outcome.busiest_arcs(1)
        for name, changes in by_destination.items():
            shares = np.full(len(layout.keys), float(self._bad.state == "disconnected"))
            if (destination := topology.node_of(name)) != NO_NODE:
                table = topology.table(destination, self._budget)
                if self._bad.state == "disconnected":
                    shares[table.routed.holds] = 0
                elif len(arcs):
                    shares_over(layout, forwarding_of(layout, table), int(arcs[0]), shares)
            for growth, change in changes:
                sender = topology.node_of(change.u)
                added.append(
                    (
                        growth * (self._bad.state == "disconnected" if sender == NO_NODE else shares[sender]),
                        change,
                    )
                )
        added.sort(key=lambda it: -it[0])
        # All are blamed if none stands out, as when traffic is dropped beyond its first router.
        return [change for amount, change in added[:MOST_CAUSES] if amount >= _LEAST_PART * added[0][0]]

    def _is_troubled(self, made: Iterable[Pair], with_demands: bool) -> bool:
        """An unprotected watch is tried only under the failure that it had on its worse side."""
        assignment = self._assignment(made, with_demands)
        if self._bad.worst and (failure := self._bad.worst.failure):
            topology = assignment.topology
            lost = failure.lost if failure.group is None else topology.groups.get(failure.group, {})
            assignment.topology = topology.losing(lost)
        ratio, unrouted, _ = badness(assignment.route(self._budget))
        return unrouted > 0 if self._bad.state == "disconnected" else ratio > self._spec.above

    def _assignment(self, made: Iterable[Pair], with_demands: bool) -> Assignment:
        """With these pairs, and perhaps the demands, as on the worse side."""
        topology = self._sides.topology(self._sides.undone_by(made, self._is_worse), True, self._budget)
        instead = {} if with_demands == self._is_worse else self._earlier
        self._budget.spend(100 * len(instead))
        return Assignment(self._sides.routing, topology, instead)
