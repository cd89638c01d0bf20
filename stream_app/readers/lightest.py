"""Duplicate and reversed edges of a file that describes a graph: the lightest counts, in any order."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from msgspec.json import encode

from stream_app.readers.progress import Summary

Node = TypeVar("Node", str, int)
Edge = tuple[Node, Node, float]


def insert_lightest(edges: Iterable[Edge[Node]], summary: Summary) -> Iterator[bytes]:
    """An insert for each edge that is new or lighter than before.

    Naming them as parallel links would have the same effect, but cost the engine far more memory.
    """
    lightest: dict[str | int, float] = {}
    for u, v, weight in edges:
        summary.rows += 1
        if u == v:
            summary.skipped += 1
            continue
        low, high = (u, v) if u < v else (v, u)
        # One small object a pair: a tuple would keep both ends alive too. The sum is unique as low < high.
        pair = high * high + low if isinstance(high, int) else f"{low}\0{high}"
        known = lightest.get(pair)
        if known is not None:
            summary.merged += 1
            if known <= weight:
                continue
        lightest[pair] = weight
        yield encode({"op": "insert", "u": u, "v": v, "w": weight})
