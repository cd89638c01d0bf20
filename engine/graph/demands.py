"""The traffic that is to be carried. A demand outlives its nodes' links."""

import itertools
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np

from engine.graph.origins import OriginTable, Sourced
from engine.primitives.arguments import Name
from engine.primitives.compiled import Records, record_type
from engine.primitives.structures.hashing import key_of

Ends = tuple[str, str]
"""The spellings of where traffic comes from, and where it goes."""

SENDER = record_type(key=np.int64, amount=np.float64)

MOST_CELLS, CELL_BYTES = 4_000_000, 32
"""The most destinations times nodes that are routed at once, and what each of them takes."""

_revisions = itertools.count()


@dataclass(frozen=True, slots=True)
class Demand(Sourced):
    _: KW_ONLY
    u: Name
    v: Name
    amount: float


class Demands(OriginTable[Ends, Demand]):
    """Traffic is routed one destination at a time, so each has its senders together, by their keys."""

    def __init__(self, values: Mapping[Ends, Demand]) -> None:
        super().__init__(values)
        self.revision = next(_revisions)
        """A new number after each change of an amount."""
        self._toward: dict[int, dict[int, float]] = {}
        self._packed: dict[int, Records] = {}
        for (u, v), demand in values.items():
            self._toward.setdefault(key_of(v), {})[key_of(u)] = demand.amount

    @property
    def destination_count(self) -> int:
        return len(self._toward)

    def amount_of(self, ends: Ends) -> float:
        return demand.amount if (demand := self.values.get(ends)) else 0.0

    def put(self, ends: Ends, demand: Demand | None) -> None:
        before = self.amount_of(ends)
        self.set(ends, demand)
        if (amount := self.amount_of(ends)) != before:
            self.revision, (u, v) = next(_revisions), map(key_of, ends)
            self._packed.pop(v, None)
            if amount:
                self._toward.setdefault(v, {})[u] = amount
            elif len(self._toward[v]) > 1:
                del self._toward[v][u]
            else:
                del self._toward[v]

    def senders(self, instead: Mapping[Ends, float]) -> dict[int, Records]:
        """By the keys of the destinations, with some amounts in place of the present ones."""
        for destination in self._toward.keys() - self._packed.keys():
            self._packed[destination] = _packed(self._toward[destination])
        altered: dict[int, dict[int, float]] = {}
        for ends, amount in instead.items():
            u, v = map(key_of, ends)
            if v not in altered:
                altered[v] = dict(self._toward.get(v, {}))
            altered[v][u] = amount
        return self._packed | {destination: _packed(amounts) for destination, amounts in altered.items()}


def _packed(amounts: dict[int, float]) -> Records:
    return np.array(sorted(amounts.items()), SENDER)
