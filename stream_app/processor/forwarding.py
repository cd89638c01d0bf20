"""The objects of a record that are for graphs which live elsewhere."""

from schemas import MAX_RECORD_BYTES, Input, Invalid, text_of
from schemas.routing import in_fewest_records
from stream_app.processor.batch import Batch, Forward, Place

# What Kafka's default limit leaves for a forwarded record beyond MAX_RECORD_BYTES, less the framing.
_SLACK = 48_000

_TOO_LARGE = "the record is too large to forward: send it to its graph's partition"

Foreign = dict[str, list[Input | Invalid]]
"""A record's objects, by graph."""

Refusal = tuple[Input | Invalid, str, str, Place, bytes | None]
"""An object, its graph, the reason, its place, and its record if that has no other object."""


def forward(
    foreign: Foreign, object_count: int, record: bytes | None, place: Place, batch: Batch[Place]
) -> list[Refusal[Place]]:
    """Each graph's objects go on together, so that they are one moment at its home too.

    Returns the objects that are too large to forward.
    """
    refusals: list[Refusal[Place]] = []
    for name, items in foreign.items():
        room = MAX_RECORD_BYTES + _SLACK - len(name.encode())
        whole = record if len(items) == object_count else None
        if whole and len(whole) <= room:
            batch.forwards.append(Forward(name, whole, place, len(items)))
            continue
        fitting = [item for item in items if len(text_of(item)) <= room]
        for number, value in enumerate(in_fewest_records(fitting)):
            batch.forwards.append(Forward(name, value, place, 0 if number else len(fitting)))
        for item in (item for item in items if len(text_of(item)) > room):
            reason = item.reason if isinstance(item, Invalid) else _TOO_LARGE
            refusals.append((item, name, reason, place, whole if object_count == 1 else None))
    return refusals
