"""The watches as Prometheus series. These have users' text as labels, so they are capped."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from stream_app.processor.state.tallies import CUT_OFF
from stream_app.worker.status import Status
from stream_app.worker.watch_board import STATES, WatchBoard

_FOR_QUIET_WATCHES = 0.9
"""The rest of the series is kept for watches that get into trouble, so that their alerts can name them."""


class WatchMetrics(Collector):
    def __init__(self, partitions: Callable[[], Iterable[Status]], most_series: int) -> None:
        self._partitions, self._most_series = partitions, most_series
        # These outlast a partition's owner, so that only a restart, which the rules see, starts them again.
        self._unlisted_changes: defaultdict[int, Counter[str]] = defaultdict(Counter)

    def new_board(self, partition: int) -> WatchBoard:
        return WatchBoard(self._has_room, self._unlisted_changes[partition])

    def _has_room(self, series: int, is_troubled: bool) -> bool:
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
        missing = GaugeMetricFamily("treewire_reach_missing_nodes", "Those still away", labels=reach)
        outages = GaugeMetricFamily(
            "treewire_watch_outages",
            "A watch's outages under any worker, with the cause of its latest trouble",
            labels=["graph", "id", "cause"],
        )
        loads = GaugeMetricFamily(
            "treewire_load_reported_utilisation",
            "The busiest link as of a load watch's latest event; if unprotected, after the worst failure",
            labels=["graph", "id", "link"],
        )
        for status in self._partitions():
            for labels, watch in status.watches.listed.items():
                reading, tally = watch.status
                outages.add_metric([*labels, tally.cause], tally.outages)
                if load := tally.load:
                    utilisation = math.nan if load.utilisation is None else load.utilisation
                    loads.add_metric([*labels, load.link], utilisation)
                if isinstance(reading, int):
                    nodes.add_metric(labels, reading)
                    moves.add_metric(labels, watch.changes.total())
                    lost.add_metric(labels, watch.lost_nodes)
                    missing.add_metric(labels, tally.missing)
                    continue
                for state in STATES:
                    states.add_metric([*labels, state], state == reading)
                    changes.add_metric([*labels, state], watch.changes[state])
        return [states, changes, nodes, moves, lost, missing, outages, loads]

    def _unlisted(self) -> list[Metric]:
        labels = ["partition", "state"]
        states = GaugeMetricFamily("treewire_unlisted_watches", "Watches beyond --max-series", labels=labels)
        changes = CounterMetricFamily("treewire_unlisted_changes", "Their changes", labels=labels)
        for status in self._partitions():
            if status.watches.is_known:  # A new owner's zeros would end the alerts on these watches.
                for state in (*STATES, "reach", CUT_OFF):
                    states.add_metric([str(status.partition), state], status.watches.unlisted[state])
        for partition, counts in self._unlisted_changes.items():
            for state in (*STATES, CUT_OFF):
                changes.add_metric([str(partition), state], counts[state])
        return [states, changes]
