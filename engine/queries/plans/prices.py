"""Prices: what one unit of length costs at a given load. They never fall, and are subadditive."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from engine.primitives.arguments import as_number, as_row
from engine.primitives.compiled import Floats
from engine.queries.plans.cables import Catalogue

Price = Callable[[float], float]

_LARGEST = 1e100  # far beyond any use, and far enough below the largest float for costs to be summed
_TOLERANCE = 1e-9


class ArrayPrice(ABC):
    """A price that is valid by construction, and is computed for many loads at once."""

    @abstractmethod
    def _of_loads(self, loads: Floats) -> Floats:
        """The price of each positive load."""

    def __call__(self, load: float) -> float:
        return float(prices_of(self, np.array([as_number(load, "load")]))[0])


@dataclass(frozen=True)
class PowerPrice(ArrayPrice):
    """load ** exponent, for an exponent from 0 to 1."""

    exponent: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "exponent", as_number(self.exponent, "exponent"))
        if not 0 <= self.exponent <= 1:
            flaw = "fall as the load grows" if self.exponent < 0 else "not be subadditive"
            raise ValueError(f"exponent must be from 0 to 1, got {self.exponent}: the price would {flaw}")

    def _of_loads(self, loads: Floats) -> Floats:
        return loads**self.exponent


@dataclass(frozen=True)
class FixedPlusLinearPrice(ArrayPrice):
    """fixed + rate * load."""

    fixed: float
    rate: float

    def __post_init__(self) -> None:
        for name in ("fixed", "rate"):
            object.__setattr__(self, name, value := as_number(getattr(self, name), name))
            if not 0 <= value < math.inf:
                raise ValueError(f"{name} must be a finite number from 0, got {value}")

    def _of_loads(self, loads: Floats) -> Floats:
        return self.fixed + self.rate * loads


class CablePrice(ArrayPrice):
    """The cheapest set of cables that carries the load, with any number of each (capacity, cost)."""

    def __init__(self, cables: Iterable[tuple[float, float]]) -> None:
        rows = [as_row(cable, ("capacity", "cost"), "a cable") for cable in cables]
        self.cables = tuple((float(capacity), float(cost)) for capacity, cost in rows)
        self._catalogue = Catalogue(self.cables)

    def __repr__(self) -> str:
        return f"CablePrice({list(self.cables)})"

    def _of_loads(self, loads: Floats) -> Floats:
        distinct, which = np.unique(loads, return_inverse=True)
        return np.array(self._catalogue.cheapest(distinct.tolist()), np.float64)[which]


def prices_of(price: Price, loads: Floats) -> Floats:
    """The price of each load. No load costs nothing."""
    prices, loaded = np.zeros(len(loads)), loads > 0
    if isinstance(price, ArrayPrice):
        prices[loaded] = price._of_loads(loads[loaded])
    else:
        prices[loaded] = [price(load) for load in loads[loaded].tolist()]
    return prices


def check_price(price: Price, amounts: Floats) -> None:
    """Refuse what is no price somewhere in the range of loads that these demands can make."""
    amounts = amounts[amounts > 0]
    if len(amounts) == 0:
        return
    if amounts.max() > _LARGEST or price(float(amounts.sum())) > _LARGEST:
        raise ValueError(f"price and demands give a cost that is too large: each must stay below {_LARGEST}")
    if isinstance(price, ArrayPrice):
        return
    parts = np.geomspace(amounts.min(), max(amounts.sum() / 2, amounts.min()), 12)
    sums = np.add.outer(parts, parts)
    loads = np.unique(np.concatenate([parts, sums.ravel()]))
    prices = prices_of(price, loads)
    if len(bad := np.flatnonzero(prices[1:] < prices[:-1] * (1 - _TOLERANCE))):
        raise ValueError(f"price is decreasing: load {loads[bad[0] + 1]:g} costs less than {loads[bad[0]]:g}")
    apart = prices[np.searchsorted(loads, parts)]
    together = prices[np.searchsorted(loads, sums)]
    if len(pairs := np.argwhere(together > np.add.outer(apart, apart) * (1 + _TOLERANCE))):
        first, second = parts[pairs[0]]
        raise ValueError(
            f"price is not subadditive: loads {first:g} and {second:g} cost more together than apart"
        )
