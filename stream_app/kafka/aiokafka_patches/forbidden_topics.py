"""aiokafka does not notice that it asks for the offsets of a topic that it has no ACL for.

Such a topic shows no leader, so aiokafka waits for one until the request times out.
"""

from collections.abc import Mapping
from typing import Any

from aiokafka import TopicPartition
from aiokafka.consumer.fetcher import Fetcher
from aiokafka.errors import StaleMetadata, TopicAuthorizationFailedError

original = Fetcher._proc_offset_requests


async def patched(self: Fetcher, timestamps: Mapping[TopicPartition, int]) -> Any:
    try:
        return await original(self, timestamps)
    except StaleMetadata:
        if forbidden := {topic for topic, _ in timestamps} & self._client.cluster.unauthorized_topics:
            raise TopicAuthorizationFailedError(", ".join(sorted(forbidden))) from None
        raise
