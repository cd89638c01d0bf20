"""Finding the record that makes a partition fail, even if each failure kills the worker.

Every recovery that finds input waiting notes that in the changelog's head, and the commit that gets past the
input clears the note, as an orderly stop does. So a note that is still there shows a failure, and the next
try takes smaller batches.
"""

import logging

from aiokafka import ConsumerRecord
from msgspec.structs import replace

from schemas import Snapshot, awaits_answer
from stream_app.errors import FailingRecordError
from stream_app.kafka import recovery
from stream_app.kafka.changelog import Head, PoisonSearch
from stream_app.kafka.connection import Connection
from stream_app.kafka.forwarding import objects_of
from stream_app.wording.layout import listed

log = logging.getLogger(__name__)

_FEW = 128
_MANY = 50_000
"""No batch has more records."""

TRIES = 2
"""Of a record by itself. Then its questions are refused, and if that does not help, its partition stops."""


async def with_poison_search(connection: Connection, partition: int, head: Head) -> Head:
    """The head to commit before going on. Raises FailingRecordError if there is no way on."""
    end = (await recovery.offsets_of(connection, "updates", partition)).stop
    trouble = narrow_search(head.trouble, head.offset, end)
    if (
        trouble
        and trouble.tries
        and (record := await recovery.next_input(connection, partition, head.offset))
    ):
        if _is_hopeless(trouble, record):
            raise FailingRecordError(
                f"{describe(record)} has failed again and again; "
                f"`treewire resume --partition {partition} --skip-record` sets it aside, and --retry-record "
                "tries it again"
            )
        how = "without its questions" if trouble.tries > TRIES else "by itself"
        log.warning("Partition %d has failed, and now tries %s %s", partition, describe(record), how)
    return replace(head, trouble=trouble)


def narrow_search(trouble: PoisonSearch | None, offset: int, end: int) -> PoisonSearch | None:
    """How to go on from `offset`, where the input ends at `end`."""
    if end <= offset:
        return None
    if trouble is None:
        return PoisonSearch(offset, offset + 1)
    if trouble.batch is None and end > offset + _FEW:
        return PoisonSearch(offset, min(end, offset + _MANY), _FEW)
    if trouble.batch != 1:
        return PoisonSearch(offset, min(end, offset + _FEW), 1, 1)
    return PoisonSearch(offset, trouble.until, 1, 1 + (trouble.tries if trouble.offset == offset else 1))


def _is_hopeless(trouble: PoisonSearch, record: ConsumerRecord) -> bool:
    has_questions = any(awaits_answer(item) or isinstance(item, Snapshot) for _, item in objects_of(record))
    return trouble.tries > TRIES + has_questions


def describe(record: ConsumerRecord) -> str:
    graphs = list(dict.fromkeys(graph for graph, _ in objects_of(record)))
    return f"the record at offset {record.offset} (graph {listed(graphs, 3)})"
