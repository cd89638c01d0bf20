"""Finding where a partition stands, and the operator's ways past lost data."""

from aiokafka import TopicPartition

from stream_app.errors import LostDataError, TreewireError
from stream_app.kafka import changelog
from stream_app.kafka.changelog import Head, Stored
from stream_app.kafka.connection import Connection
from stream_app.kafka.reading import extent
from stream_app.kafka.topics import Layout, partition_counts, wait_for_layout
from stream_app.kafka.writer import Record, TransactionalWriter


def partition_writer(connection: Connection, partition: int) -> TransactionalWriter:
    """The one writer that may commit for this partition."""
    return TransactionalWriter(connection, f"{connection.app}.partition-{partition}", group=connection.app)


async def recover(connection: Connection, layout: Layout, partition: int) -> Stored:
    """The partition's last commit. Start its writer first, so that no other commit can follow.

    Raises LostDataError unless the stream can go on from there without a gap.
    """
    updates = TopicPartition(connection.topic("updates"), partition)
    stored = await _last_commit(connection, layout, partition)
    head = stored.head
    # An open transaction of a producer must not make the log look shorter than it is.
    async with connection.consumer(isolation_level="read_uncommitted") as consumer:
        available = await extent(consumer, updates)
    if head.offset < available.start:
        raise LostDataError(f"input from offset {head.offset} to {available.start - 1} expired unread")
    if head.offset > available.stop:
        raise LostDataError(
            f"input up to offset {head.offset} was processed, but {updates.topic} ends at {available.stop}"
        )
    return stored


async def changelog_end(connection: Connection, partition: int) -> int:
    async with connection.consumer() as consumer:
        return (await extent(consumer, TopicPartition(connection.topic("changelog"), partition))).stop


async def resume(connection: Connection, partition: int, keep_graphs: bool) -> int:
    """Let a stopped partition go on from the oldest input that is left, and return that offset."""
    layout = await wait_for_layout(connection, seconds=0)
    updates = TopicPartition(connection.topic("updates"), partition)
    log = TopicPartition(connection.topic("changelog"), partition)
    async with connection.admin() as admin:
        if partition >= (await partition_counts(admin)).get(log.topic, 0):
            raise TreewireError(f"{log.topic} has no partition {partition}")
    async with partition_writer(connection, partition) as writer, connection.consumer() as consumer:
        try:
            await recover(connection, layout, partition)
        except LostDataError:
            offset = (await extent(consumer, updates)).start
        else:
            raise TreewireError(f"partition {partition} has lost nothing, and was left as it is")
        head = Head(homes=layout.homes)
        if keep_graphs:
            head = (await _last_commit(connection, layout, partition)).head
        _, records = changelog.append(head, offset, b"")
        await writer.commit(
            [Record(log.topic, partition, key, value) for key, value in records], {updates: offset}
        )
    return offset


async def _last_commit(connection: Connection, layout: Layout, partition: int) -> Stored:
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
        committed = await admin.list_consumer_group_offsets(connection.app, partitions=[updates])
    return max(0, int(committed[updates].offset))
