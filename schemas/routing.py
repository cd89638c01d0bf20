"""Which graph an object of a record is for."""

from schemas.codec import Invalid, encode
from schemas.inputs import Input


def graph_of(item: Input | Invalid, keyed: str) -> str:
    """`keyed` is the graph that the record's key names, or the default graph."""
    return keyed if item.graph is None else str(item.graph)


def text_of(item: Input | Invalid) -> bytes:
    """A record that means the same as this one object."""
    return item.original if isinstance(item, Invalid) else encode(item)
