"""A partition's polled sources, judged by the wall clock, so that a poller that has died is noticed too."""

import logging
import time
from collections.abc import Iterable, Mapping

from stream_app.processor import GraphState
from stream_app.processor.state.sources import SourceEntry

log = logging.getLogger(__name__)


class SourceBoard:
    """Committed state only. Lives on the event loop, and outlasts recoveries."""

    def __init__(self) -> None:
        self.by_graph: dict[str, list[SourceEntry]] = {}
        self._logged: set[tuple[str, str]] = set()  # as stale

    def note(self, changed: Iterable[str], graphs: Mapping[str, GraphState]) -> None:
        for name in changed:
            if name in graphs and (sources := graphs[name].sources.by_origin):
                self.by_graph[name] = list(sources.values())
            else:
                self.by_graph.pop(name, None)

    def take_over(self, graphs: Mapping[str, GraphState]) -> None:
        self.note([*self.by_graph, *graphs], graphs)

    def stale_in(self, graph: str) -> list[SourceEntry]:
        now = time.time()
        return [source for source in self.by_graph.get(graph, ()) if source.is_stale(now)]

    def log_changes(self) -> None:
        stale = {(graph, it.origin): it for graph in self.by_graph for it in self.stale_in(graph)}
        for graph, origin in sorted(stale.keys() - self._logged):
            log.warning("Source %r of graph %r is stale: %s", origin, graph, stale[graph, origin].why_stale())
        for graph, origin in sorted(self._logged - stale.keys()):
            is_kept = any(it.origin == origin for it in self.by_graph.get(graph, ()))
            log.info("Source %r of graph %r is %s", origin, graph, "fresh again" if is_kept else "retired")
        self._logged = set(stale)
