"""Which graph an object of a record is for."""

from collections.abc import Iterable, Iterator

from schemas.codec import Invalid, encode
from schemas.ignored_weights import CarefulInsert
from schemas.messages import Input
from schemas.parts import MAX_RECORD_BYTES


def graph_of(item: Input | Invalid, keyed: str) -> str:
    """`keyed` is the graph that the record's key names, or the default graph."""
    return keyed if item.graph is None else str(item.graph)


def text_of(item: Input | Invalid) -> bytes:
    """A record that means the same as this one object."""
    if type(item) is CarefulInsert:
        return item.text()
    return item.original if isinstance(item, Invalid) else encode(item)


def in_fewest_records(items: Iterable[Input | Invalid], lead: Input | None = None) -> Iterator[bytes]:
    """The objects in their order. One record is one moment, so they are parted only where they do not fit.

    Each record begins with `lead`, if that is given.
    """
    first = [] if lead is None else [text_of(lead)]
    texts: list[bytes] = []
    size = least = 1 + sum(len(text) + 1 for text in first)
    for text in map(text_of, items):
        if texts and size + len(text) + 1 > MAX_RECORD_BYTES:
            yield _joined(first + texts)
            texts, size = [], least
        texts.append(text)
        size += len(text) + 1
    if texts:
        yield _joined(first + texts)


def _joined(texts: list[bytes]) -> bytes:
    return texts[0] if len(texts) == 1 else b"[%s]" % b",".join(texts)
