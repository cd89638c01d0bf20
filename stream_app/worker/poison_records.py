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
from stream_app.kafka.changelog import Head, PoisonSearch
from stream_app.kafka.connection import Connection
from stream_app.kafka.forwarding import objects_of
from stream_app.kafka.reading import first_record, offsets_of
from stream_app.wording.layout import listed

log = logging.getLogger(__name__)

_SMALL_BATCH = 128
_LARGEST_BATCH = 50_000
"""No batch has more records."""

TRIES = 2
"""Of a record by itself. Then its questions are refused, and if that does not help, its partition stops."""


async def with_poison_search(connection: Connection, partition: int, head: Head) -> Head:
    """The head to commit before going on. Raises FailingRecordError if there is no way on."""
    offset, end = head.offset, (await offsets_of(connection, "updates", partition)).stop
    search = narrow_search(head.trouble, offset, end)
    if search and search.tries and (record := await first_record(connection, "updates", partition, offset)):
        if _is_hopeless(search, record):
            raise FailingRecordError(
                f"{describe(record)} has failed again and again; "
                f"`treewire resume --partition {partition} --skip-record` sets it aside, and --retry-record "
                "tries it again"
            )
        how = "without its questions" if search.tries > TRIES else "by itself"
        log.warning("Partition %d has failed, and now tries %s %s", partition, describe(record), how)
    return replace(head, trouble=search)


def narrow_search(search: PoisonSearch | None, offset: int, end: int) -> PoisonSearch | None:
    """How to go on from `offset`, where the input ends at `end`."""
    if end <= offset:
        return None
    if search is None:
        return PoisonSearch(offset, offset + 1)
    if search.batch is None and end > offset + _SMALL_BATCH:
        return PoisonSearch(offset, min(end, offset + _LARGEST_BATCH), _SMALL_BATCH)
    if search.batch != 1:
        return PoisonSearch(offset, min(end, offset + _SMALL_BATCH), 1, 1)
    return PoisonSearch(offset, search.until, 1, 1 + (search.tries if search.offset == offset else 1))


def _is_hopeless(search: PoisonSearch, record: ConsumerRecord) -> bool:
    has_questions = any(awaits_answer(item) or isinstance(item, Snapshot) for _, item in objects_of(record))
    return search.tries > TRIES + has_questions


def describe(record: ConsumerRecord) -> str:
    graphs = list(dict.fromkeys(graph for graph, _ in objects_of(record)))
    return f"the record at offset {record.offset} (graph {listed(graphs, 3)})"
