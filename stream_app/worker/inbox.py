"""One partition's input, between the fetcher and the partition's owner.

Faust drops fetched records in a rebalance, and may deliver old ones after a seek. So nothing here trusts
the delivery: each range says where it starts and ends, and only the next one in line is let in.
"""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from aiokafka import ConsumerRecord

# This is low because Python allocates long-lived node names next to the waiting records. It then cannot
# return the records' memory to the system, even after they are freed.
_CAPACITY_RECORDS = 25_000
_CAPACITY_BYTES = 16 << 20


@dataclass(frozen=True)
class FetchedRange:
    """All committed records from offset `start` to before `end`. There may be none."""

    partition: int
    start: int
    end: int
    records: list[ConsumerRecord]
    log_end: int | None = None
    out_of_range: bool = False  # the log does not hold offset `start`


class WantedOffset(NamedTuple):
    """Asks the fetcher for input from `offset` on. Without `seek`, it keeps reading from where it is."""

    offset: int
    seek: bool


class OutOfRangeError(Exception):
    """The next input is not in the log."""


class Inbox:
    """Use it only from the event loop, because it has no lock."""

    def __init__(self, offset: int) -> None:
        self._taken = offset
        self._expected = offset
        self._must_seek = True
        self._out_of_range = False
        self._records: list[ConsumerRecord] = []
        self._bytes = 0
        self._changed = asyncio.Event()

    def want(self) -> WantedOffset | None:
        """What to fetch next, or None while the inbox is full."""
        if len(self._records) >= _CAPACITY_RECORDS or self._bytes >= _CAPACITY_BYTES or self._out_of_range:
            return None
        seek, self._must_seek = self._must_seek, False
        return WantedOffset(self._expected, seek)

    def put(self, fetched: FetchedRange) -> None:
        if fetched.out_of_range and fetched.start == self._expected:
            self._out_of_range = True
            self._changed.set()
        elif fetched.out_of_range or fetched.start > self._expected:
            self._must_seek = True
        elif fetched.end > self._expected:
            fresh = fetched.records
            if fetched.start < self._expected:
                fresh = [record for record in fresh if record.offset >= self._expected]
            self._records += fresh
            self._bytes += sum([record.serialized_value_size for record in fresh])
            self._expected = fetched.end
            self._changed.set()

    async def wait(self, seconds: float | None = None) -> None:
        """Wait until there is something to take, or `wake` is called, or the time is up."""
        if self._taken == self._expected and not self._out_of_range:
            self._changed.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._changed.wait()

    def wake(self) -> None:
        self._changed.set()

    def take(self) -> tuple[list[ConsumerRecord], int]:
        """All waiting records, and the offset after them."""
        if self._out_of_range and self._taken == self._expected:
            raise OutOfRangeError(f"offset {self._expected} is not in the updates topic")
        records, self._records = self._records, []
        self._bytes = 0
        self._taken = self._expected
        return records, self._expected
