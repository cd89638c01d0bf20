"""A worker's graphs, as the HTTP server sees them."""

from collections.abc import Mapping

from stream_app.errors import UnavailableError
from stream_app.processor import GraphState
from stream_app.web.backend import (
    ElsewhereError,
    GraphListing,
    GraphSummary,
    Look,
    NoSuchGraphError,
    PlacedIncident,
    RejectedRecord,
    Result,
    Selection,
)
from stream_app.worker.owner import Owner
from stream_app.worker.worker import Worker


class WorkerBackend:
    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.name, self.limits = f"app {worker.settings.connection.app}", worker.settings.limits

    def list_graphs(self, selection: Selection) -> GraphListing:
        """Uses only what the event loop already knows, so that a busy partition cannot delay it."""
        worker = self.worker
        graphs = [graph for owner in worker.owners.values() for graph in self._summaries(owner)]
        rejections = [
            RejectedRecord(time, rejected.graph, rejected.reason)
            for owner in worker.owners.values()
            for time, rejected in owner.activity.rejections
        ]
        unowned = [
            f"no worker is known for partition {partition}: see --advertise"
            for partition in range(worker.layout.homes if worker.layout and worker.directory else 0)
            if partition not in worker.owners and self._url_of(partition) is None
        ]
        return GraphListing(selection(graphs), len(graphs), worker.problems() + unowned, rejections)

    def peers(self) -> dict[str, list[int]]:
        peers: dict[str, list[int]] = {}
        for partition in sorted(self.worker.directory):
            if url := self._url_of(partition):
                peers.setdefault(url, []).append(partition)
        return peers

    async def inspect(self, name: str, look: Look[Result], step: int | None = None) -> Result:
        def look_up(graphs: Mapping[str, GraphState]) -> Result:
            if name not in graphs:
                raise NoSuchGraphError(name)
            return look(graphs[name])

        return await self._owner_of(name).inspect(look_up)

    def incidents(self, graph: GraphState, step: int | None) -> list[PlacedIncident]:
        return list(map(PlacedIncident, graph.incidents.latest()))

    def stale_sources(self, name: str) -> dict[str, str]:
        return {it.origin: it.why_stale() for it in self._owner_of(name).sources.stale_in(name)}

    def timeline(self, name: str, step: int | None) -> None:
        return None

    def _owner_of(self, name: str) -> Owner:
        worker = self.worker
        if worker.layout is None or not worker.directory:
            raise UnavailableError(f"the worker is {'; '.join(worker.problems()) or 'starting'}")
        if owner := worker.owners.get(partition := worker.layout.home(name)):
            return owner
        if url := self._url_of(partition):
            raise ElsewhereError(url)
        raise UnavailableError(f"no worker is known for partition {partition}: see --advertise")

    def _url_of(self, partition: int) -> str | None:
        """The URL of the partition's owner, unless it equals ours, as loopback URLs on other machines can."""
        url = self.worker.directory.get(partition)
        return None if url == self.worker.url else url

    def _summaries(self, owner: Owner) -> list[GraphSummary]:
        return [
            GraphSummary(
                *(name, size.nodes, size.links, size.components, size.version, owner.watches.states_of(name)),
                partition=owner.partition,
                worker=self.worker.url,
                updates_per_second=round(owner.activity.rate(name), 1),
                lag=owner.progress.lag,
                stale_sources=[it.origin for it in owner.sources.stale_in(name)],
            )
            for name, size in owner.graph_sizes().items()
        ]
