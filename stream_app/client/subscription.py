"""Reading one of the output topics."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from stream_app.errors import LostDataError
from stream_app.kafka.connection import Connection
from stream_app.kafka.topics import Layout


class Subscription:
    """Reads the committed records of one graph, or of all graphs."""

    def __init__(
        self, consumer: AIOKafkaConsumer, graph: str | None, ends: dict[TopicPartition, int]
    ) -> None:
        self._consumer = consumer
        self._key = None if graph is None else graph.encode()
        self._ends = ends

    async def fetch(self) -> list[ConsumerRecord]:
        """Returns after a short wait, perhaps with nothing."""
        try:
            fetched = await self._consumer.getmany(timeout_ms=200)
        except OffsetOutOfRangeError as error:
            raise LostDataError(f"output expired before it was read: {error.args[0]}") from None
        return [r for records in fetched.values() for r in records if self._key in (None, r.key)]

    async def has_caught_up(self) -> bool:
        """Whether everything that the topic held when the subscription began has been read."""
        return all([await self._consumer.position(tp) >= end for tp, end in self._ends.items()])


@asynccontextmanager
async def subscribe(
    connection: Connection, layout: Layout, channel: str, graph: str | None, start: int | None = None
) -> AsyncIterator[Subscription]:
    """Read from offset `start`, or from the oldest record if that has expired. By default, from now on."""
    numbers = range(layout.homes) if graph is None else [layout.home(graph)]
    partitions = [TopicPartition(connection.topic(channel), number) for number in numbers]
    async with connection.consumer() as consumer:
        ends = await consumer.end_offsets(partitions)
        firsts = ends if start is None else await consumer.beginning_offsets(partitions)
        consumer.assign(partitions)
        for partition, first in firsts.items():
            consumer.seek(partition, max(first, start or 0))
        yield Subscription(consumer, graph, ends)
