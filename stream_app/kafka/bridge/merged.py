"""Several partitions as one stream, in the order of their records' timestamps."""

import heapq
from collections import deque

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition


class MergedPartitions:
    """A record is held back while another partition may have an earlier one that is not fetched yet.

    Each partition keeps its own order. At equal times, the partition that comes first in `positions` wins.
    `offset_reader` asks where the partitions end, because `consumer` would first wait for its pending fetch.
    """

    def __init__(
        self,
        consumer: AIOKafkaConsumer,
        offset_reader: AIOKafkaConsumer,
        positions: dict[TopicPartition, int],
    ) -> None:
        self._consumer = consumer
        self._offset_reader = offset_reader
        self._fetched_to = dict(positions)
        self._held: dict[TopicPartition, deque[ConsumerRecord]] = {each: deque() for each in positions}
        consumer.assign(list(positions))
        for partition, offset in positions.items():
            consumer.seek(partition, offset)

    @property
    def positions(self) -> dict[TopicPartition, int]:
        """The offset of the next record that `read` will return from each partition."""
        return {
            partition: held[0].offset if held else self._fetched_to[partition]
            for partition, held in self._held.items()
        }

    async def read(self) -> list[ConsumerRecord]:
        """The next records, or none after a short wait."""
        empty = [partition for partition, held in self._held.items() if not held]
        wait_ms = 500 if len(empty) == len(self._held) else 20
        for partition, records in (await self._consumer.getmany(*empty, timeout_ms=wait_ms)).items():
            self._held[partition].extend(records)
        for partition in empty:  # Transaction markers move the position without giving a record.
            self._fetched_to[partition] = await self._consumer.position(partition)
        if len(self._held) == 1 or not any(self._held.values()):
            return self._release(set())
        ends = await self._offset_reader.end_offsets(list(self._held))
        return self._release({each for each, end in ends.items() if self._fetched_to[each] < end})

    def _release(self, unfinished: set[TopicPartition]) -> list[ConsumerRecord]:
        """Merge the held records, and stop when a partition that has more to fetch runs out."""
        if not all(self._held[partition] for partition in unfinished):
            return []
        queues = list(self._held.items())
        heads = [(held[0].timestamp, rank) for rank, (_, held) in enumerate(queues) if held]
        heapq.heapify(heads)
        records = []
        while heads:
            _, rank = heapq.heappop(heads)
            partition, held = queues[rank]
            records.append(held.popleft())
            if held:
                heapq.heappush(heads, (held[0].timestamp, rank))
            elif partition in unfinished:
                break
        return records
