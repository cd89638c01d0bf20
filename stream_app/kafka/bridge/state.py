"""The compacted topic `<app>.bridges`, where all bridges of an app keep what they need to go on.

A record's key is the JSON array of a bridge's group, a kind and a name, and its value is JSON. The kind
`topic` is a bookmark in a topic that the bridge reads. The other kinds are its translator's.
"""

import logging
from typing import Any

import msgspec
from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from stream_app.errors import LostDataError, TreewireError, UnreachableError
from stream_app.feeds import FeedMemory
from stream_app.kafka.connection import Connection
from stream_app.kafka.reading import offsets_of, read_range, readable_offsets
from stream_app.kafka.topic_admin import check_configs, ensure_topic
from stream_app.kafka.topics import COMPACTED
from stream_app.kafka.writer import Record

log = logging.getLogger(__name__)


class StateTopic:
    def __init__(self, connection: Connection, group: str) -> None:
        self._connection = connection
        self._group = group
        self.name = connection.topic("bridges")

    async def prepare(self, admin: AIOKafkaAdminClient) -> None:
        """Create the topic if it is missing, and refuse one whose cleanup policy would lose the state."""
        try:
            await ensure_topic(admin, self.name, 1, None, COMPACTED)
        except UnreachableError:
            raise
        except TreewireError as error:
            raise TreewireError(
                f"{str(error).rstrip('.')}. A bridge keeps its position there: allow it Create, Read and "
                f"Write on the topic {self.name}, or create that with one partition and "
                "cleanup.policy=compact and allow Read and Write"
            ) from None
        await check_configs(admin, {self.name: COMPACTED})

    async def load(self) -> FeedMemory:
        """Call this only after the group's earlier bridges are fenced, so that no commit can follow."""
        partition = TopicPartition(self.name, 0)
        # Another bridge's open transaction may hide our last commit, so read to the true end of the log.
        offsets = await offsets_of(self._connection, "bridges", 0, isolation_level="read_uncommitted")
        entries: dict[tuple[str, str], Any] = {}
        own = msgspec.json.encode([self._group])[:-1]
        async with self._connection.consumer() as consumer:
            if (await readable_offsets(consumer, partition)).stop < offsets.stop:
                log.info("Waiting for another bridge's transaction in %s to end", self.name)
            async for records in read_range(consumer, partition, offsets):
                for record in (record for record in records if (record.key or b"").startswith(own)):
                    try:
                        _, kind, name = msgspec.json.decode(record.key, type=tuple[str, str, str])
                        if record.value is None:
                            entries.pop((kind, name), None)
                        else:
                            entries[kind, name] = msgspec.json.decode(record.value)
                    except msgspec.DecodeError as error:
                        where = f"offset {record.offset} of {self.name}"
                        raise LostDataError(f"{where} is not a bridge's state: {error}") from None
        return FeedMemory(entries)

    def changes(self, memory: FeedMemory) -> list[Record]:
        """The records that store what has changed since the last call."""
        encode = msgspec.json.encode
        return [
            Record(self.name, 0, encode([self._group, kind, name]), None if value is None else encode(value))
            for kind, name, value in memory.take_changes()
        ]
