"""aiokafka cannot ask for a topic's id, which tells it from an earlier topic of the same name.

Its metadata request stops at version 5, and topic ids came with version 10 (Kafka 2.8).
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from aiokafka.errors import TopicAuthorizationFailedError, UnknownTopicOrPartitionError
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest_v5
from aiokafka.protocol.types import (
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Int64,
    Schema,
    TaggedFields,
)

from stream_app.kafka.aiokafka_patches.failover import KafkaClient, network_client

_TEXT, _TAGS = CompactString("utf-8"), ("tags", TaggedFields)
_UUID = Schema(("high", Int64), ("low", Int64))


class TopicMetadata(NamedTuple):
    """`id` is `None` where the cluster gives its topics none."""

    id: str | None
    partitions: int


async def topic_metadata(client: KafkaClient, topics: Iterable[str]) -> dict[str, TopicMetadata]:
    """Leaves out the topics that do not exist, and creates none. The client must have failover."""
    response = await network_client(client).ask_any(_Request(list(topics)))
    metadata = {}
    for topic in response.to_object()["topics"]:
        if topic["error_code"] == TopicAuthorizationFailedError.errno:
            raise TopicAuthorizationFailedError(topic["topic"])
        if topic["error_code"] != UnknownTopicOrPartitionError.errno:
            halves = [half % 2**64 for half in topic.get("id", {}).values()]
            written = "".join(f"{half:016x}" for half in halves) if any(halves) else None
            metadata[topic["topic"]] = TopicMetadata(written, len(topic["partitions"]))
    return metadata


class _ResponseWithIds(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 10
    _BROKERS = CompactArray(("node_id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS)
    _PARTITIONS = CompactArray(
        ("error_code", Int16),
        ("partition", Int32),
        ("leader", Int32),
        ("leader_epoch", Int32),
        ("replicas", CompactArray(Int32)),
        ("isr", CompactArray(Int32)),
        ("offline_replicas", CompactArray(Int32)),
        _TAGS,
    )
    _TOPICS = CompactArray(
        ("error_code", Int16),
        ("topic", _TEXT),
        ("id", _UUID),
        ("is_internal", Boolean),
        ("partitions", _PARTITIONS),
        ("authorized_operations", Int32),
        _TAGS,
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", _BROKERS),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        ("topics", _TOPICS),
        ("authorized_operations", Int32),
        _TAGS,
    )


class _RequestWithIds(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 3, 10, True, _ResponseWithIds
    SCHEMA = Schema(
        ("topics", CompactArray(("id", _UUID), ("topic", _TEXT), _TAGS)),
        ("allow_auto_topic_creation", Boolean),
        ("include_cluster_operations", Boolean),
        ("include_topic_operations", Boolean),
        _TAGS,
    )


class _Request(Request[MetadataRequest_v5 | _RequestWithIds]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, topics: list[str]) -> None:
        self._topics = topics

    def build(self, kind: Any) -> Any:
        if kind is MetadataRequest_v5:
            return kind(self._topics, False)
        return kind([((0, 0), topic, {}) for topic in self._topics], False, False, False, {})
