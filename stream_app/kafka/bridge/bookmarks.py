"""The offsets from which a bridge resumes, and the gaps where records are gone before it read them."""

import logging
from collections.abc import Mapping
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition

from stream_app.feeds import FeedMemory
from stream_app.kafka.aiokafka_patches.topic_ids import TopicMetadata

log = logging.getLogger(__name__)

_KIND = "topic"

Positions = dict[TopicPartition, int]


class Gap(NamedTuple):
    """Records before `first` that the bridge has not read. `loss` is None if it never read the partition."""

    partition: TopicPartition
    first: int
    loss: str | None


def mark(memory: FeedMemory, topics: Mapping[str, TopicMetadata], positions: Positions) -> None:
    for topic, metadata in topics.items():
        offsets = [positions[TopicPartition(topic, number)] for number in range(metadata.partitions)]
        memory.put(_KIND, topic, {"id": metadata.id, "offsets": offsets})


def unmark(memory: FeedMemory, topic: str) -> None:
    memory.put(_KIND, topic, None)


def is_marked(memory: FeedMemory, topic: str) -> bool:
    return topic in memory.all(_KIND)


async def find_start(
    consumer: AIOKafkaConsumer, topics: Mapping[str, TopicMetadata], memory: FeedMemory, committed: Positions
) -> tuple[Positions, list[Gap]]:
    """Prefer the group's offsets, which an operator may have moved. If they expired, use the bookmarks."""
    partitions = partitions_of(topics)
    firsts, ends = await consumer.beginning_offsets(partitions), await consumer.end_offsets(partitions)
    positions, gaps = {partition: firsts[partition] for partition in partitions}, []  # in the feed's order
    for partition in partitions:
        topic, number = partition
        first, now = firsts[partition], topics[topic]
        bookmark = memory.all(_KIND).get(topic, {"id": None, "offsets": []})
        marked = bookmark["offsets"][number] if number < len(bookmark["offsets"]) else None
        offset = committed.get(partition, marked)
        has_other_id = None not in (bookmark["id"], now.id) and bookmark["id"] != now.id
        if has_other_id or len(bookmark["offsets"]) > now.partitions:
            if number == 0:
                gaps.append(Gap(partition, first, f"{topic} was deleted and created anew"))
        elif offset is None:
            if first > 0:
                gaps.append(Gap(partition, first, None))
        elif first <= offset <= ends[partition]:
            positions[partition] = offset
            if marked not in (None, offset):
                log.warning("The group was moved to offset %d in partition %d of %s", offset, number, topic)
        else:
            gaps.append(
                Gap(partition, first, f"partition {number} of {topic} no longer holds offset {offset}")
            )
    return positions, gaps


def partitions_of(topics: Mapping[str, TopicMetadata]) -> list[TopicPartition]:
    return [
        TopicPartition(topic, at) for topic, metadata in topics.items() for at in range(metadata.partitions)
    ]
