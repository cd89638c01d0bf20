"""The life of one assigned partition: recover, then process and commit, and recover again after any error."""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from engine.primitives.memory import return_free_memory
from schemas import Tick, encode
from stream_app import errors
from stream_app.kafka import recovery
from stream_app.kafka.changelog import Stored
from stream_app.kafka.reading import offsets_of
from stream_app.kafka.topics import Layout, ensure_partitions, topic_ids
from stream_app.kafka.writer import Record, TransactionalWriter
from stream_app.processor import GraphState
from stream_app.worker.activity import Activity
from stream_app.worker.inbox import Inbox, OutOfRangeError
from stream_app.worker.metrics import Metrics
from stream_app.worker.partition_state import PartitionState
from stream_app.worker.poison_records import with_poison_search
from stream_app.worker.settings import WorkerSettings
from stream_app.worker.source_board import SourceBoard
from stream_app.worker.status import GraphSize, Phase, Progress

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

_FIRST_RETRY_SECONDS = 0.25
_LONGEST_RETRY_SECONDS = 8.0
_REPAIR_POLL_SECONDS = 2.0
_TRIM_AFTER_SECONDS = 0.5
_SLOW_SECONDS = 2.0


class Owner:
    """Runs as its own task and computes on its own thread, so that no partition holds up another."""

    def __init__(
        self,
        partition: int,
        settings: WorkerSettings,
        layout: Layout,
        metrics: Metrics,
        in_group: asyncio.Event,
    ) -> None:
        """`in_group` is set while the worker has reason to believe that its assignment is current."""
        self.partition = partition
        self.phase: Phase = Phase.RECOVERING
        self.problem: str | None = None
        self.activity = Activity(settings.limits.graphs)
        self.watches = metrics.watches.new_board(partition)
        self.sources = SourceBoard()
        self.progress = Progress(settings.stuck_after)
        self.inbox: Inbox | None = None
        self._settings = settings
        self._layout = layout
        self._metrics = metrics
        self._in_group = in_group
        self._updates = TopicPartition(settings.connection.topic("updates"), partition)
        self._state: PartitionState | None = None
        self._topic_ids: dict[str, str | None] = {}
        self._changelog_end = -1  # at the last recovery
        self._input_may_be_poison = True  # False if the last failure is known to have another cause
        self._retry_seconds = _FIRST_RETRY_SECONDS
        self._finishing = False
        self._inspecting = asyncio.Lock()  # so that a batch waits for at most one inspection
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=f"partition-{partition}")
        self._task = asyncio.create_task(self._run(), name=f"partition-{partition}")

    def graph_sizes(self) -> dict[str, GraphSize]:
        return self._state.sizes.copy() if self._state else {}

    async def inspect(self, look: Callable[[Mapping[str, GraphState]], _Result]) -> _Result:
        """Run a function that changes nothing on the partition's graphs, between two batches.

        It may see a batch whose commit is still under way.
        """

        def look_if_whole(state: PartitionState | None) -> _Result:
            if state is None or not state.is_whole:
                cause = f": {self.problem}" if self.problem else ""
                raise errors.UnavailableError(
                    f"the graph's home is partition {self.partition}, which is {self.phase}{cause}"
                )
            return look(state.processor.graphs)

        async with self._inspecting:
            # While it recovers, the partition's thread is busy, and the refusal must not wait for it.
            return await self._compute(look_if_whole, self._state) if self._state else look_if_whole(None)

    async def finish(self) -> None:
        """Commit the current batch, if there is one, and end."""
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
                await self._in_group.wait()
                try:
                    await self._own()
                except (errors.LostDataError, errors.MissingTopicError, errors.FailingRecordError) as error:
                    await self._wait_for_repair(error)
                except Exception as error:
                    await self._wait_to_retry(error)
        finally:
            self._thread.shutdown(wait=False)

    async def _own(self) -> None:
        try:
            started = time.monotonic()
            connection = self._settings.connection
            await ensure_partitions(connection, ["changelog"], self.partition + 1)
            await ensure_partitions(connection, ["updates"], self._layout.homes)
            async with recovery.partition_writer(connection, self.partition) as writer:
                self._topic_ids = await topic_ids(connection, writer.producer)
                state = await self._recover(writer)
                self._state, self.inbox = state, Inbox(self.progress.committed)
                self.phase, self.problem = Phase.RUNNING, None
                self._report_recovery(time.monotonic() - started)
                await self._process(state, self.inbox, writer)
                if state.end_poison_search():
                    await self._commit(state, writer, [], self.progress.committed)
        finally:
            self.phase, self._state, self.inbox = Phase.RECOVERING, None, None

    async def _recover(self, writer: TransactionalWriter) -> PartitionState:
        connection, topic_id = self._settings.connection, self._topic_ids["updates"]
        self._changelog_end = await self._find_changelog_end()
        stored = await recovery.recover(connection, self._layout, self.partition, topic_id)
        self.progress.note_commit(stored.head.offset)
        if self._input_may_be_poison:
            stored = Stored(await with_poison_search(connection, self.partition, stored.head), stored.chunks)
        state = await self._compute(PartitionState, self._settings, self._layout, self.partition, stored)
        self.watches.take_over(await self._compute(state.watch_statuses))
        self.sources.take_over(state.processor.graphs)
        # An empty batch publishes the tree resets that are due, and proves that this writer can commit.
        await self._commit(state, writer, [], stored.head.offset)
        self._input_may_be_poison = False
        await self._compute(return_free_memory)
        return state

    async def _process(self, state: PartitionState, inbox: Inbox, writer: TransactionalWriter) -> None:
        while not self._finishing:
            await inbox.wait(state.timers.seconds_left())
            inputs, end = inbox.take()
            started = time.monotonic()
            # Commit past bare transaction markers too, or their expiry would look like lost input.
            while self.progress.committed < end and not self._finishing:
                inputs = inputs[await self._commit(state, writer, inputs, end) :]
                self._retry_seconds = _FIRST_RETRY_SECONDS
            if time.monotonic() - started > _TRIM_AFTER_SECONDS:
                await self._compute(return_free_memory)
            if ticks := state.timers.take_ticks(self.progress):
                await self._send(writer, ticks)

    async def _send(self, writer: TransactionalWriter, ticks: list[Tick]) -> None:
        """Through the input, so that a replay of the topic ends the same holds at the same place."""
        topic, partition = self._updates
        records = [Record(topic, partition, str(tick.graph).encode(), encode(tick)) for tick in ticks]
        check = partial(self._check_topics, writer)
        await writer.commit(records, {self._updates: self.progress.committed}, check)

    async def _commit(
        self, state: PartitionState, writer: TransactionalWriter, inputs: list[ConsumerRecord], end: int
    ) -> int:
        """Process and commit one batch, and return how many of `inputs` it took."""
        started, transaction = time.monotonic(), None
        try:
            logging_task = asyncio.create_task(self._log_slow_work(state))
            try:
                transaction = await self._compute(state.process, inputs, end)
            finally:
                logging_task.cancel()
            check = partial(self._check_topics, writer)
            await writer.commit(transaction.records, {self._updates: transaction.offset}, check)
        except Exception as error:
            is_too_large = isinstance(error, TimeoutError) and transaction and transaction.is_large
            self._input_may_be_poison |= bool(
                transaction is None or is_too_large or isinstance(error, MemoryError)
            )
            raise
        self.progress.note_commit(transaction.offset)
        batch = transaction.batch
        self.activity.note(batch, state.processor.graphs)
        self.watches.note(batch.happenings)
        self.sources.note(batch.updates, state.processor.graphs)
        self._metrics.count_batch(self.partition, batch, time.monotonic() - started)
        return transaction.consumed

    async def _check_topics(self, writer: TransactionalWriter) -> None:
        """A fetch names its topic without the id, so only this check notices a recreated topic."""
        if await topic_ids(self._settings.connection, writer.producer) != self._topic_ids:
            raise OutOfRangeError("a topic was created anew")

    async def _log_slow_work(self, state: PartitionState) -> None:
        """If the work kills the worker, this line is the only trace of it in the log."""
        logged = None
        while True:
            await asyncio.sleep(_SLOW_SECONDS)
            if (work := state.describe_work()) != logged:
                log.info("Partition %d is taking long over %s", self.partition, logged := work)

    async def _compute(self, function: Callable[..., _Result], *arguments: object) -> _Result:
        return await asyncio.get_running_loop().run_in_executor(self._thread, function, *arguments)

    def _report_recovery(self, seconds: float) -> None:
        self._metrics.recoveries.labels(self.partition).observe(seconds)
        sizes = self.graph_sizes().values()
        log.info(
            "Partition %d runs from offset %d with %d graph(s) and %d link(s), recovered in %.2f s",
            *(self.partition, self.progress.committed, len(sizes), sum(it.links for it in sizes), seconds),
        )

    async def _wait_to_retry(self, error: Exception) -> None:
        named = f"{type(error).__name__}: {error}".removesuffix(": ")
        problem = str(error) if isinstance(error, KafkaError) else named  # a KafkaError names itself
        self._metrics.failures.labels(self.partition).inc()
        if problem != self.problem:
            is_usual = isinstance(
                error, KafkaError | OSError | OutOfRangeError | errors.TreewireError | MemoryError
            )
            log.log(
                logging.WARNING if is_usual else logging.ERROR,
                "Partition %d starts again from its last commit, after %s",
                *(self.partition, problem),
                exc_info=None if is_usual else error,
            )
        self.problem, error.__traceback__ = problem, None  # its frames hold the discarded graphs
        if not self._finishing:
            await asyncio.sleep(self._retry_seconds)
        self._retry_seconds = min(2 * self._retry_seconds, _LONGEST_RETRY_SECONDS)

    async def _wait_for_repair(self, error: errors.TreewireError) -> None:
        """Poll without a writer, because starting one would fence `treewire resume`."""
        self.phase, self.problem, error.__traceback__ = Phase.STOPPED, str(error), None
        log.error("Partition %d is stopped: %s. See `treewire resume --help`.", self.partition, error)
        while not await self._may_be_repaired(error):
            await asyncio.sleep(_REPAIR_POLL_SECONDS)
        self.phase, self._retry_seconds = Phase.RECOVERING, _FIRST_RETRY_SECONDS
        self.progress.forget_end()

    async def _may_be_repaired(self, error: errors.TreewireError) -> bool:
        try:
            async with self._settings.connection.admin() as admin:
                await topic_ids(self._settings.connection, admin)
            return (
                isinstance(error, errors.MissingTopicError)
                or await self._find_changelog_end() != self._changelog_end
            )
        except Exception:  # whatever it is, the partition is already reported as stopped
            return False

    async def _find_changelog_end(self) -> int:
        return (await offsets_of(self._settings.connection, "changelog", self.partition)).stop
