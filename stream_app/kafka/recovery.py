"""Finding where a partition stands."""

from aiokafka import ConsumerRecord, TopicPartition
from msgspec.structs import replace

from stream_app.errors import LostDataError
from stream_app.kafka import changelog
from stream_app.kafka.aiokafka_patches.group_offsets import group_offsets
from stream_app.kafka.changelog import Head, Stored
from stream_app.kafka.connection import Connection
from stream_app.kafka.reading import read_range, readable_offsets
from stream_app.kafka.topics import Layout
from stream_app.kafka.writer import TransactionalWriter


def partition_writer(connection: Connection, partition: int) -> TransactionalWriter:
    """The one writer that may commit for this partition."""
    return TransactionalWriter(connection, f"{connection.app}.partition-{partition}", group=connection.app)


async def recover(connection: Connection, layout: Layout, partition: int, topic_id: str | None) -> Stored:
    """The partition's last commit. Start its writer first, so that no other commit can follow.

    Raises LostDataError unless the stream can go on from there without a gap, in the topic with that id.
    """
    updates = TopicPartition(connection.topic("updates"), partition)
    stored = await last_commit(connection, layout, partition)
    head = stored.head
    if is_of_another_topic(head, topic_id):
        raise LostDataError(
            f"{updates.topic} was created anew after input up to offset {head.offset} was processed"
        )
    # An open transaction of a producer must not make the log look shorter than it is.
    async with connection.consumer(isolation_level="read_uncommitted") as consumer:
        available = await readable_offsets(consumer, updates)
    if head.offset < available.start:
        raise LostDataError(f"input from offset {head.offset} to {available.start - 1} expired unread")
    if head.offset > available.stop:
        raise LostDataError(
            f"input up to offset {head.offset} was processed, but {updates.topic} ends at {available.stop}"
        )
    return Stored(replace(head, topic=topic_id or head.topic), stored.chunks)


def is_of_another_topic(head: Head, topic_id: str | None) -> bool:
    return None not in (head.topic, topic_id) and head.topic != topic_id


async def offsets_of(connection: Connection, name: str, partition: int) -> range:
    async with connection.consumer() as consumer:
        return await readable_offsets(consumer, TopicPartition(connection.topic(name), partition))


async def next_input(connection: Connection, partition: int, offset: int) -> ConsumerRecord | None:
    """The first committed record from that offset on."""
    updates = TopicPartition(connection.topic("updates"), partition)
    async with connection.consumer(fetch_max_wait_ms=10) as consumer:
        async for records in read_range(
            consumer, updates, range(offset, (await readable_offsets(consumer, updates)).stop)
        ):
            if records:
                return records[0]
    return None


async def last_commit(connection: Connection, layout: Layout, partition: int) -> Stored:
    async with connection.consumer(fetch_max_wait_ms=10) as consumer:
        stored = await changelog.load(consumer, TopicPartition(connection.topic("changelog"), partition))
    if stored is None:
        if processed := await _group_offset(connection, partition):
            raise LostDataError(f"the changelog is empty, but input up to offset {processed} was processed")
        return Stored(Head(homes=layout.homes), [])
    if (homes := stored.head.homes) != layout.homes:
        raise LostDataError(
            f"the changelog is for {homes} home partitions, but the layout has {layout.homes}"
        )
    return stored


async def _group_offset(connection: Connection, partition: int) -> int:
    updates = TopicPartition(connection.topic("updates"), partition)
    async with connection.admin() as admin:
        return (await group_offsets(admin, connection.app, [updates])).get(updates, 0)
