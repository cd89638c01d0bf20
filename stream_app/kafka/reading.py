"""Reading a range of offsets from one partition."""

import asyncio
from collections.abc import AsyncIterator
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from stream_app.kafka.connection import Connection

_STALL_SECONDS = 60


async def readable_offsets(consumer: AIOKafkaConsumer, partition: TopicPartition) -> range:
    """The offsets that can be read now. They end where the oldest open transaction starts."""
    first = await consumer.beginning_offsets([partition])
    end = await consumer.end_offsets([partition])
    return range(first[partition], end[partition])


async def offsets_of(connection: Connection, name: str, partition: int, **options: Any) -> range:
    """The readable offsets in one of the app's topics, for a new consumer with these options."""
    async with connection.consumer(**options) as consumer:
        return await readable_offsets(consumer, TopicPartition(connection.topic(name), partition))


async def first_record(
    connection: Connection, name: str, partition: int, start: int | None = None
) -> ConsumerRecord | None:
    """The first committed record in one of the app's topics, or the first from offset `start` on."""
    tp = TopicPartition(connection.topic(name), partition)
    async with connection.consumer(fetch_max_wait_ms=10) as consumer:
        offsets = await readable_offsets(consumer, tp)
        async for records in read_range(
            consumer, tp, offsets if start is None else range(start, offsets.stop)
        ):
            if records:
                return records[0]
    return None


async def read_range(
    consumer: AIOKafkaConsumer, partition: TopicPartition, offsets: range
) -> AsyncIterator[list[ConsumerRecord]]:
    """The committed records at these offsets, a fetch at a time."""
    if consumer.assignment() != {partition}:
        consumer.assign([partition])
    consumer.seek(partition, position := offsets.start)
    # Transaction markers and compaction leave offsets without records, so go by the position.
    while position < offsets.stop:
        async with asyncio.timeout(_STALL_SECONDS):
            while (reached := await consumer.position(partition)) == position:
                fetched = await consumer.getmany(timeout_ms=20)
        position = reached
        yield [record for record in fetched.get(partition, ()) if record.offset < offsets.stop]
