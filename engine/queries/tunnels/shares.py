"""The split of each demand over its routes that makes the highest utilisation least, by linear programming.

Each demand starts on one route, its base. The program gets a column for moving it to another route only
once the links' prices show that this pays, so most routes never reach the solver. A second phase holds
the utilisation, and makes the traffic's way as short as it can with a fixed amount of work.
"""

from typing import Any, cast

import numpy as np

from engine.primitives.budget import Budget
from engine.primitives.compiled import Floats, Ints
from engine.queries.tunnels.routes import Routes, least_by

_TOLERANCE = 1e-6
"""A phase ends once the prices prove that it is so near its optimum, which is scaled to about 1."""

_MAGNIFIED = 1e4
"""The solver's objective is so much larger, since it ignores gains below 1e-7."""

_USELESS = 1e9
"""A route on which its demand alone gives so many times the first utilisation can take no share of note."""

_BATCH = 300
"""The least number of columns to add at once."""

_SETUP_PIVOTS = 20
"""What starting the solver costs, in pivots. A pivot counts as an arc for each row and column."""

_SHORTENING_WORK = 100_000_000

_PRIMAL, _DUAL = 4, 1
_ATTEMPTS: list[dict[str, Any]] = [
    {"solver": "simplex", "simplex_strategy": _PRIMAL, "threads": 1},
    {"threads": 0},  # A program that has used HiGHS with more threads cannot go back to one.
    {"simplex_strategy": _DUAL},  # Rounding can defeat one method where the other succeeds.
]


def best_shares(routes: Routes, amounts: Floats, costs: Floats, weights: Floats, budget: Budget) -> Floats:
    """`amounts` is by route. `costs` has the utilisation that one unit gives each arc."""
    pairs = routes.pairs
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
    if len(firsts) == len(pairs):
        return np.ones(len(pairs))
    program = _Program(routes, firsts, amounts, costs, weights)
    program.minimise(np.zeros(len(pairs)), budget)
    program.hold_utilisation()
    program.minimise(program.lengths, budget.share(_SHORTENING_WORK))
    return program.shares()


