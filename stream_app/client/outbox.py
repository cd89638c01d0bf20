"""Input on its way to the updates topic."""

import asyncio

from schemas import MAX_RECORD_BYTES
from stream_app.errors import RefusedError, UnreachableError
from stream_app.kafka.connection import Connection
from stream_app.kafka.topics import Layout
from stream_app.kafka.writer import Record, Writer

_CAPACITY_BYTES = 1 << 20


class Outbox:
    """Sends in the background and in order. What is added during one write goes out together in the next."""

    def __init__(self, connection: Connection, layout: Layout, writer: Writer, timeout: float) -> None:
        self._connection = connection
        self._topic = connection.topic("updates")
        self._layout = layout
        self._writer = writer
        self._timeout = timeout
        self._records: list[Record] = []
        self._bytes = 0
        self._sender: asyncio.Task[None] | None = None

    async def add(self, graph: str, value: bytes) -> None:
        """Raises the error of an earlier write, after which nothing more is sent."""
        if len(value) > MAX_RECORD_BYTES:
            raise RefusedError(
                f"a message of {len(value):,} bytes is above the limit of {MAX_RECORD_BYTES:,}"
            )
        if self._sender is None or self._sender.done():
            if self._sender:
                self._sender.result()
            self._sender = asyncio.create_task(self._send())
        self._records.append(Record(self._topic, self._layout.home(graph), graph.encode(), value))
        self._bytes += len(value)
        if self._bytes > _CAPACITY_BYTES:
            await self.flush()

    async def flush(self) -> None:
        if self._sender:
            await asyncio.shield(self._sender)

    def abandon(self) -> None:
        if self._sender:
            self._sender.cancel()

    async def _send(self) -> None:
        while self._records:
            records, self._records, self._bytes = self._records, [], 0
            try:
                await asyncio.wait_for(self._writer.write(records), self._timeout)
            except TimeoutError:
                raise UnreachableError(
                    f"{self._connection.broker} did not acknowledge the updates within {self._timeout:g} s"
                ) from None
