"""Matching what arrives on the results topic to those who wait for it."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

from schemas import Answer, Output, TreeEvent, join_parts
from schemas.codec import decode_known_output
from stream_app.client.subscription import Subscription


class Replies:
    def __init__(self, results: Subscription) -> None:
        self._waiting: dict[str | int | None, asyncio.Future[Output]] = {}
        self._parts: dict[str | int | None, list[Answer]] = {}
        self._reader = asyncio.create_task(self._read(results))

    def close(self) -> None:
        self._reader.cancel()

    @contextmanager
    def expecting(self, id: str | int) -> Iterator[asyncio.Future[Output]]:
        """Enter before sending, so that the reply cannot come too early."""
        if self._reader.done():
            self._reader.result()
        if id in self._waiting:
            raise ValueError(f"a reply with id {id!r} is already awaited")
        self._waiting[id] = asyncio.get_running_loop().create_future()
        try:
            yield self._waiting[id]
        finally:
            del self._waiting[id]
            self._parts.pop(id, None)

    async def _read(self, results: Subscription) -> None:
        try:
            while True:
                for record in await results.fetch():
                    if self._waiting and (message := decode_known_output(record.value)):
                        self._deliver(message)
        except Exception as error:
            for reply in self._waiting.values():
                if not reply.done():
                    reply.set_exception(error)
            raise

    def _deliver(self, message: Output) -> None:
        if isinstance(message, TreeEvent) or (reply := self._waiting.get(message.id)) is None or reply.done():
            return
        if getattr(message, "cause", None) is not None:  # an alarm of the watch that is being replaced
            return
        if isinstance(message, Answer) and message.parts:
            parts = self._parts.setdefault(message.id, [])
            parts.append(message)
            if len(parts) < message.parts:
                return
            message = join_parts(parts)
        reply.set_result(message)
