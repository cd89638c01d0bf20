"""What each kind of a graph's state offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import msgspec

from engine import Network
from schemas import Limits, Unwatch
from schemas.watches import AnyEvent


class Entry(msgspec.Struct, array_like=True, omit_defaults=True, gc=False):
    """A line of the journal. The changelog stores these, so one that was released must keep its meaning."""

    may_add: ClassVar[bool] = False
    """Whether it is an update that can make the state larger, so that the limit of memory may refuse it."""


class StateKind(ABC):
    """One kind of a graph's state. It keeps its entries' content in the network, or else by itself."""

    operations: ClassVar[tuple[Any, ...]] = ()
    """The messages that change it."""

    entry_types: ClassVar[tuple[Any, ...]]

    def __init__(self, network: Network, limits: Limits) -> None:
        self._network, self._limits = network, limits

    def entry_for(self, op: Any, timestamp: int | None) -> Any:
        """Changes nothing, and raises `LimitError` to refuse the operation. `timestamp` is its record's."""
        raise TypeError(f"no operation changes the {type(self).__name__}")

    def entry_after(self, happened: AnyEvent | Unwatch) -> Entry | None:
        """What it keeps of an event that was published, or of a watch's end."""
        return None

    @abstractmethod
    def apply(self, entry: Any) -> None:
        """What was accepted once stays accepted, so this checks no limit."""

    @abstractmethod
    def entries(self) -> Iterator[Entry]:
        """Those that make this state from nothing."""

    def leeway(self, entry: Any) -> float:
        """Up to what multiple of the limit of memory an entry that `may_add` is admitted."""
        return 1.0

    def entry_count(self) -> int:
        """How many `entries` there are, or a few more."""
        return 1

    def memory(self, additions: int) -> int:
        """The bytes that the network's `cost` leaves out, at most, after that many more additions."""
        return 0
