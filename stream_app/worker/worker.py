"""The Faust app, and the owners that come and go with its assignment."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterable
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from aiokafka.errors import KafkaError

from schemas import Delete, DistanceQuery, Input, Insert, encode
from stream_app.errors import UnreachableError
from stream_app.kafka.topics import Layout, prepare_topics
from stream_app.processor import Processor
from stream_app.worker.faust_hooks import FetchingApp, WantedOffsets
from stream_app.worker.health_monitor import HealthMonitor
from stream_app.worker.inbox import FetchedRange
from stream_app.worker.metrics import Metrics
from stream_app.worker.owner import Owner
from stream_app.worker.settings import WorkerSettings
from stream_app.worker.status import Phase

log = logging.getLogger(__name__)

_FINISH_SECONDS = 25
_LEAVE_SECONDS = 4


class Worker:
    def __init__(self, settings: WorkerSettings) -> None:
        self.settings = settings
        self.owners: dict[int, Owner] = {}
        self.layout: Layout | None = None
        self.url = ""
        self.directory: dict[int, str] = {}
        """The URL of each partition's worker."""
        self.metrics = Metrics(self.owners.values, settings.watch_series)
        self._monitor = HealthMonitor(settings.connection, self.owners)
        self._waiting_for: str | None = "the broker"
        self._in_group = asyncio.Event()
        self._generation = 0
        self._finishing = False

    def problems(self) -> list[str]:
        """Why the worker is not ready, if it is not."""
        problems = [f"waiting for {self._waiting_for}"] if self._waiting_for else []
        problems += [self._monitor.problem] if self._monitor.problem else []
        for partition, owner in sorted(self.owners.items()):
            if owner.phase != Phase.RUNNING:
                cause = f": {owner.problem}" if owner.problem else ""
                problems.append(f"partition {partition} is {owner.phase}{cause}")
            elif owner.progress.problem:
                problems.append(f"partition {partition} is stuck: {owner.progress.problem}")
        return problems

    async def run(self, url: str) -> None:
        """Work until cancelled; then commit the current batches and leave the group.

        Other workers reach this one at `url`, in which 0.0.0.0 stands for its address toward the broker.
        """
        if memory := self.settings.limits.memory:
            log.info("The graphs of a partition may take %d bytes (--max-memory)", memory)
        warming_up = asyncio.create_task(asyncio.to_thread(self._warm_up))
        self.layout = await self._wait_for_topics()
        self.url = await asyncio.to_thread(reachable_url, url, self.settings.connection.broker)
        self._waiting_for = "the engine to load"
        await warming_up
        self._waiting_for = "the consumer group"
        app = self._create_app()
        running = asyncio.create_task(app.run_until_crash())
        monitoring = asyncio.create_task(self._monitor.run())
        try:
            await asyncio.shield(running)
        finally:
            monitoring.cancel()
            self._finishing = True
            self._waiting_for = "the last batches before stopping"
            await _within(_FINISH_SECONDS, *(owner.finish() for owner in self.owners.values()))
            await _within(_LEAVE_SECONDS, app.leave_group())

    def _create_app(self) -> FetchingApp:
        app = FetchingApp(self.settings, self._wants, self.url)
        updates = app.topic(self.settings.connection.topic("updates"), acks=False)

        @app.agent(updates, name="updates")
        async def hand_over(ranges: AsyncIterable[FetchedRange]) -> None:
            async for fetched in ranges:
                if (owner := self.owners.get(fetched.partition)) and owner.inbox:
                    owner.inbox.put(fetched)
                    owner.progress.note_end(fetched.log_end or 0)

        app.on_partitions_revoked.connect(self._on_revoked)
        app.on_partitions_assigned.connect(self._on_assigned)
        return app

    def _wants(self) -> WantedOffsets:
        wants = {partition: owner.inbox and owner.inbox.want() for partition, owner in self.owners.items()}
        return {partition: want for partition, want in wants.items() if want}

    async def _on_revoked(self, app: Any, /, *_: Any, **__: Any) -> None:
        """Every rebalance revokes everything, and gives most of it back. So the owners stay for now."""
        self._in_group.clear()
        self._waiting_for = "the consumer group"

    async def _on_assigned(self, app: Any, /, *arguments: Any, **_: Any) -> None:
        assert self.layout is not None
        if self._finishing:
            return
        partitions = {tp.partition for tp in arguments[0]}
        # If we missed a generation, other workers may have had our partitions, so all must recover.
        kept = partitions if app.consumer_generation_id == self._generation + 1 else set()
        self._generation = app.consumer_generation_id
        for partition in self.owners.keys() - kept:
            self.owners.pop(partition).abandon()
        for partition in partitions - self.owners.keys():
            self.owners[partition] = Owner(
                partition, self.settings, self.layout, self.metrics, self._in_group
            )
        self.directory = app.directory()
        self._in_group.set()
        self._waiting_for = None
        log.info("Assigned partitions: %s", ", ".join(map(str, sorted(partitions))) or "none")

    async def _wait_for_topics(self) -> Layout:
        reported = None
        while True:
            try:
                await self.settings.connection.check()
                return await prepare_topics(self.settings.connection, self.settings.topics)
            except (UnreachableError, KafkaError, TimeoutError) as error:
                if isinstance(error, KafkaError) and not error.retriable:
                    raise
                if str(error) != reported:
                    log.warning("Waiting for Kafka: %s", reported := str(error))
            await asyncio.sleep(0.5)

    def _warm_up(self) -> None:
        """Load or compile the usual kernels before taking partitions from workers that are ready."""
        processor: Processor[None] = Processor(self.settings.defaults, self.settings.limits)
        ring: list[Input] = [Insert(node, (node + 1) % 50) for node in range(50)]
        questions: list[Input] = [DistanceQuery(0, 25), DistanceQuery(0, 25, route=True)]
        changes: list[Input] = [Delete(0, 1), Insert(0, 2)]
        for operations in (ring, changes + questions):
            processor.feed(encode(operations), None, None)
            processor.finish()


def reachable_url(url: str, brokers: str) -> str:
    """Replace a wildcard host in `url` by the address from which this machine reaches a broker."""
    served = urlsplit(url)
    if served.hostname not in ("0.0.0.0", "::"):
        return url
    family, host = socket.AF_INET6 if served.hostname == "::" else socket.AF_INET, socket.gethostname()
    for broker in brokers.split(","):
        with suppress(OSError), socket.socket(family, socket.SOCK_DGRAM) as probe:
            probe.connect((urlsplit(f"//{broker.strip()}").hostname, 9092))  # UDP sends nothing here.
            host = probe.getsockname()[0]
            break
    return f"http://{f'[{host}]' if ':' in host else host}:{served.port}"


async def _within(seconds: float, *steps: Any) -> None:
    try:
        await asyncio.wait_for(asyncio.gather(*steps), seconds)
    except TimeoutError:
        log.warning("Stopping without waiting longer for Kafka. What was not committed will be done again.")
