"""Work is counted in arcs scanned, never by a clock, so that every machine comes to the same count."""

from engine.errors import WorkLimitError
from engine.primitives.arguments import UNLIMITED


class Budget:
    """The one way to count and to limit work. A network has an unlimited one, and a query takes a share.

    A kernel is given what is `left`, stops soon after passing it, and returns its work for `spend`.
    """

    __slots__ = ("_limit", "_task", "_whole", "spent")

    def __init__(
        self, limit: int = UNLIMITED, task: str | None = None, whole: "Budget | None" = None
    ) -> None:
        self.spent = 0
        self._limit, self._task, self._whole = limit, task, whole

    @property
    def left(self) -> int:
        return self._limit - self.spent

    def share(self, limit: int, task: str | None = None) -> "Budget":
        """Passing its limit refuses the `task`. Without one the work is optional, and stops by itself."""
        return Budget(limit, task, self)

    def spend(self, work: int) -> None:
        self.spent += work
        if self._whole is not None:
            self._whole.spend(work)
        if self._task:
            self.check(0)

    def check(self, work: int) -> None:
        """Refuse the task at once, if it will take this much more and that would pass the limit."""
        if self._task and self.spent + work > self._limit:
            raise WorkLimitError(
                f"{self._task} needs more work than the limit of {self._limit} scanned links"
            )
