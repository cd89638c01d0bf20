"""Duplicate and reversed edges of a file that describes a graph: the lightest counts, in any order."""

from collections.abc import Iterable, Iterator

from msgspec.json import encode

from stream_app.readers.progress import Summary

Edge = tuple[str, str, float]


def insert_lightest(edges: Iterable[Edge], summary: Summary) -> Iterator[bytes]:
    """An insert for each edge that is new or lighter than before.

    Naming them as parallel links would have the same effect, but cost the engine far more memory.
    """
    lightest: dict[str, float] = {}
    for u, v, weight in edges:
        summary.rows += 1
        if u == v:
            summary.skipped += 1
            continue
        pair = f"{u}\0{v}" if u < v else f"{v}\0{u}"
        known = lightest.get(pair)
        if known is not None:
            summary.merged += 1
            if known <= weight:
                continue
        lightest[pair] = weight
        yield encode({"op": "insert", "u": u, "v": v, "w": weight})
