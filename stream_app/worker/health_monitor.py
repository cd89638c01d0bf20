"""Finds deleted topics, stuck partitions and stale sources. It runs apart, so stuck work cannot stop it."""

import asyncio
import contextlib
import logging
from collections.abc import Mapping

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError

from stream_app.errors import MissingTopicError, UnreachableError
from stream_app.kafka.connection import Connection
from stream_app.kafka.topics import topic_ids
from stream_app.worker.owner import Owner
from stream_app.worker.status import Phase

log = logging.getLogger(__name__)

_PAUSE_SECONDS, _ASK_SECONDS = 1, 4
_TRANSIENT = KafkaError, OSError, UnreachableError


class HealthMonitor:
    def __init__(self, connection: Connection, owners: Mapping[int, Owner]) -> None:
        self.problem: str | None = None
        self._connection = connection
        self._owners = owners
        self._stuck: set[int] = set()

    async def run(self) -> None:
        while True:
            # With read_uncommitted, input behind a producer's open transaction counts as waiting.
            try:
                async with self._connection.consumer(isolation_level="read_uncommitted") as consumer:
                    while True:
                        ends = (self._check_lag(consumer, owner) for owner in self._owners.values())
                        await asyncio.gather(self._check_topics(consumer), *ends)
                        self._report()
                        await asyncio.sleep(_PAUSE_SECONDS)
            except _TRANSIENT:
                pass
            except Exception:
                log.exception("Looking for waiting input failed")
            await asyncio.sleep(_PAUSE_SECONDS)

    async def _check_topics(self, consumer: AIOKafkaConsumer) -> None:
        try:
            async with asyncio.timeout(_ASK_SECONDS):
                await topic_ids(self._connection, consumer)
            self.problem = None
        except MissingTopicError as error:
            if self.problem != str(error):
                log.error("The worker cannot go on, since %s", error)
            self.problem = str(error)
        except _TRANSIENT:
            pass

    async def _check_lag(self, consumer: AIOKafkaConsumer, owner: Owner) -> None:
        updates = TopicPartition(self._connection.topic("updates"), owner.partition)
        with contextlib.suppress(*_TRANSIENT):
            async with asyncio.timeout(_ASK_SECONDS):
                owner.progress.note_end((await consumer.end_offsets([updates]))[updates])

    def _report(self) -> None:
        for partition, owner in self._owners.items():
            owner.sources.log_changes()
            problem = owner.progress.problem
            if problem and partition not in self._stuck and owner.phase != Phase.STOPPED:
                self._stuck.add(partition)
                log.warning("Partition %d is stuck: %s", partition, problem)
            elif not problem and partition in self._stuck:
                self._stuck.remove(partition)
                log.info("Partition %d goes on", partition)
