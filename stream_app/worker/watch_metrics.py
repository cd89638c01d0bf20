"""The watches as Prometheus series. These alone have users' text as labels, so they are capped."""

from collections.abc import Callable, Iterable, Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from stream_app.worker.status import Status
from stream_app.worker.watch_board import CUT_OFF, STATES

_FOR_QUIET_WATCHES = 0.9
"""The rest of the series is kept for watches that get into trouble, so that their alerts can name them."""


class WatchMetrics(Collector):
    def __init__(self, partitions: Callable[[], Iterable[Status]], most_series: int) -> None:
        self._partitions, self._most_series = partitions, most_series

    def has_room(self, series: int, is_troubled: bool) -> bool:
        taken = sum(status.watches.series for status in self._partitions())
        return taken + series <= self._most_series * (1 if is_troubled else _FOR_QUIET_WATCHES)

    def collect(self) -> Iterator[Metric]:
        yield from self._listed()
        yield from self._unlisted()

    def _listed(self) -> list[Metric]:
        reach, pair = ["graph", "id"], ["graph", "id", "state"]
        states = GaugeMetricFamily("treewire_watch_state", "1 for the state that a watch is in", labels=pair)
        changes = CounterMetricFamily("treewire_watch_changes", "Times that it entered a state", labels=pair)
        nodes = GaugeMetricFamily("treewire_reach_nodes", "Nodes that a watch_reach reaches", labels=reach)
        moves = CounterMetricFamily("treewire_reach_changes", "Times that those changed", labels=reach)
        lost = CounterMetricFamily("treewire_reach_lost_nodes", "Nodes that it lost", labels=reach)
        for status in self._partitions():
            for labels, watch in status.watches.listed.items():
                if isinstance(watch.reading, int):
                    nodes.add_metric(labels, watch.reading)
                    moves.add_metric(labels, watch.changes.total())
                    lost.add_metric(labels, watch.lost_nodes)
                    continue
                for state in STATES:
                    states.add_metric([*labels, state], state == watch.reading)
                    changes.add_metric([*labels, state], watch.changes[state])
        return [states, changes, nodes, moves, lost]

    def _unlisted(self) -> list[Metric]:
        labels = ["partition", "state"]
        states = GaugeMetricFamily("treewire_unlisted_watches", "Watches beyond --max-series", labels=labels)
        changes = CounterMetricFamily("treewire_unlisted_changes", "Their changes", labels=labels)
        for status in self._partitions():
            if status.watches.is_known:  # A new owner's zeros would end the alerts on these watches.
                for state in (*STATES, "reach"):
                    states.add_metric([str(status.partition), state], status.watches.unlisted[state])
            for state in (*STATES, CUT_OFF):
                changes.add_metric([str(status.partition), state], status.watches.unlisted_changes[state])
        return [states, changes]
