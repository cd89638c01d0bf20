"""Prices: what one unit of length costs at a given load. They never fall, and are subadditive."""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from engine.compiled import Floats
from engine.errors import LimitError

Price = Callable[[float], float]

_MAX_CABLE_SETS = 20_000
_TOLERANCE = 1e-9


class _ArrayPrice(ABC):
    """A price that is valid by construction, and is computed for many loads at once."""

    @abstractmethod
    def _of_loads(self, loads: Floats) -> Floats:
        """The price of each positive load."""

    def __call__(self, load: float) -> float:
        return float(prices_of(self, np.array([load], np.float64))[0])


@dataclass(frozen=True)
class PowerPrice(_ArrayPrice):
    """load ** exponent, for an exponent from 0 to 1."""

    exponent: float

    def __post_init__(self) -> None:
        if not 0 <= self.exponent <= 1:
            flaw = "fall as the load grows" if self.exponent < 0 else "not be subadditive"
            raise ValueError(f"exponent must be from 0 to 1, got {self.exponent}: the price would {flaw}")

    def _of_loads(self, loads: Floats) -> Floats:
        return loads**self.exponent


@dataclass(frozen=True)
class FixedPlusLinearPrice(_ArrayPrice):
    """fixed + rate * load."""

    fixed: float
    rate: float

    def __post_init__(self) -> None:
        for name, value in (("fixed", self.fixed), ("rate", self.rate)):
            if not 0 <= value < math.inf:
                raise ValueError(f"{name} must be a finite number from 0, got {value}")

    def _of_loads(self, loads: Floats) -> Floats:
        return self.fixed + self.rate * loads


class CablePrice(_ArrayPrice):
    """The cheapest set of cables that carries the load, with any number of each (capacity, cost)."""

    def __init__(self, cables: Iterable[tuple[float, float]]) -> None:
        self.cables = tuple((float(capacity), float(cost)) for capacity, cost in cables)
        if not self.cables:
            raise ValueError("cables must list at least one [capacity, cost]")
        for capacity, cost in self.cables:
            if not (0 < capacity < math.inf and 0 <= cost < math.inf):
                raise ValueError(
                    f"cables need a capacity above 0 and a cost from 0, got [{capacity}, {cost}]"
                )
        self._bulk = min(self.cables, key=lambda cable: (cable[1] / cable[0], cable[0]))
        self._sets: list[tuple[float, float]] = []
        self._sets_reach = 0.0

    def __repr__(self) -> str:
        return f"CablePrice({list(self.cables)})"

    def _of_loads(self, loads: Floats) -> Floats:
        """Every cheapest set is one of a few small sets, topped up with the cable of the best rate."""
        if (heaviest := float(loads.max(initial=0))) > self._sets_reach:
            self._sets, self._sets_reach = self._useful_sets(heaviest), heaviest
        bulk_capacity, bulk_cost = self._bulk
        loads = loads * (1 - 1e-12)  # so that 0.1 + 0.2 fits a cable of 0.3
        cheapest = np.full(len(loads), np.inf)
        for capacity, cost in self._sets:
            bulk_cables = np.ceil(np.maximum(loads - capacity, 0) / bulk_capacity) if bulk_cost else 0
            np.minimum(cheapest, cost + bulk_cables * bulk_cost, out=cheapest)
        return cheapest

    def _useful_sets(self, heaviest: float) -> list[tuple[float, float]]:
        """Sets by rising capacity. One is useless if it wastes a bulk cable's cost against the best rate, or
        no less than a smaller set that whole bulk cables fill up to it."""
        bulk_capacity, bulk_cost = self._bulk
        sets: list[tuple[float, float]] = []
        waiting = [(0.0, 0.0)]
        least_waste: dict[float, float] = {}
        while waiting:
            capacity, cost = heapq.heappop(waiting)
            waste = cost - capacity / bulk_capacity * bulk_cost
            remainder = round(capacity % bulk_capacity / bulk_capacity, 12) % 1
            if sets and waste >= least_waste.get(remainder, bulk_cost) - 1e-12 * bulk_cost:
                continue
            least_waste[remainder] = waste
            sets.append((capacity, cost))
            if len(sets) * len(self.cables) > _MAX_CABLE_SETS * 10 or len(sets) > _MAX_CABLE_SETS:
                raise LimitError("cables combine in too many ways to price exactly; round their capacities")
            if capacity < heaviest:
                for more_capacity, more_cost in self.cables:
                    heapq.heappush(waiting, (capacity + more_capacity, cost + more_cost))
        return sets


def prices_of(price: Price, loads: Floats) -> Floats:
    """The price of each load. No load costs nothing."""
    prices, loaded = np.zeros(len(loads)), loads > 0
    if isinstance(price, _ArrayPrice):
        prices[loaded] = price._of_loads(loads[loaded])
    else:
        prices[loaded] = [price(load) for load in loads[loaded].tolist()]
    return prices


def check_price(price: Price, amounts: Floats) -> None:
    """Refuse a caller's function that is no price somewhere in the range of loads these demands can make."""
    amounts = amounts[amounts > 0]
    if isinstance(price, _ArrayPrice) or len(amounts) == 0:
        return
    parts = np.geomspace(amounts.min(), max(amounts.sum() / 2, amounts.min()), 12)
    sums = np.add.outer(parts, parts)
    loads = np.unique(np.concatenate([parts, sums.ravel()]))
    prices = prices_of(price, loads)
    if len(bad := np.flatnonzero(~((prices >= 0) & (prices < np.inf)))):
        raise ValueError(
            f"price must be a finite number from 0, got {prices[bad[0]]} at load {loads[bad[0]]:g}"
        )
    if len(bad := np.flatnonzero(prices[1:] < prices[:-1] * (1 - _TOLERANCE))):
        raise ValueError(f"price is decreasing: load {loads[bad[0] + 1]:g} costs less than {loads[bad[0]]:g}")
    apart = prices[np.searchsorted(loads, parts)]
    together = prices[np.searchsorted(loads, sums)]
    if len(pairs := np.argwhere(together > np.add.outer(apart, apart) * (1 + _TOLERANCE))):
        first, second = parts[pairs[0]]
        raise ValueError(
            f"price is not subadditive: loads {first:g} and {second:g} cost more together than apart"
        )
