"""What the paper's algorithms share when they are used one by one, on a graph of their own."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, Generic, TypeVar

from engine.graph.numbered import NumberedGraph

Structure = TypeVar("Structure")


class LoneAlgorithm(ABC, Generic[Structure]):
    """Calls from several threads take turns, and a copy goes on exactly as the original would.

    If an exception cuts an update short, the next call builds the structure anew on the graph as it then is.
    """

    def __init__(self, graph: NumberedGraph) -> None:
        self._graph = graph
        self._lock = threading.RLock()
        self._structure: Structure | None = self._build()

    @abstractmethod
    def _build(self) -> Structure:
        """The algorithm's state for `_graph`."""

    @contextmanager
    def _reading(self) -> Iterator[Structure]:
        with self._lock:
            if self._structure is None:
                self._structure = self._build()
            yield self._structure

    @contextmanager
    def _changing(self) -> Iterator[Structure]:
        """Check arguments first: any error in here costs the structure."""
        with self._reading() as structure:
            self._structure = None
            yield structure
            self._structure = structure

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return deepcopy({name: value for name, value in vars(self).items() if name != "_lock"})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())
