"""Another producer's topic, translated into updates exactly once."""

import asyncio
import hashlib
import logging

import msgspec
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError, OffsetOutOfRangeError, ProducerFenced

from schemas import MAX_RECORD_BYTES, Rejected, Source, encode, with_original
from stream_app.errors import LostDataError, TreewireError, UnreachableError
from stream_app.feeds import TranslationError, Translator
from stream_app.kafka.connection import Connection
from stream_app.kafka.topics import partition_counts, wait_for_layout
from stream_app.kafka.writer import Record, TransactionalWriter

log = logging.getLogger(__name__)

_TOPIC_WAIT_SECONDS = 30
_RETRY_SECONDS = 1
_LONGEST_REASON = 1000


class Bridge:
    """Reads all partitions of the topic. A second bridge for the same topic and graph ends the first."""

    def __init__(
        self,
        connection: Connection,
        topic: str,
        graph: str,
        translate: Translator,
        skip_expired: bool = False,
    ) -> None:
        self._connection = connection
        self._topic = topic
        self._graph = graph
        self._translate = translate
        self._skip_expired = skip_expired
        # A graph's name may be any text, which a group's name should not be.
        self._group = f"{connection.app}.bridge.{topic}.{hashlib.sha256(graph.encode()).hexdigest()[:12]}"

    async def run(self) -> None:
        """Until cancelled. After a passing error, go on from the last commit."""
        self._home = (await wait_for_layout(self._connection, _TOPIC_WAIT_SECONDS)).home(self._graph)
        while True:
            try:
                await self._copy()
            except ProducerFenced:
                raise TreewireError(f"another bridge has taken over {self._topic} for this graph") from None
            except (KafkaError, OSError, UnreachableError) as error:
                if isinstance(error, KafkaError) and not _may_pass(error):
                    raise
                log.warning("The bridge starts again from its last commit, after %r", error)
                await asyncio.sleep(_RETRY_SECONDS)

    async def _copy(self) -> None:
        """Returns when the topic has new partitions."""
        async with (
            TransactionalWriter(self._connection, self._group, self._group) as writer,
            self._connection.consumer(metadata_max_age_ms=5000) as consumer,
        ):
            committed = await self._position(consumer)
            log.info("Bridging %d partition(s) of %s as group %s", len(committed), self._topic, self._group)
            while len(consumer.partitions_for_topic(self._topic) or ()) <= len(committed):
                fetched = await consumer.getmany(timeout_ms=500)
                positions = {partition: await consumer.position(partition) for partition in committed}
                if positions != committed:
                    records = [record for records in fetched.values() for record in records]
                    await writer.commit(list(filter(None, map(self._convert, records))), positions)
                    committed = positions

    async def _position(self, consumer: AIOKafkaConsumer) -> dict[TopicPartition, int]:
        async with self._connection.admin() as admin:
            count = (await partition_counts(admin)).get(self._topic)
            if not count:
                raise TreewireError(f"{self._connection.broker} has no topic {self._topic}")
            partitions = [TopicPartition(self._topic, number) for number in range(count)]
            committed = await admin.list_consumer_group_offsets(self._group, partitions=partitions)
        firsts, ends = await consumer.beginning_offsets(partitions), await consumer.end_offsets(partitions)
        consumer.assign(partitions)
        positions = {}
        for partition in partitions:
            offset = committed[partition].offset
            if not firsts[partition] <= offset <= ends[partition]:
                self._report_loss(partition, offset, firsts[partition])
                offset = firsts[partition]
            consumer.seek(partition, offset)
            positions[partition] = offset
        return positions

    def _report_loss(self, partition: TopicPartition, offset: int, first: int) -> None:
        where = f"partition {partition.partition} of {partition.topic}"
        if offset >= 0 and not self._skip_expired:
            raise LostDataError(
                f"{where} no longer holds offset {offset}; use --skip-expired to go on anyway"
            )
        if first > 0:
            log.warning(
                "The start of %s has expired, so links from before offset %d are missing", where, first
            )

    def _convert(self, record: ConsumerRecord) -> Record | None:
        try:
            messages = self._translate(record.key, record.value)
        except TranslationError as error:
            return self._refusal(record, str(error)[:_LONGEST_REASON])
        if not messages:
            return None
        if record.timestamp > 0:  # alarms should say when the feed saw it, however far the bridge lags
            messages = [message | {"time": record.timestamp / 1000} for message in messages]
        value = msgspec.json.encode(messages[0] if len(messages) == 1 else messages)
        if len(value) > MAX_RECORD_BYTES:
            return self._refusal(record, "its translation is too large for a record")
        return Record(self._connection.topic("updates"), self._home, self._graph.encode(), value)

    def _refusal(self, record: ConsumerRecord, reason: str) -> Record:
        rejected = Rejected(self._graph, None, reason, Source(record.topic, record.partition, record.offset))
        value = encode(with_original(rejected, record.value or b""))
        return Record(self._connection.topic("rejected"), self._home, self._graph.encode(), value)


def _may_pass(error: KafkaError) -> bool:
    """aiokafka wraps what ends its sender, such as an expired transactional id, in a plain KafkaError."""
    return bool(error.retriable) or type(error) in (KafkaError, OffsetOutOfRangeError)
