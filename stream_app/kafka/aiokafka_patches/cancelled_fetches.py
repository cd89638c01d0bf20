"""aiokafka's consumer cannot stop just after a fetch has failed.

Stopping cancels the pause before the next fetch, and lets that `CancelledError` out. This hides the error
that was being handled, leaves the connections open, and makes a service end as if it had been asked to.
"""

import asyncio

from aiokafka.consumer.fetcher import Fetcher

original = Fetcher.close


async def patched(self: Fetcher) -> None:
    self._closed = True
    tasks = [self._fetch_task, *self._pending_tasks]
    for task in tasks:
        task.cancel()
    for waiter in self._fetch_waiters:
        self._notify(waiter)
    await asyncio.gather(*tasks, return_exceptions=True)
