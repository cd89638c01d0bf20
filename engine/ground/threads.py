"""One thread a tree: trees are independent, and kernels release the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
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
    futures = [_pool(threads, os.getpid()).submit(work, tree) for tree in trees]
    wait(futures)  # also after a failure, so that no thread still writes when the caller goes on
    return [future.result() for future in futures]


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A pool per process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="tree")
