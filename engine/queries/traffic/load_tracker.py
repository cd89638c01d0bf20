"""The loads from one moment to the next, for the watches of load.

Following a change rounds otherwise than routing afresh does. So it decides only what is clear by more than
its error can be, and a watch's state never depends on the history.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.bundle import Pair
from engine.graph.changes import ABSENT
from engine.graph.link_changes import Changed
from engine.primitives.budget import Budget
from engine.primitives.compiled import Floats
from engine.queries.traffic.assignment import Assignment
from engine.queries.traffic.flows import FlatFlows
from engine.queries.traffic.outcome import badness
from engine.routing.arcs import arcs_of
from engine.routing.failures import Failure, single_failures
from engine.routing.maintained_topology import Routing

_CHANGE_WORK, _ROUNDING, _MARGIN = 2000, 2.0**-44, 1e-9


class LoadTracker:
    """A failed link keeps its arcs here, so its return needs no new layout either."""

    def __init__(self, routing: Routing, max_work: int) -> None:
        """Raises `LimitError` if the demands are too large."""
        self._routing = routing
        self._failure: Failure | None = None
        """The last one that was found to overload a link."""
        self._is_fresh = self._has_same_links = True
        self._error = self._growth = 0.0
        self._peaks: Floats | None = None
        """Each arc's highest load after any failure, before the demands' `_growth`."""
        self._start(Budget(max_work, "a watch of load"))

    def follow(self, changes: list[Changed]) -> bool:
        """Returns whether it could. If not, it is of no further use."""
        if _CHANGE_WORK * (len(changes) - 10) > self.assignment.work:
            return False
        self._is_fresh &= not changes
        self._error += _ROUNDING * len(changes) * self._highest_load()
        if pairs := {pair for pair, change, _ in changes if change.is_of_link}:
            self._peaks, self._has_same_links = None, False
            if not self._follow_links(pairs):
                return False
        for (u, v), change, _ in changes:
            if change.v is None or (change.is_of_demand and not self._follow_demand(u, v)):
                return False
            self._growth += max((change.after or 0) - (change.before or 0), 0) * change.is_of_demand
        self._error += _ROUNDING * len(changes) * self._highest_load()
        return True

    @property
    def is_disconnected(self) -> bool:
        return self.assignment.flows.carried.unrouted + self.assignment.unplaced > 0

    def is_above(self, threshold: float) -> bool:
        if (
            not self._is_fresh
            and (is_above := self._surely(self.assignment.flows.carried.loads, threshold)) is not None
        ):
            return is_above
        self.refresh()
        return badness(self.outcome)[0] > threshold

    def may_be_above(self, threshold: float) -> bool:
        """After one failure. No failure's load on an arc has grown by more than all demands together have."""
        if self._peaks is not None and self._surely(self._peaks + self._growth, threshold) is False:
            return False
        last = self._failure
        if (
            last
            and self._has_same_links
            and self._surely(self.assignment.after(last, Budget()).carried.loads, threshold)
        ):
            return True
        self.refresh()
        failures, peaks = single_failures(self.assignment.topology), np.zeros(len(self._weights))
        if last:
            failures.sort(key=lambda it: it.lost.keys().isdisjoint(last.lost))
        for failure in failures:
            if badness(outcome := self.assignment.after(failure, Budget()))[0] > threshold:
                self._failure = failure
                return True
            np.maximum(peaks, outcome.carried.loads, out=peaks)
        self._peaks, self._growth = peaks, 0.0
        return False

    def refresh(self) -> None:
        """Make `assignment` and `outcome` those of a fresh start."""
        if not self._is_fresh:
            self._failure = self._failure if self._has_same_links else self._hint()
            self._peaks = None
            self._start(Budget())

    def _hint(self) -> Failure | None:
        """The last failure may be none any more. It then loses nothing, but says where to look first."""
        return self._failure and Failure(dict.fromkeys(self._failure.lost, frozenset()))

    def _start(self, budget: Budget) -> None:
        self.assignment = Assignment(self._routing, self._routing.topology())
        self.assignment.check_size(budget, tries_failures=False)
        self.outcome, layout = self.assignment.route(Budget()), self.assignment.topology.layout
        self._rows = {node: row for row, node in enumerate(self.assignment.destinations.tolist())}
        self._weights, self._capacities = layout.weights, layout.capacities.copy()
        self._is_fresh = self._has_same_links = True
        self._error = _ROUNDING * self._highest_load()

    def _follow_demand(self, u: str, v: str) -> bool:
        topology = self.assignment.topology
        sender, row = topology.node_of(u), self._rows.get(topology.node_of(v))
        if sender == NO_NODE or row is None:
            return False
        self.assignment.flows.set_amount(row, sender, self._routing.links.demands().amount_of((u, v)))
        return True

    def _follow_links(self, pairs: Iterable[Pair]) -> bool:
        """Parallel arcs are alike but for weight and capacity, so a link may take any one's place."""
        topology, flows, weights = self.assignment.topology, self.assignment.flows, self._weights.copy()
        if not isinstance(flows, FlatFlows):
            return False
        for pair in pairs:
            places = defaultdict(list)
            for place in topology.between(pair):
                places[topology.ends(place)[0]].append(place)
                weights[place], self._capacities[place] = ABSENT, np.nan
            for arc in arcs_of(self._routing.links.members(pair)):
                if (
                    not (free := places[tail := topology.node_of(arc.tail)])
                    or arc.area != topology.layout.areas[tail]
                ):
                    return False
                weights[place := free.pop(0)], self._capacities[place] = arc.weight, arc.capacity or np.nan
        self._weights = weights
        return flows.set_weights(weights)

    def _surely(self, loads: Floats, threshold: float) -> bool | None:
        """Whether some arc is above the threshold, or `None` if that is too close to tell."""
        allowed = threshold * self._capacities
        if (loads - self._error > allowed * (1 + _MARGIN)).any():
            return True
        return None if (loads + self._error > allowed * (1 - _MARGIN)).any() else False

    def _highest_load(self) -> float:
        carried = self.assignment.flows.carried
        return float(max(carried.loads.max(initial=0), carried.unrouted))
