"""Time and memory."""

import gc
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


def seconds(work: Callable[[], object]) -> float:
    """Without Python's cycle collector, as in `timeit`: its pauses depend on what else the run has loaded."""
    gc.disable()
    try:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started
    finally:
        gc.enable()


def race(*contenders: Callable[[], object], rounds: int = 3) -> list[float]:
    """Each one's best time. They take turns, so that a noisy moment is not one contender's alone."""
    times = [[seconds(contender) for contender in contenders] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


@contextmanager
def threads(count: int) -> Iterator[None]:
    before = os.environ.get("TREEWIRE_THREADS", "")
    os.environ["TREEWIRE_THREADS"] = str(count)
    try:
        yield
    finally:
        os.environ["TREEWIRE_THREADS"] = before


def megabytes(process_id: int, field: str = "VmRSS") -> float:
    """Resident memory; its peak is VmHWM. Linux only."""
    lines = Path(f"/proc/{process_id}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6
