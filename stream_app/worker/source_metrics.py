"""The polled sources as Prometheus series. Those with users' text as labels are capped."""

import time
from collections.abc import Callable, Iterable

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from stream_app.worker.status import Status


class SourceMetrics(Collector):
    def __init__(self, partitions: Callable[[], Iterable[Status]], most_series: int) -> None:
        self._partitions, self._most_listed = partitions, most_series // 2

    def collect(self) -> list[Metric]:
        named, now = ["graph", "origin"], time.time()
        stale = GaugeMetricFamily("treewire_source_stale", "1 if a polled source is stale", labels=named)
        age = GaugeMetricFamily("treewire_source_age_seconds", "Since it was last read", labels=named)
        unlisted = GaugeMetricFamily(
            "treewire_unlisted_stale_sources", "Stale sources beyond --max-series", labels=["partition"]
        )
        sources = [
            (source, graph, status.partition)
            for status in self._partitions()
            for graph, own in status.sources.by_graph.items()
            for source in own
        ]
        sources.sort(key=lambda it: not it[0].is_stale(now))  # so that alerts name as many as they can
        for source, graph, _ in sources[: self._most_listed]:
            stale.add_metric([graph, source.origin], source.is_stale(now))
            if source.read_at is not None:
                age.add_metric([graph, source.origin], now - source.read_at / 1e6)
        left_out = [partition for it, _, partition in sources[self._most_listed :] if it.is_stale(now)]
        for status in self._partitions():
            unlisted.add_metric([str(status.partition)], left_out.count(status.partition))
        return [stale, age, unlisted]
