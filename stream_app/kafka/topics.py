"""An app's topics: creating them, and the partition that each graph lives on."""

import asyncio
import contextlib
import logging
from dataclasses import dataclass
from functools import lru_cache

import msgspec
from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewPartitions, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import InvalidPartitionsError, TopicAlreadyExistsError, for_code
from aiokafka.partitioner import murmur2

from stream_app.errors import TreewireError
from stream_app.kafka.connection import Connection
from stream_app.kafka.reading import extent, read_range
from stream_app.kafka.writer import Record, Writer

log = logging.getLogger(__name__)

_FOREVER = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
_OUTPUT = {"cleanup.policy": "delete"}
_CHANGELOG = {
    "cleanup.policy": "compact",
    # Kafka never compacts the segment that is being written.
    "segment.bytes": str(32 << 20),
    "segment.ms": "3600000",
    "delete.retention.ms": "3600000",
}
_SAFE_REPLICATION = 3
_DAY_MS = 86_400_000


@dataclass(frozen=True)
class TopicSettings:
    """For topics that do not exist yet. Replication defaults to 3, or to all brokers if there are fewer."""

    partitions: int = 4
    replication: int | None = None
    retention_days: float | None = None  # of the updates topic, which otherwise keeps everything


class Layout(msgspec.Struct, frozen=True):
    """The first record of the layout topic. It never changes, so adding partitions moves no graph."""

    homes: int

    def home(self, graph: str) -> int:
        """The partition that Java's default partitioner picks for this key."""
        return _hash(graph) % self.homes


async def prepare_topics(connection: Connection, settings: TopicSettings) -> Layout:
    """Create what is missing. Any number of workers may do this at once."""
    async with connection.admin() as admin:
        replication = settings.replication or min(_SAFE_REPLICATION, await _broker_count(admin))
        updates = dict(_FOREVER)
        if settings.retention_days:
            updates["retention.ms"] = str(round(settings.retention_days * _DAY_MS))
        count = await _ensure(admin, connection.topic("updates"), settings.partitions, replication, updates)
        for name in ("tree", "results", "rejected"):
            await _ensure(admin, connection.topic(name), count, replication, _OUTPUT)
        await _ensure(admin, connection.topic("changelog"), count, replication, _CHANGELOG)
        await _ensure(admin, connection.topic("layout"), 1, replication, _FOREVER)
        await _check_policies(admin, connection)
    layout = await read_layout(connection)
    while layout is None:
        async with Writer(connection) as writer:
            value = msgspec.json.encode(Layout(homes=count))
            await writer.write([Record(connection.topic("layout"), 0, b"layout", value)])
        layout = await read_layout(connection)
    for name in ("tree", "results", "rejected"):
        await grow(connection, name, layout.homes)
    return layout


async def read_layout(connection: Connection) -> Layout | None:
    """None until a worker has created the app's topics."""
    partition = TopicPartition(connection.topic("layout"), 0)
    # Naming a topic that does not exist would make many clusters create it, with the wrong settings.
    async with connection.admin() as admin:
        if partition.topic not in await partition_counts(admin):
            return None
    async with connection.consumer(fetch_max_wait_ms=10) as consumer:
        fetches = [part async for part in read_range(consumer, partition, await extent(consumer, partition))]
    records = [record for fetched in fetches for record in fetched]
    if not records:
        return None
    try:
        return msgspec.json.decode(records[0].value or b"", type=Layout)
    except msgspec.DecodeError as error:
        raise TreewireError(f"the first record of {partition.topic} is not a layout: {error}") from None


async def wait_for_layout(connection: Connection, seconds: float) -> Layout:
    """Gives a worker that is just starting the time to create the topics."""
    await connection.check()
    deadline = asyncio.get_running_loop().time() + seconds
    while (layout := await read_layout(connection)) is None:
        if asyncio.get_running_loop().time() > deadline:
            raise TreewireError(
                f"{connection.broker} has no topics of the app {connection.app}: start a worker first"
            )
        await asyncio.sleep(0.2)
    return layout


async def grow(connection: Connection, name: str, partitions: int) -> None:
    """Give one of the app's topics at least this many partitions."""
    topic = connection.topic(name)
    async with connection.admin() as admin:
        if (await partition_counts(admin)).get(topic, 0) < partitions:
            with contextlib.suppress(InvalidPartitionsError):  # another worker was quicker
                await admin.create_partitions({topic: NewPartitions(partitions)})
            await _wait_for_partitions(admin, topic, partitions)


async def partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    return {topic["topic"]: len(topic["partitions"]) for topic in await admin.describe_topics()}


@lru_cache(maxsize=16384)
def _hash(graph: str) -> int:
    return int(murmur2(graph.encode())) & 0x7FFFFFFF


async def _broker_count(admin: AIOKafkaAdminClient) -> int:
    return len((await admin.describe_cluster())["brokers"])


async def _ensure(
    admin: AIOKafkaAdminClient, topic: str, partitions: int, replication: int, config: dict[str, str]
) -> int:
    """Returns the number of partitions that the topic has."""
    if topic not in await partition_counts(admin):
        config = config | {"min.insync.replicas": str(max(1, min(2, replication - 1)))}
        response = await admin.create_topics([NewTopic(topic, partitions, replication, topic_configs=config)])
        _, code, message = response.topic_errors[0]
        if not code:
            log.info("Created %s with %d partition(s), replicated %d time(s)", topic, partitions, replication)
        elif for_code(code) is not TopicAlreadyExistsError:
            if for_code(code).retriable:
                raise for_code(code)(message)
            raise TreewireError(f"cannot create {topic}: {message}")
    return await _wait_for_partitions(admin, topic, 1)


async def _wait_for_partitions(admin: AIOKafkaAdminClient, topic: str, at_least: int) -> int:
    async with asyncio.timeout(30):
        while (count := (await partition_counts(admin)).get(topic, 0)) < at_least:
            await asyncio.sleep(0.02)
    return count


async def _check_policies(admin: AIOKafkaAdminClient, connection: Connection) -> None:
    """A topic that someone else created may throw away what Treewire needs."""
    wanted = {connection.topic("updates"): "delete", connection.topic("changelog"): "compact"}
    resources = [ConfigResource(ConfigResourceType.TOPIC, topic) for topic in wanted]
    for response in await admin.describe_configs(resources):
        for resource in response.to_object()["resources"]:
            topic = resource["resource_name"]
            config = {entry["config_names"]: entry["config_value"] for entry in resource["config_entries"]}
            if (policy := config.get("cleanup.policy", wanted[topic])) != wanted[topic]:
                raise TreewireError(f"{topic} must have cleanup.policy={wanted[topic]}, but has {policy}")
