"""One thread a tree: trees are independent, and kernels release the GIL."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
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
    """`work` for each tree. Handing over costs about 0.1 ms, so callers ask for threads only for more."""
    if not in_parallel or len(trees) < 2 or (threads := thread_count()) == 1:
        return [work(tree) for tree in trees]
    turns = [threading.RLock() for _ in trees]

    def take_turn(index: int) -> Result:
        if not turns[index].acquire(blocking=False):
            raise CancelledError
        try:
            return work(trees[index])
        finally:
            turns[index].release()

    try:
        return list(_pool(threads, os.getpid()).map(take_turn, range(len(trees))))
    except BaseException:
        _call_off(turns)
        _pool.cache_clear()  # an interrupt may have struck inside the pool
        raise


def _call_off(turns: Sequence["threading.RLock"]) -> None:
    """Wait for work that has begun and bar the rest, so that no thread still runs when the caller goes on."""
    while True:
        with suppress(KeyboardInterrupt):  # a kernel cannot be stopped, however often Ctrl-C is pressed
            for turn in turns:
                turn.acquire()
            return


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A pool per process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="tree")
