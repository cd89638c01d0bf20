"""The memory of a processor's graphs, estimated from their counts and held below a limit."""

from typing import NamedTuple, Protocol

from engine import LimitError, Network, Settings

_WATCH_BYTES, _REACHED_NODE_BYTES = 1000, 13
_MOST_CREDIT = 4096

_FOR_REWEIGHTS = 1.25
"""At depth 2 and up new weights can take memory too. They are refused only this far beyond the limit."""


class Tenant(Protocol):
    network: Network
    version: int
    credit: int
    """How many more inserts are known to fit."""

    @property
    def site_count(self) -> int: ...


class _Booking(NamedTuple):
    """`version` is the one at which `size` is exact, and `None` if it includes a credit."""

    size: int
    version: int | None


class Memory:
    """Counting a graph's nodes is slow beside an insert, so a graph books room for many inserts at once.

    Before anything is refused, all bookings are made exact. So the outcome does not depend on them.
    """

    def __init__(self, limit: int | None) -> None:
        self._limit = limit
        self._bookings: dict[Tenant, _Booking] = {}
        self._total = 0

    def admit(self, graph: Tenant, u: str, v: str, link: str | None, one_way: bool) -> None:
        """An insert, for a graph whose credit has run out."""
        graph.credit = credit = _MOST_CREDIT
        if self._limit is None:
            return
        while credit and self._others(graph) + (size := _size(graph, None, credit)) >= self._limit:
            credit //= 8
        if credit:
            self._book(graph, _Booking(size, None), credit - 1)
            return
        graph.credit = 0
        total = self._exact_others(graph) + _size(graph, None, 0)
        if total >= self._limit * (_FOR_REWEIGHTS if graph.network.has_link(u, v, link, one_way) else 1):
            raise self._full(f"the graphs already take about {total} bytes")
        self._book(graph, _Booking(_size(graph, None, 1), None), 0)

    def check(self, graph: Tenant, settings: Settings | None = None) -> None:
        """Before a new watch, or other settings. Those that need less memory are always allowed."""
        if self._limit is None:
            return
        size = _size(graph, settings, 0)
        if self._others(graph) + size < self._limit or (settings and size <= _size(graph, None, 0)):
            return
        if (total := self._exact_others(graph) + size) >= self._limit:
            raise self._full(f"the graphs would take about {total} bytes")

    def note(self, graph: Tenant) -> None:
        """After either, and after a recovery."""
        if self._limit is not None:
            self._book(graph, _Booking(_size(graph, None, 0), graph.version), 0)

    def release(self, graph: Tenant) -> None:
        self._total = self._others(graph)
        self._bookings.pop(graph, None)

    def _others(self, graph: Tenant) -> int:
        return self._total - (self._bookings[graph].size if graph in self._bookings else 0)

    def _exact_others(self, graph: Tenant) -> int:
        for other, booking in self._bookings.items():
            if booking.version != other.version and other is not graph:
                self.note(other)
        return self._others(graph)

    def _book(self, graph: Tenant, booking: _Booking, credit: int) -> None:
        self._total = self._others(graph) + booking.size
        self._bookings[graph], graph.credit = booking, credit

    def _full(self, what: str) -> LimitError:
        return LimitError(f"{what}, and the limit of memory is {self._limit} (--max-memory)")


def _size(graph: Tenant, settings: Settings | None, inserts: int) -> int:
    network = graph.network
    reached = graph.site_count * (network.node_count + 2 * inserts)
    watches = network.watch_count * _WATCH_BYTES + reached * _REACHED_NODE_BYTES
    return network.cost(settings, inserts=inserts).memory + watches
