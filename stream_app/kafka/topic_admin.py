"""Creating and growing topics, and checking those that someone else has made."""

import asyncio
import contextlib
import logging
from collections.abc import Mapping

from aiokafka.admin import AIOKafkaAdminClient, NewPartitions, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import (
    InvalidConfigurationError,
    InvalidPartitionsError,
    NoError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    for_code,
)

from stream_app.errors import TreewireError

log = logging.getLogger(__name__)

Config = Mapping[str, str]

_POLICY = "cleanup.policy"
_SAFE_REPLICATION = 3
_LARGEST_BATCH_BYTES = 1_048_576


async def partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    return {topic["topic"]: len(topic["partitions"]) for topic in await admin.describe_topics()}


async def ensure_topic(
    admin: AIOKafkaAdminClient, topic: str, partitions: int, replication: int | None, config: Config
) -> int:
    """Create the topic if it is missing, and return how many partitions it has."""
    if topic not in await partition_counts(admin):
        replication = replication or min(_SAFE_REPLICATION, len((await admin.describe_cluster())["brokers"]))
        await _create(admin, topic, partitions, replication, config)
    return await _wait_for_partitions(admin, topic, 1)


async def add_partitions(admin: AIOKafkaAdminClient, topic: str, total: int) -> None:
    with contextlib.suppress(InvalidPartitionsError):  # another worker was quicker
        await admin.create_partitions({topic: NewPartitions(total)})
        log.info("Gave %s %d partitions", topic, total)
    await _wait_for_partitions(admin, topic, total)


async def check_configs(admin: AIOKafkaAdminClient, wanted: Mapping[str, Config]) -> None:
    """Refuse a cleanup policy that would discard state or input, and warn of other risky settings."""
    resources = [ConfigResource(ConfigResourceType.TOPIC, topic) for topic in wanted]
    for response in await admin.describe_configs(resources):
        for resource in response.to_object()["resources"]:
            topic = resource["resource_name"]
            if code := resource["error_code"]:
                log.warning(
                    "The settings of %s cannot be checked: %s",
                    topic,
                    resource["error_message"] or for_code(code).__name__,
                )
            actual = {entry["config_names"]: entry["config_value"] for entry in resource["config_entries"]}
            _compare(topic, wanted[topic], actual)


def _compare(topic: str, wanted: Config, actual: Config) -> None:
    name, policy = topic.rpartition(".")[2], actual.get(_POLICY, wanted[_POLICY])
    if name == "layout" and policy == "compact":  # compaction also keeps its one record for ever
        return
    if policy != wanted[_POLICY] and name in ("updates", "changelog", "bridges"):
        raise TreewireError(f"{topic} must have {_POLICY}={wanted[_POLICY]}, but has {policy}")
    risks = {
        "updates": "input can expire unread, and `replay --broker` needs all of it",
        "layout": "once its record has expired, no client can connect until a worker restarts",
    }
    for key in (_POLICY, "retention.ms", "retention.bytes"):
        if key in wanted and actual.get(key, wanted[key]) != wanted[key]:
            risk = risks.get(name, "compaction deletes all but each graph's latest output")
            harm = "" if actual[key] == "-1" else f": {risk}. Change it with Kafka's own tools"
            log.warning("%s has %s=%s, not %s%s.", topic, key, actual[key], wanted[key], harm)
    if (
        name != "layout"
        and int(size := actual.get("max.message.bytes") or _LARGEST_BATCH_BYTES) < _LARGEST_BATCH_BYTES
    ):
        log.warning("%s has max.message.bytes=%s, so a record of 1 MB would stop its partition.", topic, size)


async def _create(
    admin: AIOKafkaAdminClient, topic: str, partitions: int, replication: int, config: Config
) -> None:
    """If the cluster refuses some settings, go without them. Only the cleanup policy is required."""

    async def attempt(settings: Config, validate_only: bool = False) -> tuple[type, str]:
        new = NewTopic(topic, partitions, replication, topic_configs=dict(settings))
        _, code, message = (await admin.create_topics([new], validate_only=validate_only)).topic_errors[0]
        return for_code(code), message

    config = {**config, "min.insync.replicas": str(max(1, min(2, replication - 1)))}
    outcome, message = await attempt(config)
    if outcome in (InvalidConfigurationError, PolicyViolationError):
        accepted = {_POLICY: config[_POLICY]}
        if (await attempt(accepted, validate_only=True))[0] in (NoError, TopicAlreadyExistsError):
            for key, value in config.items():
                verdict, reason = await attempt(accepted | {key: value}, validate_only=True)
                if verdict in (NoError, TopicAlreadyExistsError):
                    accepted[key] = value
                else:
                    log.warning(
                        "%s goes without %s=%s, which the cluster refuses: %s", topic, key, value, reason
                    )
        outcome, message = await attempt(accepted)
    if outcome is NoError:
        log.info("Created %s with %d partition(s), replicated %d time(s)", topic, partitions, replication)
    elif outcome is not TopicAlreadyExistsError:
        if getattr(outcome, "retriable", False):
            raise outcome(message)
        raise TreewireError(f"cannot create {topic}: {message or outcome.__name__}")


async def _wait_for_partitions(admin: AIOKafkaAdminClient, topic: str, at_least: int) -> int:
    async with asyncio.timeout(30):
        while (count := (await partition_counts(admin)).get(topic, 0)) < at_least:
            await asyncio.sleep(0.02)
    return count
