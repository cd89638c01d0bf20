"""What one record may ask for. A batch can end between records, but not within one."""

from engine import LimitError, Settings
from schemas import MAX_RECORD_BYTES, Input, Limits, Query, Snapshot
from stream_app.processor.queries import needs_trees
from stream_app.processor.state.graph import GraphState

_DEARER = 6
"""However large a graph is, its settings may make it this many times as dear as the default ones do."""

_SNAPSHOT_NODE_WORK = 20
_READING = Query | Snapshot


class Allowance:
    """Counts decide, never a clock, so that a replay refuses what a worker did. Updates are not counted."""

    def __init__(self, limits: Limits, defaults: Settings, published_bytes: int) -> None:
        self._limits, self._defaults, self._published_before = limits, defaults, published_bytes
        self.work = 0
        self._refreshed: set[str] = set()
        self._shown: set[str] = set()

    def admit(self, op: Input, graph: GraphState, published_bytes: int) -> None:
        """Raises `LimitError` if the record has had its share."""
        limits, output = self._limits, published_bytes - self._published_before
        if output > limits.output and isinstance(op, _READING):
            raise LimitError(f"the record has already led to the limit of {limits.output} bytes of output")
        if output > MAX_RECORD_BYTES and isinstance(op, Snapshot) and graph.name in self._shown:
            raise LimitError("the record has already had a snapshot of this graph, and 1 MB of output")
        if self.work > limits.record_work:
            raise LimitError(
                f"the record has already taken the limit of {limits.record_work} scanned links; "
                "send this in a record of its own"
            )
        # A record does not pay for the repairs that earlier ones left, which depend on where its batch began.
        if isinstance(op, Query) and graph.name not in self._refreshed and needs_trees(op):
            graph.network.refresh()
            self._refreshed.add(graph.name)
        if isinstance(op, Snapshot):
            if graph.name not in self._shown:
                _ = graph.network.tree_checksum  # which repairs the first tree alone
            self._shown.add(graph.name)
            self.work += _SNAPSHOT_NODE_WORK * graph.network.node_count

    def pay_for_rebuild(self, graph: GraphState, settings: Settings) -> None:
        work, limit = graph.network.cost(settings).work, self._limits.record_work
        if work > max(limit, _DEARER * graph.network.cost(self._defaults).work):
            raise LimitError(
                f"building trees with these settings would scan about {work} links, above the limit of "
                f"{limit} for a record; choose fewer trees, or depth 1"
            )
        self.work += work
