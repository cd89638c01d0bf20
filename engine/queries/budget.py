"""The work that one query may do, over all of its searches."""

from engine.errors import LimitError


class Budget:
    __slots__ = ("_limit", "_what", "left")

    def __init__(self, limit: int, what: str) -> None:
        self.left = self._limit = limit
        self._what = what

    def spend(self, work: int) -> None:
        self.left -= work
        if self.left < 0:
            raise LimitError(f"{self._what} needs more work than the limit of {self._limit} scanned links")
