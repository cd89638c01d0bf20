"""The life of one assigned partition: recover, then process and commit, and recover again after any error."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from engine.ground.memory import return_free_memory
from stream_app.errors import LostDataError
from stream_app.kafka import recovery
from stream_app.kafka.topics import Layout, grow
from stream_app.kafka.writer import TransactionalWriter
from stream_app.processor import Graph
from stream_app.worker.activity import Activity
from stream_app.worker.inbox import Inbox, OutOfRangeError
from stream_app.worker.metrics import Metrics
from stream_app.worker.partition_state import PartitionState
from stream_app.worker.settings import WorkerSettings
from stream_app.worker.status import Phase, Size

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

_FIRST_RETRY_SECONDS = 0.25
_LONGEST_RETRY_SECONDS = 8.0
_REPAIR_POLL_SECONDS = 2.0
_TRIM_AFTER_SECONDS = 0.5


class Owner:
    """Runs as its own task and computes on its own thread, so that no partition holds up another."""

    def __init__(
        self,
        partition: int,
        settings: WorkerSettings,
        layout: Layout,
        metrics: Metrics,
        member: asyncio.Event,
    ) -> None:
        """`member` is set while the worker has reason to believe that its assignment is current."""
        self.partition = partition
        self.phase: Phase = Phase.RECOVERING
        self.problem: str | None = None
        self.activity = Activity()
        self.inbox: Inbox | None = None
        self._settings = settings
        self._layout = layout
        self._metrics = metrics
        self._member = member
        self._updates = TopicPartition(settings.connection.topic("updates"), partition)
        self._state: PartitionState | None = None
        self._committed = 0
        self._retry_seconds = _FIRST_RETRY_SECONDS
        self._finishing = False
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=f"partition-{partition}")
        self._task = asyncio.create_task(self._run(), name=f"partition-{partition}")

    @property
    def lag(self) -> int | None:
        """Offsets between the last commit and the end of the input."""
        if self.inbox is None or self.inbox.log_end is None:
            return None
        return max(0, self.inbox.log_end - self._committed)

    @property
    def size(self) -> Size:
        return self._state.size if self._state else Size()

    async def inspect(self, look: Callable[[Mapping[str, Graph]], _Result]) -> _Result:
        """Run a function that changes nothing on the partition's graphs, between two batches.

        It sees no graphs during recovery, and may see a batch whose commit is still under way.
        """
        if self._state is None:
            return look({})
        return await self._compute(look, self._state.processor.graphs)

    async def finish(self) -> None:
        """Commit the batch in hand, if there is one, and end."""
        self._finishing = True
        if self.inbox is None:
            self.abandon()
        else:
            self.inbox.wake()
        await asyncio.wait([self._task])

    def abandon(self) -> None:
        """End now. The next owner's writer aborts whatever is left open."""
        self._task.cancel()

    async def _run(self) -> None:
        try:
            while not self._finishing:
                # A worker that has lost the partition must not keep fencing its new owner.
                await self._member.wait()
                try:
                    await self._own()
                except LostDataError as error:
                    await self._wait_for_repair(error)
                except Exception as error:
                    await self._wait_to_retry(error)
        finally:
            self._thread.shutdown(wait=False)

    async def _own(self) -> None:
        try:
            started = time.monotonic()
            connection = self._settings.connection
            if self.partition >= self._layout.homes:
                await grow(connection, "changelog", self.partition + 1)
            async with recovery.partition_writer(connection, self.partition) as writer:
                state = await self._recover(writer)
                self._state, self.inbox = state, Inbox(self._committed)
                self.phase, self.problem = Phase.RUNNING, None
                self._report_recovery(time.monotonic() - started)
                await self._process(state, self.inbox, writer)
        finally:
            self.phase, self._state, self.inbox = Phase.RECOVERING, None, None

    async def _recover(self, writer: TransactionalWriter) -> PartitionState:
        stored = await recovery.recover(self._settings.connection, self._layout, self.partition)
        state = await self._compute(PartitionState, self._settings, self._layout, self.partition, stored)
        self._committed = stored.head.offset
        # Publishes the resets that are due, and shows that this writer can commit.
        await self._commit(state, writer, [], self._committed)
        await self._compute(return_free_memory)
        return state

    async def _process(self, state: PartitionState, inbox: Inbox, writer: TransactionalWriter) -> None:
        while not self._finishing:
            await inbox.wait()
            inputs, end = inbox.take()
            started = time.monotonic()
            # Markers alone are committed too, or their expiry would look like lost input.
            while self._committed < end and not self._finishing:
                inputs = inputs[await self._commit(state, writer, inputs, end) :]
                self._retry_seconds = _FIRST_RETRY_SECONDS
            if time.monotonic() - started > _TRIM_AFTER_SECONDS:
                await self._compute(return_free_memory)

    async def _commit(
        self, state: PartitionState, writer: TransactionalWriter, inputs: list[ConsumerRecord], end: int
    ) -> int:
        """Process and commit one batch, and return how many of `inputs` it took."""
        started = time.monotonic()
        transaction = await self._compute(state.process, inputs, end)
        await writer.commit(transaction.records, {self._updates: transaction.offset})
        self._committed = transaction.offset
        batch = transaction.batch
        self.activity.note(batch.updates, batch.rejections, state.processor.graphs)
        self._metrics.count_batch(self.partition, batch, time.monotonic() - started)
        return transaction.consumed

    async def _compute(self, function: Callable[..., _Result], *arguments: object) -> _Result:
        return await asyncio.get_running_loop().run_in_executor(self._thread, function, *arguments)

    def _report_recovery(self, seconds: float) -> None:
        self._metrics.count_recovery(self.partition, seconds)
        log.info(
            "Partition %d runs from offset %d with %d graph(s) and %d link(s), recovered in %.2f s",
            *(self.partition, self._committed, self.size.graphs, self.size.links, seconds),
        )

    async def _wait_to_retry(self, error: Exception) -> None:
        self.problem = f"{type(error).__name__}: {error}"
        self._metrics.count_failure(self.partition)
        expected = isinstance(error, KafkaError | OSError | OutOfRangeError)
        log.log(
            logging.WARNING if expected else logging.ERROR,
            "Partition %d starts again from its last commit, after %r",
            *(self.partition, error),
            exc_info=None if expected else error,
        )
        error.__traceback__ = None  # its frames hold the discarded graphs
        if not self._finishing:
            await asyncio.sleep(self._retry_seconds)
        self._retry_seconds = min(2 * self._retry_seconds, _LONGEST_RETRY_SECONDS)

    async def _wait_for_repair(self, error: LostDataError) -> None:
        """Only read meanwhile: starting a writer would fence the command that repairs."""
        self.phase, self.problem = Phase.STOPPED, str(error)
        log.error("Partition %d is stopped: %s. See `treewire resume --help`.", self.partition, error)
        ends: set[int] = set()
        while len(ends) < 2:
            with contextlib.suppress(KafkaError, OSError):
                ends.add(await recovery.changelog_end(self._settings.connection, self.partition))
            await asyncio.sleep(_REPAIR_POLL_SECONDS if len(ends) < 2 else 0)
        self.phase = Phase.RECOVERING
