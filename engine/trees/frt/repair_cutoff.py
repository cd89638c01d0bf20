"""When a repair should give way to a rebuild. Both give the same lists, so only time is at stake."""

from engine.primitives.threads import thread_count

LEAST_CUTOFF = 2_000
"""Work is counted in arcs scanned."""

_RISKED = 0.18
"""The share of a rebuild's time that may be lost on repairs that give up."""

_DEAREST = 10.0


class RepairCutoff:
    """Learns what work costs, because a repair waits for memory far more on some graphs than on others."""

    def __init__(self, trees: int) -> None:
        # At most one tree on each thread gives up, so with several to a thread each may risk more.
        self._share = _RISKED * min(-(-trees // thread_count()), 3)
        self._build_work_per_edge = self._build_pace = 0.0
        self._dearness = 3.0  # the time of a repair's unit of work, over that of a build's

    def for_graph(self, edge_count: int) -> int:
        return max(int(self._share / self._dearness * self._build_work_per_edge * edge_count), LEAST_CUTOFF)

    def note_build(self, work: int, seconds: float, edge_count: int) -> None:
        if work > 0:
            self._build_work_per_edge, self._build_pace = work / edge_count, seconds / work

    def note_repair(self, work: int, seconds: float) -> None:
        if work >= LEAST_CUTOFF and self._build_pace > 0:
            dearness = min(max(seconds / work / self._build_pace, 1.0), _DEAREST)
            self._dearness += (dearness - self._dearness) / 4
