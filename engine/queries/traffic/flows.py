"""One matrix of demands on one layout, routed so that it can follow a failure or a change cheaply."""

from typing import NamedTuple, Protocol

import numpy as np

from engine.graph.changes import ABSENT
from engine.graph.dijkstra import Frontier
from engine.primitives.budget import Budget
from engine.primitives.compiled import Floats, Ints
from engine.primitives.structures.heap import new_heap
from engine.primitives.structures.index_set import new_index_set
from engine.queries.traffic.flat_paths import Flat, exits_of, route_all
from engine.queries.traffic.flat_repair import Routed, reweigh, set_amount
from engine.queries.traffic.matrix import Matrix
from engine.routing.equal_routes import carry, forwarding_of, longest_equal
from engine.routing.layout import Layout
from engine.routing.routing_table import routing_table

_TABLE_WORK = 3000


class Carried(NamedTuple):
    """The load of each arc, and the amount that does not arrive."""

    loads: Floats
    unrouted: float


class Flows(Protocol):
    @property
    def carried(self) -> Carried: ...

    def supposing(self, weights: Floats, budget: Budget) -> Carried:
        """If some arcs had failed. Nothing changes."""

    def set_amount(self, row: int, node: int, amount: float) -> None: ...


def flows_of(layout: Layout, matrix: Matrix) -> Flows:
    return FlatFlows(layout, matrix) if is_flat(layout) else TabledFlows(layout, matrix)


def is_flat(layout: Layout) -> bool:
    """Whether there is one area, and no loop of arcs so light that they would all count as next."""
    if (
        not np.array_equal(layout.nodes, np.arange(len(layout.keys)))
        or layout.areas.any() != layout.areas.all()
    ):
        return False
    weights = layout.weights
    farthest = weights.sum(where=weights != ABSENT)
    if not (is_light := weights <= 2 * (longest_equal(farthest) - farthest) + np.spacing(farthest)).any():
        return True
    tails, heads = (ends[is_light] for ends in layout.ends())
    while (is_onward := np.isin(heads, tails)).any():  # What is left at last is on a loop, or leads to one.
        if is_onward.all():
            return False
        tails, heads = tails[is_onward], heads[is_onward]
    return True


class FlatFlows:
    def __init__(self, layout: Layout, matrix: Matrix) -> None:
        node_count, (heads, first_exits, exits) = len(layout.keys), exits_of(layout)
        frontier = Frontier(new_heap(2 * (node_count + len(exits))), new_index_set(node_count))
        scratch = np.empty_like(exits), np.zeros(node_count), np.zeros(node_count, np.int32), frontier
        self._flat, self._loads = Flat(layout, heads, first_exits, exits, *scratch), np.zeros(len(exits))
        distances, through = np.empty((2, *matrix.amounts.shape))
        stranded = np.empty(len(distances))
        route_all(self._flat, matrix.destinations, matrix.amounts, distances, through, self._loads, stranded)
        marks = new_index_set(node_count), new_index_set(node_count), np.zeros(node_count, np.bool_)
        self._routed = Routed(
            matrix.destinations, matrix.amounts, distances, distances.copy(), through, stranded, *marks
        )

    @property
    def carried(self) -> Carried:
        return Carried(self._loads, float(self._routed.stranded.sum()))

    def supposing(self, weights: Floats, budget: Budget) -> Carried:
        loads, stranded = self._loads.copy(), self._routed.stranded.copy()
        budget.spend(
            reweigh(self._flat, self._routed, weights, self._changed(weights), loads, stranded, False)
        )
        return Carried(loads, float(stranded.sum()))

    def set_amount(self, row: int, node: int, amount: float) -> None:
        set_amount(self._flat, self._routed, row, node, amount, self._loads)

    def set_weights(self, weights: Floats) -> bool:
        """Returns whether the layout stays flat. If not, nothing has changed."""
        if not is_flat(layout := self._flat.layout._replace(weights=weights)):
            return False
        reweigh(
            self._flat,
            self._routed,
            weights,
            self._changed(weights),
            self._loads,
            self._routed.stranded,
            True,
        )
        self._flat = self._flat._replace(layout=layout)
        return True

    def _changed(self, weights: Floats) -> Ints:
        return np.flatnonzero(weights != self._flat.layout.weights)


class TabledFlows:
    """For any layout. A failure has each destination that it may concern routed again from the start."""

    def __init__(self, layout: Layout, matrix: Matrix) -> None:
        self._layout, self._matrix = layout, matrix
        self._loads, self._lost = np.zeros(len(layout.weights)), np.zeros(len(matrix.destinations))
        self._distances = np.empty((len(self._lost), len(layout.nodes)))
        for row in range(len(self._lost)):
            self._distances[row], self._lost[row] = self._route(layout, row, self._loads, 1)
        rows = layout.inward.arcs
        self._tails, self._heads = (
            rows.pool["head"],
            np.repeat(np.arange(len(rows.spans)), rows.spans["size"]),
        )

    @property
    def carried(self) -> Carried:
        return Carried(self._loads, float(self._lost.sum()))

    def supposing(self, weights: Floats, budget: Budget) -> Carried:
        layout, loads, lost = self._layout._replace(weights=weights), self._loads.copy(), self._lost.copy()
        for row in self._concerned(weights).tolist():
            budget.spend(2 * (_TABLE_WORK + len(weights)))
            self._route(self._layout, row, loads, -1)
            _, lost[row] = self._route(layout, row, loads, 1)
        return Carried(loads, float(lost.sum()))

    def set_amount(self, row: int, node: int, amount: float) -> None:
        self._route(self._layout, row, self._loads, -1)
        self._matrix.amounts[row, node] = amount
        _, self._lost[row] = self._route(self._layout, row, self._loads, 1)

    def _concerned(self, weights: Floats) -> Ints:
        """The rows with a failed arc on a path, or all if a router loses its last link in an area."""
        failed = np.flatnonzero(weights != self._layout.weights)
        tails, heads = self._tails[failed], self._heads[failed]
        if not np.bincount(self._heads[weights != ABSENT], minlength=len(self._layout.nodes))[heads].all():
            return np.arange(len(self._lost))
        onward = self._distances[:, heads] + self._layout.weights[failed]
        return np.flatnonzero(
            ((onward < np.inf) & (onward <= self._distances[:, tails] * (1 + 1e-9) + 1e-300)).any(1)
        )

    def _route(self, layout: Layout, row: int, loads: Floats, sign: int) -> tuple[Floats, float]:
        """Add the row's traffic to the loads, or take it off. Returns the distances, and what is lost."""
        table = routing_table(layout, int(self._matrix.destinations[row]))
        traffic = sign * self._matrix.amounts[row]
        carry(layout, forwarding_of(layout, table), traffic, loads)
        return table.paths.distance, float(traffic[~table.routed.holds].sum())
