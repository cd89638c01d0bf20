"""The memory that a network reserves, uses, and keeps after it has shrunk."""

import multiprocessing
import os
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from benchmarks.meters import megabytes
from benchmarks.report import Row, figure
from engine import Network, Settings, warm_up

_SIZE = 1_000_000

_SHAPES: dict[str, Callable[[], Iterator[tuple[int, int]]]] = {
    "A path": lambda: ((node, node + 1) for node in range(_SIZE)),
    "A star": lambda: ((0, node + 1) for node in range(_SIZE)),
    "A full mesh": lambda: ((u, v) for u in range(int((2 * _SIZE) ** 0.5)) for v in range(u)),
}


def memory(data: Path) -> Iterator[Row]:
    yield (
        "A million links",
        "Depth",
        "Most reserved",
        "Most used",
        "Their ratio",
        "Used after shrinking to ten links",
    )
    cases = [*((shape, 1) for shape in _SHAPES), ("A path", 2)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for (shape, depth), (reserved, used, kept) in zip(
            cases, pool.starmap(_measure, cases, 1), strict=True
        ):
            yield (
                shape,
                str(depth),
                f"{reserved:,.0f} MB",
                f"{used:,.0f} MB",
                figure(reserved / used),
                f"{kept:,.0f} MB",
            )


def _measure(shape: str, depth: int) -> tuple[float, float, float]:
    """In a process of its own, whose growth in memory is then the network's."""
    warm_up()
    before = {field: megabytes(os.getpid(), field) for field in ("VmPeak", "VmHWM", "VmRSS")}
    network = Network(Settings(depth))
    for edge in _SHAPES[shape]():
        network.insert(*edge)
    network.refresh()
    network.insert(0, 1, 2)
    assert network.distance(0, 1000, max_stretch=1).connected and network.component_count == 1
    reserved, used = (megabytes(os.getpid(), field) - before[field] for field in ("VmPeak", "VmHWM"))
    for edge in islice(_SHAPES[shape](), 10, None):
        network.delete(*edge)
    assert network.component_count == 1
    return reserved, used, megabytes(os.getpid()) - before["VmRSS"]