class _Program:
    """Column 0 is the utilisation. There is a row for each arc, and then one for each pair that has a column.

    A column holds a route's share times its `_stretch`, so that no coefficient is far above 1.
    """

    def __init__(self, routes: Routes, firsts: Ints, amounts: Floats, costs: Floats, weights: Floats) -> None:
        import highspy

        self._paths, self._firsts = routes.paths, firsts
        self._pairs = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(amounts)))
        paths, count = routes.paths, len(costs)
        lengths = paths.sums(weights + 1e-6 * (weights.max() or 1.0))  # A hop of weight 0 counts too.
        peaks = amounts * paths.reduced(np.maximum, costs[paths.arcs])

        def loads(bases: Ints) -> Floats:
            return paths.take(bases).loads(amounts[bases], count) * costs

        # The widest routes are within a factor of (arcs times paths) of the optimum, so they give a scale.
        scale = loads(least_by(self._pairs, peaks)).max()
        bases = least_by(self._pairs, np.where(peaks <= scale, lengths, np.inf))
        scale = min(scale, loads(bases).max()) or 1.0
        self._bases, self._amounts, self._costs = bases[self._pairs], amounts / scale, costs
        self._stretch = np.maximum(peaks / scale, 1.0)
        self.lengths = amounts * lengths / ((amounts * lengths)[bases].sum() or 1.0)
        self._columns, self._rows = np.zeros(0, np.int64), np.full(len(firsts), -1)

        solver = self._solver = cast(Any, highspy).Highs()
        solver.setOptionValue("output_flag", False)
        self._add_rows(-loads(bases) / scale)
        solver.addCol(_MAGNIFIED, 0.0, np.inf, count, np.arange(count, dtype=np.int32), np.full(count, -1.0))

    def minimise(self, objective: Floats, budget: Budget) -> None:
        """`objective` has each route's cost at the share 1."""
        extra = _MAGNIFIED * (objective - objective[self._bases]) / self._stretch
        places = np.arange(1, 1 + len(self._columns), dtype=np.int32)
        self._solver.changeColsCost(len(places), places, extra[self._columns])
        while solution := self._solve(budget):
            self._values = np.array(solution.col_value)
            prices = -np.array(solution.row_dual[: len(self._costs)]) / _MAGNIFIED
            budget.spend(len(self._paths.arcs))
            totals = objective + self._amounts * self._paths.sums(prices * self._costs)
            totals[self._stretch > _USELESS] = np.inf
            known = totals[self._bases[self._firsts]]
            np.minimum.at(known, self._pairs[self._columns], totals[self._columns])
            best = least_by(self._pairs, totals)
            gains = known - totals[best]
            if gains.sum() <= _TOLERANCE:
                return
            gainers = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
            new = best[gainers[: max(_BATCH, len(self._columns) // 4)]]
            self._add_columns(new, extra[new])

    def hold_utilisation(self) -> None:
        self._solver.changeColBounds(0, 0.0, self._values[0] * (1 + 1e-9))
        self._solver.changeColCost(0, 0.0)

    def shares(self) -> Floats:
        shares, values = np.zeros(len(self._pairs)), self._values[1:]
        columns = self._columns[: len(values)]
        shares[columns] = np.where(values > 1e-9, values / self._stretch[columns], 0.0)
        left = 1 - np.add.reduceat(shares, self._firsts)
        shares[self._bases[self._firsts]] = np.where(left > 1e-9, left, 0.0)
        return shares / np.add.reduceat(shares, self._firsts)[self._pairs]

    def _add_rows(self, bounds: Floats) -> None:
        count, none = len(bounds), np.zeros(0, np.int32)
        self._solver.addRows(count, np.full(count, -np.inf), bounds, 0, np.zeros(count, np.int32), none, none)

    def _add_columns(self, new: Ints, costs: Floats) -> None:
        """At most one for each pair. It takes traffic off the base's arcs, and puts it on its own."""
        pairs, count = self._pairs[new], len(new)
        fresh = pairs[self._rows[pairs] < 0]
        self._rows[fresh] = self._solver.getNumRow() + np.arange(len(fresh))
        self._add_rows(np.ones(len(fresh)))
        own, base = (
            np.repeat(np.arange(count), it.sizes) << 32 | it.arcs
            for it in map(self._paths.take, (new, self._bases[new]))
        )
        moved = np.setxor1d(own, base, assume_unique=True)
        values = np.where(np.isin(moved, own), 1, -1) * self._amounts[new][moved >> 32]
        values = np.append(values * self._costs[moved & 0xFFFFFFFF], np.ones(count))
        cells = np.append(moved, np.arange(count) << 32 | self._rows[pairs])
        order = np.argsort(cells)
        columns, rows = cells[order] >> 32, (cells[order] & 0xFFFFFFFF).astype(np.int32)
        starts = columns.searchsorted(np.arange(count)).astype(np.int32)
        values = values[order] / self._stretch[new][columns]
        self._solver.addCols(
            count, costs, np.zeros(count), np.full(count, np.inf), len(rows), starts, rows, values
        )
        self._columns = np.append(self._columns, new)

    def _solve(self, budget: Budget) -> Any:
        """The solution, or `None` if optional work has run out."""
        solver = self._solver
        pivot = solver.getNumRow() + solver.getNumCol()
        for options in _ATTEMPTS:
            most = min(max(budget.left, 0) // pivot + 1, 2**31 - 1)
            for option, value in (options | {"simplex_iteration_limit": most}).items():
                solver.setOptionValue(option, value)
            solver.run()
            budget.spend(pivot * (_SETUP_PIVOTS + max(solver.getInfo().simplex_iteration_count, 0)))
            if budget.left < 0:
                return None
            if (status := solver.getModelStatus()).name == "kOptimal":
                return solver.getSolution()
            if status.name != "kNotset":
                solver.clearSolver()
        raise ValueError(f"HiGHS found no shares for these capacities and amounts: {status.name}")
