"""The graphs of a partition, which follow its journal one entry at a time."""

from collections.abc import Iterator

from engine import Settings
from schemas import Limits
from stream_app.errors import LostDataError
from stream_app.processor.state.graph import GraphState
from stream_app.processor.state.journal import DropEntry, SelectEntry
from stream_app.processor.state.kind import Entry
from stream_app.processor.state.memory import MemoryLimit
from stream_app.processor.state.settings import ConfigureEntry


class GraphStore:
    def __init__(self, limits: Limits) -> None:
        self.graphs: dict[str, GraphState] = {}
        self.memory = MemoryLimit(limits.memory)
        self._limits = limits
        self._selected = ""

    def new_graph(self, name: str, settings: Settings, keep_journal: bool) -> GraphState:
        """It is not yet one of `graphs`."""
        return GraphState(name, settings, self._limits, self.memory, keep_journal)

    def apply(self, entry: Entry) -> None:
        """Follow a journal. No tree is built, and no watch is judged, until something needs it."""
        if isinstance(entry, SelectEntry):
            self._selected = entry.name
        elif isinstance(entry, DropEntry):  # a graph that came and went within one batch has no other entry
            if dropped := self.graphs.pop(self._selected, None):
                self.memory.release(dropped)
        elif graph := self.graphs.get(self._selected):
            graph.apply(entry)
        elif isinstance(entry, ConfigureEntry):
            graph = self.graphs[self._selected] = self.new_graph(self._selected, entry.settings, False)
            graph.network.max_nodes = None  # what was accepted stays, even if the limit is lower now
        else:
            raise LostDataError(f"the changelog is damaged: graph {self._selected!r} has no settings")

    def entries(self) -> Iterator[Entry]:
        """A journal that makes all graphs from nothing."""
        for name, graph in self.graphs.items():
            yield SelectEntry(name)
            yield from graph.entries()
