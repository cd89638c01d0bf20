"""Work is counted in arcs scanned, never by a clock, so that every machine comes to the same count."""

from engine.errors import LimitError


class Meter:
    """All that a network has done."""

    __slots__ = ("total",)

    def __init__(self) -> None:
        self.total = 0


class Budget:
    """What one query may do, over all of its searches."""

    __slots__ = ("_limit", "_meter", "_what", "left")

    def __init__(self, meter: Meter, limit: int, what: str) -> None:
        self.left = self._limit = limit
        self._meter, self._what = meter, what

    def spend(self, work: int) -> None:
        self._meter.total += work
        self.left -= work
        if self.left < 0:
            raise too_much_work(self._what, self._limit)


def too_much_work(what: str, limit: int) -> LimitError:
    return LimitError(f"{what} needs more work than the limit of {limit} scanned links")
