"""A fix for aiokafka 0.14, whose consumer cannot stop just after a fetch has failed.

Stopping cancels the fetch's pause and lets that `CancelledError` out. It hides the error that was being
handled, leaves the connections open, and makes a service end as if it had been asked to.
"""

import asyncio

from aiokafka.consumer.fetcher import Fetcher


def tolerate_cancelled_fetches() -> None:
    Fetcher.close = _close


async def _close(self: Fetcher) -> None:
    self._closed = True
    tasks = [self._fetch_task, *self._pending_tasks]
    for task in tasks:
        task.cancel()
    for waiter in self._fetch_waiters:
        self._notify(waiter)
    await asyncio.gather(*tasks, return_exceptions=True)
