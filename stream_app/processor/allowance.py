"""What one record may ask for. A batch can end between records, but not within one."""

from engine import LimitError, Network, Settings
from schemas import MAX_RECORD_BYTES, Input, Limits, Query, Snapshot
from stream_app.processor.graph import GraphState

_DEARER = 6
"""However large a graph is, its settings may make it this many times as dear as the default ones do."""

_ENTRY_WORK = 20
_READING = Query | Snapshot


class Allowance:
    """Counts decide, never a clock, so that a replay refuses what a worker did. Updates are not counted."""

    def __init__(self, limits: Limits, defaults: Settings, published_bytes: int) -> None:
        self._limits, self._defaults, self._published_before = limits, defaults, published_bytes
        self._work = 0
        self._last: tuple[Network, int] | None = None  # of the last operation, and its count before that
        self._asked: set[GraphState] = set()
        self._shown: set[str] = set()

    def admit(self, op: Input, graph: GraphState, published_bytes: int) -> None:
        """Raises `LimitError` if the record has had its share."""
        if self._last is not None:
            self._work += self._last[0].work - self._last[1]
        self._last = None
        limits, output = self._limits, published_bytes - self._published_before
        if output > limits.output and isinstance(op, _READING):
            raise LimitError(f"the record has already led to the limit of {limits.output} bytes of output")
        if output > MAX_RECORD_BYTES and isinstance(op, Snapshot) and graph.name in self._shown:
            raise LimitError("the record has already had a snapshot of this graph, and 1 MB of output")
        if self._work > limits.record_work:
            raise LimitError(
                f"the record has already taken the limit of {limits.record_work} scanned links; "
                "send this in a record of its own"
            )
        if isinstance(op, _READING) and graph not in self._asked:
            graph.network.refresh()  # what earlier records left to do depends on where the batch began
            self._asked.add(graph)
        if isinstance(op, Snapshot):
            self._shown.add(graph.name)
            self._work += _ENTRY_WORK * graph.network.node_count
        self._last = graph.network, graph.network.work

    def rebuild(self, graph: GraphState, settings: Settings) -> None:
        work, limit = graph.network.cost(settings).work, self._limits.record_work
        if work > max(limit, _DEARER * graph.network.cost(self._defaults).work):
            raise LimitError(
                f"building trees with these settings would scan about {work} links, above the limit of "
                f"{limit} for a record; choose fewer trees, or depth 1"
            )
        self._work += work
