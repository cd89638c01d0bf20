"""The memory of a processor's graphs, estimated from their counts and held below a limit."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from engine import LimitError, Settings

_MOST_CREDIT = 4096


class Weighable(Protocol):
    credit: int
    """How many more additions are known to fit."""

    @property
    def version(self) -> int: ...

    def memory(self, settings: Settings | None, additions: int) -> int: ...


class _Booking(NamedTuple):
    """`version` is the one at which `size` is exact, and `None` if it includes a credit."""

    size: int
    version: int | None


class MemoryLimit:
    """Weighing a graph is much slower than an insert, so a graph books room for many additions at once.

    Before anything is refused, all bookings are made exact. So the outcome does not depend on them.
    """

    def __init__(self, limit: int | None) -> None:
        self._limit = limit
        self._bookings: dict[Weighable, _Booking] = {}
        self._total = 0

    def admit(self, graph: Weighable, leeway: Callable[[], float]) -> None:
        """Admit one addition, for a graph whose credit has run out."""
        graph.credit = credit = _MOST_CREDIT
        if self._limit is None:
            return
        while credit and self._others(graph) + (size := graph.memory(None, credit)) >= self._limit:
            credit //= 8
        if credit:
            self._book(graph, _Booking(size, None), credit - 1)
            return
        graph.credit = 0
        total = self._exact_others(graph) + graph.memory(None, 0)
        if total >= self._limit * leeway():
            raise self._full(f"the graphs already take about {total} bytes")
        self._book(graph, _Booking(graph.memory(None, 1), None), 0)

    def check(self, graph: Weighable, settings: Settings | None = None) -> None:
        """Admit a new watch, or other settings. Settings that need less memory are always allowed."""
        if self._limit is None:
            return
        size = graph.memory(settings, 0)
        if self._others(graph) + size < self._limit or (settings and size <= graph.memory(None, 0)):
            return
        if (total := self._exact_others(graph) + size) >= self._limit:
            raise self._full(f"the graphs would take about {total} bytes")

    def note(self, graph: Weighable) -> None:
        """Book a graph's exact size."""
        if self._limit is not None:
            self._book(graph, _Booking(graph.memory(None, 0), graph.version), 0)

    def release(self, graph: Weighable) -> None:
        self._total = self._others(graph)
        self._bookings.pop(graph, None)

    def _others(self, graph: Weighable) -> int:
        return self._total - (self._bookings[graph].size if graph in self._bookings else 0)

    def _exact_others(self, graph: Weighable) -> int:
        for other, booking in self._bookings.items():
            if booking.version != other.version and other is not graph:
                self.note(other)
        return self._others(graph)

    def _book(self, graph: Weighable, booking: _Booking, credit: int) -> None:
        self._total = self._others(graph) + booking.size
        self._bookings[graph], graph.credit = booking, credit

    def _full(self, what: str) -> LimitError:
        return LimitError(f"{what}, and the limit of memory is {self._limit} (--max-memory)")
