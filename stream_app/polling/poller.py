"""The rounds of `treewire poll`: read the source, send what has changed, and say so in a heartbeat."""

import asyncio
import itertools
import logging
import time
from collections.abc import Callable, Set
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass

from aiokafka.errors import KafkaError

from schemas import Heartbeat, Tick
from schemas.sources import MAX_ERROR_LENGTH
from stream_app.client import Client
from stream_app.errors import NoAnswerError, RefusedError, TreewireError
from stream_app.polling.held_origin import HeldOrigin
from stream_app.polling.replacement import present_time
from stream_app.polling.source import PolledSource
from stream_app.processor.inventory import Inventory, Key
from stream_app.wording.terminal import printable

log = logging.getLogger(__name__)

_KAFKA_FAULTS = KafkaError, OSError, TreewireError
_ANSWER_SECONDS = 2.0
_FRESH_ROUNDS, _LEAST_FRESH_SECONDS = 3, 10.0


@dataclass(frozen=True)
class Schedule:
    every: float
    stale_after: float | None
    count: int | None

    def fresh_for(self, round_seconds: float) -> float:
        usual = _FRESH_ROUNDS * max(self.every, round(round_seconds))
        return self.stale_after or max(usual, _LEAST_FRESH_SECONDS)


class Poller:
    """No fault of the command, of Kafka or of the workers ends it. Each is logged when it begins and ends."""

    def __init__(
        self, source: PolledSource, origin: str, new_client: Callable[[], Client], schedule: Schedule
    ) -> None:
        self._source, self._origin, self._new_client, self._schedule = source, origin, new_client, schedule
        self._held = HeldOrigin(origin, supposed={})
        self._client: Client | None = None
        self._resources = AsyncExitStack()
        self._checking: asyncio.Task[None] | None = None
        self._is_deaf = False
        self._troubles: dict[str, str] = {}  # by what has them

    async def run(self) -> None:
        """After `count` rounds, raises unless the origin is known to equal the last output."""
        every, count = self._schedule.every, self._schedule.count
        try:
            due = time.monotonic()
            for _ in range(count) if count else itertools.count():
                await asyncio.sleep(due - time.monotonic())
                await self._round()
                due = max(due + every, time.monotonic())
            await self._conclude()
        finally:
            await self._disconnect()

    async def _round(self) -> None:
        if self._is_deaf:
            await self._disconnect()
        is_new = self._client is None and await self._connect()
        if self._client and (self._checking is None or self._checking.done()) and self._held.take_turn():
            self._checking = asyncio.create_task(self._check(self._client))
        started, records = time.monotonic(), []
        try:
            wanted = await self._source.read()
            if self._checking:  # Without its first answer, a poller does not know what to remove.
                patience = None if is_new else min(self._schedule.every / 2, _ANSWER_SECONDS)
                await asyncio.wait([self._checking], timeout=patience)
            wanted, gone = await self._source.confirm(wanted, self._held.items)
        except Exception as error:  # A reader's own fault must not end the polling either.
            is_usual = isinstance(error, TreewireError)
            problem: str | None = str(error) if is_usual else f"the output could not be read: {error!r}"
        else:
            records, problem = self._update(wanted, gone), self._held.problem
        self._note("The source", problem)
        await self._send(records, self._schedule.fresh_for(time.monotonic() - started), problem)

    def _update(self, wanted: Inventory, gone: Set[Key]) -> list[bytes]:
        if self._client is None:
            return []
        records, set_count, removed_count = self._held.update(wanted, gone)
        if records:
            log.info("Links and nodes: %d new or changed, %d gone", set_count, removed_count)
        return records

    async def _send(self, records: list[bytes], fresh_for: float, problem: str | None) -> None:
        """If it fails, the next answer says what has arrived."""
        if self._client is None:
            return
        now, error = present_time(), problem and printable(problem)[:MAX_ERROR_LENGTH]
        heartbeat = Heartbeat(self._origin, float(fresh_for), error, time=now)
        try:
            for record in records:
                await self._client.send_record(record)
            await self._client.send_together([Tick(time=now), heartbeat])
            await self._client.flush()
        except _KAFKA_FAULTS as fault:
            self._note("Kafka", str(fault) or repr(fault))
            await self._disconnect()
        else:
            self._note("Kafka", None)

    async def _check(self, client: Client) -> None:
        try:
            await self._held.check(client)
        except (NoAnswerError, RefusedError) as error:
            self._note("The comparison with the graph", str(error))
        except _KAFKA_FAULTS as fault:  # The reader of answers has ended, and only a new client has another.
            self._note("The comparison with the graph", str(fault) or repr(fault))
            self._is_deaf = True
        else:
            self._note("The comparison with the graph", None)

    async def _connect(self) -> bool:
        try:
            self._client = await self._resources.enter_async_context(self._new_client())
        except _KAFKA_FAULTS as fault:
            self._note("Kafka", str(fault) or repr(fault))
        return self._client is not None

    async def _disconnect(self) -> None:
        if self._checking:
            self._checking.cancel()
        self._client, self._checking, self._is_deaf = None, None, False
        # Leaving as if cancelled, the client does not wait for a broker that may be down.
        with suppress(*_KAFKA_FAULTS):
            await self._resources.__aexit__(asyncio.CancelledError, asyncio.CancelledError(), None)

    async def _conclude(self) -> None:
        if self._source.is_in_doubt:
            self._note("The source", "its two runs lacked different links")
        if self._client and not self._troubles:
            await self._held.check(self._client, strikes=1)
        if problem := "; ".join(self._troubles.values()) or self._held.problem:
            raise TreewireError(f"The last round failed: {problem}")

    def _note(self, subject: str, trouble: str | None) -> None:
        if trouble is None:
            if self._troubles.pop(subject, None):
                log.info("%s works again", subject)
        elif trouble != self._troubles.get(subject):
            log.warning("%s fails: %s", subject, trouble)
            self._troubles[subject] = trouble
