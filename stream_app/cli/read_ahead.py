"""A blocking iterator, read without blocking the event loop."""

import asyncio
import queue
import threading
from collections.abc import AsyncGenerator, Iterable
from typing import TypeVar

_Item = TypeVar("_Item")

_CAPACITY = 10_000
_IDLE_SECONDS = 0.005


async def read_ahead(items: Iterable[_Item]) -> AsyncGenerator[list[_Item], None]:
    """Yields whatever has been read so far. The iterator's exception is raised after the items before it."""
    ready: queue.Queue[_Item] = queue.Queue(_CAPACITY)
    errors: list[Exception] = []

    def read() -> None:
        try:
            for item in items:
                ready.put(item)
        except Exception as error:
            errors.append(error)

    # A daemon, since nothing can interrupt a read of standard input.
    reader = threading.Thread(target=read, daemon=True)
    reader.start()
    while reader.is_alive() or not ready.empty():
        if chunk := [ready.get() for _ in range(ready.qsize())]:
            yield chunk
        await asyncio.sleep(0 if chunk else _IDLE_SECONDS)
    if errors:
        raise errors[0]
