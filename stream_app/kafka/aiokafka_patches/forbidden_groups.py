"""When an ACL keeps a consumer out of its group, aiokafka stops trying until a fetch has raised the error.

Faust fetches only once it has joined the group, so the worker would wait for ever, in silence.
"""

import asyncio
import logging
from typing import Any
from weakref import WeakSet

from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import GroupAuthorizationFailedError

log = logging.getLogger(__name__)

original = GroupCoordinator._push_error_to_user

_RETRY_SECONDS = 2
_reported: WeakSet[GroupCoordinator] = WeakSet()


def patched(self: GroupCoordinator, error: Exception) -> Any:
    """Returns what aiokafka awaits before it tries again."""
    if not isinstance(error, GroupAuthorizationFailedError) or self.coordinator_id is not None:
        return original(self, error)
    if self not in _reported:
        _reported.add(self)
        log.error("Not authorized to join the group %s. Waiting for an ACL that allows READ.", self.group_id)
    return asyncio.wait([self._closing], timeout=_RETRY_SECONDS)
