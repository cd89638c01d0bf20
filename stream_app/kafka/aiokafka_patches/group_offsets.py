"""aiokafka's admin client neither waits for a group coordinator that is loading, nor raises its error."""

import asyncio
import contextlib

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import GroupCoordinatorNotAvailableError, GroupLoadInProgressError, NoError

_PATIENCE_SECONDS = 20
# aiokafka hides the error: it raises NoError, or leaves the partitions out, which gives us a KeyError.
_NOT_READY = GroupCoordinatorNotAvailableError, GroupLoadInProgressError, KeyError, NoError


async def group_offsets(
    admin: AIOKafkaAdminClient, group: str, partitions: list[TopicPartition]
) -> dict[TopicPartition, int]:
    """The group's committed offsets. A partition that has none is left out."""
    deadline = asyncio.get_running_loop().time() + _PATIENCE_SECONDS
    while asyncio.get_running_loop().time() < deadline:
        with contextlib.suppress(*_NOT_READY):
            found = await admin.list_consumer_group_offsets(group, partitions=partitions)
            return {each: found[each].offset for each in partitions if found[each].offset >= 0}
        await asyncio.sleep(0.1)
    raise GroupLoadInProgressError(f"the coordinator of {group} is not ready")
