"""Reports that are given once, such as changes since the last call, and must not be lost on their way out."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TypeVar

Result = TypeVar("Result")

Undo = list[Callable[[], None]]
"""The steps that put a report back. Each is added before the change that it undoes, and may run anyway."""


def undone_on_error(lock: AbstractContextManager[object], report: Callable[[Undo], Result]) -> Result:
    """The report, unless an exception strikes before the caller has it: then the next call gives it."""
    undo: Undo = []
    try:
        with lock:
            return report(undo)
    except BaseException:
        with lock:
            for step in undo:
                step()
        raise
