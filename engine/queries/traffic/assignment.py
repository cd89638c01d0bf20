"""All demands, routed over one topology. What is too large is refused before any of it is routed."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from engine.errors import LimitError
from engine.graph.demands import MOST_CELLS, Ends
from engine.primitives.budget import Budget
from engine.queries.traffic.flows import Carried, flows_of, is_flat
from engine.queries.traffic.matrix import Traffic
from engine.queries.traffic.outcome import Outcome
from engine.routing.failures import Failure, single_failures
from engine.routing.maintained_topology import Routing
from engine.routing.topology import Topology

_FAILURE_WORK = 5000
"""What trying a failure costs in Python, in arcs."""

_REPAIRS = 10
"""The flat repairs after all failures take at least as long as this many routings."""


class Assignment:
    """It routes nothing until `route` is called."""

    def __init__(self, routing: Routing, topology: Topology, instead: Mapping[Ends, float] = {}) -> None:
        self.topology, self._traffic = topology, Traffic(routing.links.demands(), topology.layout, instead)
        self.work = len(self._traffic.destinations) * (
            len(topology.layout.weights) + len(topology.layout.keys)
        )

    def check_size(self, budget: Budget, tries_failures: bool) -> None:
        """For one that is to follow changes or failures, and so keeps all its paths."""
        if (cells := self._traffic.cells) > MOST_CELLS:
            raise LimitError(
                f"failures and watches of load have a limit of {MOST_CELLS:,} destinations times nodes, "
                f"and these demands have {cells:,}"
            )
        layout, least = self.topology.layout, self.work
        if tries_failures:  # Without the flat repair, each link of a destination's tree has it routed twice.
            least *= _REPAIRS if self._is_flat else 2 * len(layout.keys)
            least += _FAILURE_WORK * len(layout.weights) // 2
        budget.check(least)

    @cached_property
    def _is_flat(self) -> bool:
        return is_flat(self.topology.layout)

    def route(self, budget: Budget) -> Outcome:
        budget.spend(self.work)
        loads, unrouted = np.zeros(len(self.topology.layout.weights)), 0.0
        for matrix in self._traffic.matrices():
            self.destinations, self.flows = matrix.destinations, flows_of(self.topology.layout, matrix)
            loads, unrouted = loads + self.flows.carried.loads, unrouted + self.flows.carried.unrouted
        self.unplaced = self._traffic.unplaced
        return Outcome(self.topology, Carried(loads, unrouted + self.unplaced))

    def after(self, failure: Failure, budget: Budget) -> Outcome:
        budget.spend(_FAILURE_WORK)
        topology = self.topology.losing(failure.lost)
        loads, unrouted = self.flows.supposing(topology.layout.weights, budget)
        return Outcome(topology, Carried(loads, unrouted + self.unplaced), failure)

    def each_failure(self, budget: Budget) -> Iterator[Outcome]:
        return (self.after(failure, budget) for failure in single_failures(self.topology))
