"""Reading a known stretch of one partition."""

import asyncio
from collections.abc import AsyncIterator

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

_STALL_SECONDS = 60


async def readable_offsets(consumer: AIOKafkaConsumer, partition: TopicPartition) -> range:
    """The offsets that can be read now. They end where the oldest open transaction starts."""
    first = await consumer.beginning_offsets([partition])
    end = await consumer.end_offsets([partition])
    return range(first[partition], end[partition])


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
