"""Which watch's hold ends next."""

import heapq
import itertools
import math
from collections.abc import Hashable, Iterable, Mapping

from engine.queries.watches.holds import Status

_tie_breakers = itertools.count()


class Deadlines:
    """A heap over `statuses`. An item that its status no longer bears out stays until it comes to the top."""

    def __init__(self, statuses: Mapping[Hashable, Status]) -> None:
        self._statuses = statuses
        self._heap: list[tuple[float, int, Hashable]] = []
        self.note(statuses)

    def note(self, changed: Iterable[Hashable]) -> None:
        for watch_id in changed:
            if held := self._statuses[watch_id].held:
                heapq.heappush(self._heap, (held[0].deadline, next(_tie_breakers), watch_id))
        if len(self._heap) > 2 * len(self._statuses) + 64:
            self._heap = Deadlines(self._statuses)._heap

    def soonest(self) -> float:
        while self._heap and not self._stands(0):
            heapq.heappop(self._heap)
        return self._heap[0][0] if self._heap else math.inf

    def due(self, now: float) -> list[Hashable]:
        """Nothing is taken out, so an exception loses no deadline."""
        due, places = {}, [0]
        for place in places:
            if place < len(self._heap) and self._heap[place][0] <= now:
                places += 2 * place + 1, 2 * place + 2
                if self._stands(place):
                    due[self._heap[place][2]] = True
        return list(due)

    def _stands(self, place: int) -> bool:
        deadline, _, watch_id = self._heap[place]
        status = self._statuses.get(watch_id)
        return bool(status and status.held and status.held[0].deadline == deadline)
