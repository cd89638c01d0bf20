"""One thread a tree: trees are independent, and kernels release the GIL."""

import _thread
import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """`TREEWIRE_THREADS`, or else the number of cores that this process may use."""
    if setting := os.environ.get("TREEWIRE_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise ValueError(f"TREEWIRE_THREADS must be a whole number from 1, got {setting!r}")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_trees(work: Callable[[Item], Result], trees: Sequence[Item], *, in_parallel: bool) -> list[Result]:
    """`work` for each tree. A thread costs about 0.1 ms to start, so callers ask for them only for more.

    No thread outlasts the call, whatever is raised. It uses bare threads and locks, because Ctrl-C can leave
    the conditions of `threading` and `concurrent.futures` locked for ever.
    """
    if not in_parallel or (helpers := min(thread_count(), len(trees)) - 1) < 1:
        return [work(tree) for tree in trees]
    waiting, turns = deque(enumerate(trees)), [threading.RLock() for _ in range(helpers)]
    results: dict[int, Result] = {}
    errors: list[BaseException] = []

    def work_off() -> None:
        while (next_tree := _take(waiting)) is not None:
            results[next_tree[0]] = work(next_tree[1])

    def help_out(turn: "threading.RLock") -> None:
        if turn.acquire(blocking=False):  # else the caller has gone on without this thread
            try:
                work_off()
            except BaseException as error:
                waiting.clear()
                errors.append(error)
            finally:
                turn.release()

    try:
        for turn in turns:
            with suppress(RuntimeError):  # no room for another thread, so the others do more
                _thread.start_new_thread(help_out, (turn,))
        work_off()
        _end_turns(turns)
    except BaseException:
        while True:
            with suppress(BaseException):  # a kernel cannot be stopped, however often Ctrl-C is pressed
                waiting.clear()
                _end_turns(turns)
                break
        raise
    if errors:
        raise errors[0]
    return [results[index] for index in range(len(trees))]


def _take(waiting: deque[Item]) -> Item | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _end_turns(turns: Sequence["threading.RLock"]) -> None:
    for turn in turns:
        turn.acquire()
