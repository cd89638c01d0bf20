"""The client on a thread of its own, so that it keeps sending while the command waits for a slow pipe."""

import asyncio
import threading
import time
from collections import deque
from concurrent.futures import Future
from typing import Self

from stream_app.cli.running import run
from stream_app.client import Client
from stream_app.errors import RefusedError, TreewireError

_CAPACITY = 10_000
_PAUSE_SECONDS = 0.005


class Sender:
    """Entering connects. Leaving waits until the broker has every record, unless the user interrupts."""

    def __init__(self, client: Client) -> None:
        self.count = 0
        self._client = client
        self._queue: deque[tuple[bytes, str, int]] = deque()
        self._connected = False
        self._closed = False
        self._outcome: Future[None] = Future()

    def __enter__(self) -> Self:
        threading.Thread(target=self._run, daemon=True).start()
        while not self._connected:
            self._pause()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._closed = True
        if kind is not KeyboardInterrupt:
            self._outcome.result()

    def send(self, record: bytes, file: str, line: int) -> None:
        while len(self._queue) >= _CAPACITY or self._outcome.done():
            self._pause()
        self._queue.append((record, file, line))

    def _pause(self) -> None:
        if self._outcome.done():
            self._outcome.result()  # This raises: until we close it, the thread ends only by an error.
        time.sleep(_PAUSE_SECONDS)

    def _run(self) -> None:
        try:
            self._outcome.set_result(run(self._drain()))
        except Exception as error:
            self._outcome.set_exception(error)

    async def _drain(self) -> None:
        async with self._client as client:
            self._connected = True
            while not self._closed or self._queue:
                for _ in range(len(self._queue)):
                    record, file, line = self._queue.popleft()
                    try:
                        await client.send_record(record)
                    except RefusedError as error:
                        raise TreewireError(f"{file}, line {line}: {error}") from None
                    self.count += 1
                await asyncio.sleep(0 if self._queue else _PAUSE_SECONDS)
