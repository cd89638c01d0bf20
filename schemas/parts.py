"""Output that is too large for one record, cut into parts and put together again."""

import base64
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar, get_args, get_origin

import msgspec
from msgspec.structs import fields, replace

from schemas.codec import encode
from schemas.messages import Output
from schemas.outputs import Rejected, TreeEvent
from schemas.queries import Answer, BuyAtBulkAnswer
from schemas.watches import ReachEvent, WatchEvent

MAX_RECORD_BYTES = 1_000_000
"""Kafka's default limit is 1,048,588 bytes, which include the key and the framing."""

_Divisible = TypeVar("_Divisible", bound=TreeEvent | Answer | ReachEvent)


def _is_list(field_type: Any) -> bool:
    return any(get_origin(choice) is list for choice in (field_type, *get_args(field_type)))


_LISTS: dict[type, tuple[str, ...]] = {
    **{kind: tuple(it.name for it in fields(kind) if _is_list(it.type)) for kind in get_args(Answer)},
    TreeEvent: ("removed_leaves", "removed_clusters", "clusters", "leaves"),
    ReachEvent: ("lost", "gained"),  # each part repeats the cause
}
_NUMBERING_BYTES = 64
_KEPT_OF_ORIGINAL = 100_000  # JSON takes up to six bytes for each


def encode_parts(message: Output, limit: int = MAX_RECORD_BYTES) -> list[bytes]:
    """The records of a message. Each part repeats the scalar fields and holds a slice of one list."""
    whole = encode(message)
    if len(whole) > limit and isinstance(message, WatchEvent):  # consumers take each record for one event
        return [encode(replace(message, route=None))]
    if len(whole) <= limit or not isinstance(message, TreeEvent | Answer | ReachEvent):
        return [whole]
    lists = {name: items for name in _LISTS[type(message)] if (items := getattr(message, name))}
    bare = replace(message, **{name: [] for name in lists})
    room = limit - len(encode(bare)) - _NUMBERING_BYTES
    contents = [content for name, items in lists.items() for content in _contents(name, items, room)]
    return [
        encode(replace(bare, part=part, parts=len(contents), **content))
        for part, content in enumerate(contents)
    ] or [whole]


def join_parts(parts: Sequence[_Divisible]) -> _Divisible:
    """The message that all of `parts`, in order, were cut from."""
    first = parts[0]
    if len(parts) == 1:
        return first
    whole: dict[str, Any] = {name: [] for name in _LISTS[type(first)] if getattr(first, name) is not None}
    continued = False
    for part in parts:
        for name, items in whole.items():
            if continued and name == "routes":
                items[-1] = items[-1] + getattr(part, name)[0]
            else:
                items += getattr(part, name)
        continued = isinstance(part, BuyAtBulkAnswer) and part.route_continues
    whole |= {"part": 0, "parts": 1} if isinstance(first, TreeEvent) else {"part": None, "parts": None}
    if isinstance(first, BuyAtBulkAnswer):
        whole["route_continues"] = False
    return replace(first, **whole)


def with_original(rejected: Rejected, original: bytes) -> Rejected:
    """Add the refused bytes to a refusal, or their start if all of them do not fit into a record."""
    whole = _holding(rejected, original)
    if len(encode(whole)) <= MAX_RECORD_BYTES:
        return whole
    if whole.original is not None:
        return replace(whole, original=whole.original[:_KEPT_OF_ORIGINAL], truncated=True)
    return replace(rejected, original_base64=_base64(original[:_KEPT_OF_ORIGINAL]), truncated=True)


def _holding(rejected: Rejected, original: bytes) -> Rejected:
    try:
        return replace(rejected, original=original.decode())
    except UnicodeDecodeError:
        return replace(rejected, original_base64=_base64(original))


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _contents(name: str, items: list[Any], room: int) -> Iterator[dict[str, Any]]:
    for piece in _slices(items, room):
        if name == "routes" and len(piece) == 1 and piece[0]:
            *leading, last = _slices(piece[0], room)
            yield from ({name: [hops], "route_continues": True} for hops in leading)
            yield {name: [last]}
        else:
            yield {name: piece}


def _slices(items: list[Any], room: int) -> Iterator[list[Any]]:
    """Consecutive slices that each fit into `room` bytes or hold a single item."""
    size = len(msgspec.json.encode(items))
    if size <= room or len(items) == 1:
        yield items
        return
    step = max(1, int(0.9 * len(items) * room / size))
    for start in range(0, len(items), step):
        yield from _slices(items[start : start + step], room)
