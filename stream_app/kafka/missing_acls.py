"""Fixes for two places where aiokafka 0.14 meets a missing ACL and waits in silence."""

import asyncio
import logging
from collections.abc import Awaitable, Mapping
from typing import Any
from weakref import WeakSet

from aiokafka import TopicPartition
from aiokafka.consumer.fetcher import Fetcher
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import GroupAuthorizationFailedError, StaleMetadata, TopicAuthorizationFailedError

log = logging.getLogger(__name__)

_RETRY_SECONDS = 2

_aiokafka_offsets = Fetcher._proc_offset_requests
_aiokafka_push_error = GroupCoordinator._push_error_to_user
_reported: WeakSet[GroupCoordinator] = WeakSet()


def notice_missing_acls() -> None:
    Fetcher._proc_offset_requests = _offsets
    GroupCoordinator._push_error_to_user = _push_error


async def _offsets(self: Fetcher, timestamps: Mapping[TopicPartition, int]) -> Any:
    """A forbidden topic shows no leader, and aiokafka would wait for one until the request times out."""
    try:
        return await _aiokafka_offsets(self, timestamps)
    except StaleMetadata:
        if forbidden := {topic for topic, _ in timestamps} & self._client.cluster.unauthorized_topics:
            raise TopicAuthorizationFailedError(", ".join(sorted(forbidden))) from None
        raise


def _push_error(self: GroupCoordinator, error: Exception) -> Awaitable[Any]:
    """aiokafka keeps this error for the next fetch, which Faust makes only once it has joined the group."""
    if not isinstance(error, GroupAuthorizationFailedError) or self.coordinator_id is not None:
        waiting: Awaitable[Any] = _aiokafka_push_error(self, error)
        return waiting
    if self not in _reported:
        _reported.add(self)
        log.error("Not authorized to join the group %s. Waiting for an ACL that allows READ.", self.group_id)
    return asyncio.wait([self._closing], timeout=_RETRY_SECONDS)
