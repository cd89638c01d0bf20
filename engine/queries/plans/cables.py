"""The cheapest set of cables that carries a load: a covering knapsack, by branch and bound."""

import math
from collections.abc import Sequence
from fractions import Fraction

from engine.errors import LimitError

_MOST_KINDS = 100
_STEPS, _STEPS_PER_LOAD = 500_000, 50
_NEARLY = 1 - 1e-12


class Catalogue:
    """Capacities are counted in the largest unit that divides them all, so an exact fit ends the search."""

    def __init__(self, cables: Sequence[tuple[float, float]]) -> None:
        if not 1 <= len(cables) <= _MOST_KINDS:
            raise ValueError(f"cables must list at least one [capacity, cost], and at most {_MOST_KINDS}")
        for capacity, cost in cables:
            if not (1e-15 <= capacity <= 1e18 and 0 <= cost < math.inf):
                raise ValueError(
                    f"cables need a capacity from 1e-15 to 1e18 and a cost from 0, got [{capacity}, {cost}]"
                )
        capacities = [Fraction(repr(capacity)) for capacity, _ in cables]
        scale = math.lcm(*(capacity.denominator for capacity in capacities))
        unit = Fraction(math.gcd(*(int(capacity * scale) for capacity in capacities)), scale)
        self._unit = float(unit)
        self._kinds = [
            (int(capacity / unit), cost) for capacity, (_, cost) in zip(capacities, cables, strict=True)
        ]
        self._kinds.sort(key=lambda kind: (kind[1] / kind[0], -kind[0]))
        self._rates = [cost / capacity for capacity, cost in self._kinds] + [math.inf]
        self._steps_left = 0

    def cheapest(self, loads: Sequence[float]) -> list[float]:
        """Loads are shaved a little, so that 0.1 + 0.2 fits a cable of 0.3."""
        self._steps_left = _STEPS + _STEPS_PER_LOAD * len(loads)
        return [
            self._cover(0, max(math.ceil(load * _NEARLY / self._unit), 1), 0.0, math.inf) for load in loads
        ]

    def _cover(self, kind: int, load: int, spent: float, best: float) -> float:
        """Kinds are sorted by rate. Using fewer of this one raises the bound, so the loop can stop early."""
        capacity, cost = self._kinds[kind]
        enough = -(-load // capacity)
        best = min(best, spent + enough * cost)
        for count in range(enough - 1, -1, -1):
            rest, so_far = load - count * capacity, spent + count * cost
            if so_far + rest * self._rates[kind + 1] >= best * (1 - 1e-14):
                break
            self._steps_left -= 1
            if self._steps_left < 0:
                raise LimitError("cables combine in too many ways to price exactly; round their capacities")
            best = self._cover(kind + 1, rest, so_far, best)
        return best
