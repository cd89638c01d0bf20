"""A graph's demands. They expire with the links of their origin."""

import math
import sys
from collections.abc import Iterator

from schemas import Demand
from stream_app.processor.state.kind import Entry, StateKind
from stream_app.processor.state.links import latest_time


class DemandEntry(Entry, tag="demand"):
    may_add = True

    u: str
    v: str
    amount: float
    origin: str | None = None
    time: int | None = None


class DemandsKind(StateKind):
    operations, entry_types = (Demand,), (DemandEntry,)

    def entry_for(self, op: Demand, timestamp: int | None) -> DemandEntry:
        if op.origin is None:
            return DemandEntry(str(op.u), str(op.v), op.amount)
        return DemandEntry(str(op.u), str(op.v), op.amount, str(op.origin), latest_time(op, timestamp))

    def apply(self, entry: DemandEntry) -> None:
        u, v, origin = sys.intern(entry.u), sys.intern(entry.v), entry.origin and sys.intern(entry.origin)
        self._network.demand(u, v, entry.amount, origin=origin, time=entry.time)

    def entries(self) -> Iterator[Entry]:
        for it in self._network.list_demands():
            origin, time = (
                None if it.origin is None else str(it.origin),
                None if it.time is None else int(it.time),
            )
            yield DemandEntry(str(it.u), str(it.v), it.amount, origin, time)

    def leeway(self, entry: DemandEntry) -> float:
        """Only a new demand can be refused."""
        return 1.0 if entry.amount and not self._network.demand_between(entry.u, entry.v) else math.inf

    def entry_count(self) -> int:
        return self._network.demand_count
