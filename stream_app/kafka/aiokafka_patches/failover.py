"""aiokafka waits for a frozen broker until the request times out, and creates any topic that it asks about.

A frozen broker accepts connections and never answers. Shorter timeouts would also cut off brokers that are
merely slow. So a request that any broker can answer goes to the next one after a moment, and a request that
only one can answer is given up once the cluster has dropped that broker.

aiokafka takes no custom network client, so `with_failover` swaps the class of the one that it has made.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from contextlib import asynccontextmanager, closing
from functools import partial
from typing import Any, TypeAlias, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.client import AIOKafkaClient, ConnectionGroup
from aiokafka.cluster import ClusterMetadata
from aiokafka.conn import CloseReason, collect_hosts, create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError, NodeNotReadyError, RequestTimedOutError
from aiokafka.protocol.metadata import MetadataRequest

log = logging.getLogger(__name__)

KafkaClient: TypeAlias = AIOKafkaAdminClient | AIOKafkaConsumer | AIOKafkaProducer
_Result = TypeVar("_Result")
_Address = tuple[str, int]

_HEAD_START_SECONDS = 0.25
_CHECK_SECONDS = 0.5
_GRACE_SECONDS = 2

# All clients share these, because many clients live only for one request.
_answered_first: set[_Address] = set()
_reported: dict[_Address, object] = {}


def with_failover(client: KafkaClient, security: Mapping[str, Any]) -> Any:
    """Change a client that has not started yet, and return it. Others may be a user's own, and stay as is."""
    network = network_client(client)
    network.__class__ = _FailoverClient
    network.security, network.locks, network.responsive = security, defaultdict(asyncio.Lock), None
    return client


def network_client(client: KafkaClient) -> AIOKafkaClient:
    return client.client if isinstance(client, AIOKafkaProducer) else client._client


async def first_responder(brokers: str, **options: Any) -> tuple[_Address, Any]:
    """The address of the broker that answers first, and the cluster's metadata from it."""

    async def ask(address: _Address) -> tuple[_Address, Any]:
        with closing(await create_conn(*address, **options)) as conn:
            return address, await conn.send(MetadataRequest([]))  # fails if the broker wants a login

    addresses = sorted(
        (host[:2] for host in collect_hosts(brokers)), key=lambda it: it not in _answered_first
    )
    address, metadata = await _first_success(partial(ask, address) for address in addresses)
    _answered_first.difference_update(addresses)
    _answered_first.add(address)
    return address, metadata


class _FailoverClient(AIOKafkaClient):  # type: ignore[misc]
    security: Mapping[str, Any]
    locks: defaultdict[tuple[int, int], asyncio.Lock]
    responsive: int | None  # the broker that was quickest last time

    async def bootstrap(self) -> None:
        try:
            address, metadata = await first_responder(self._bootstrap_servers, **self._conn_options())
        except OSError as error:
            raise KafkaConnectionError(f"no broker at {self._bootstrap_servers} answers") from error
        if not metadata.brokers:
            raise KafkaConnectionError(f"the cluster at {self._bootstrap_servers} is still starting")
        self.cluster.update_metadata(metadata)
        self.responsive = next((node for node in self._nodes() if self._address(node) == address), None)
        if self.responsive is None and len(self._nodes()) > 1:
            await self.ask_any(MetadataRequest([]))
        if self._sync_task is None:  # type: ignore[has-type]
            self._sync_task = asyncio.create_task(self._md_synchronizer())

    def get_random_node(self) -> int | None:
        return next(iter(self._nodes()), None)

    async def send(self, node_id: int, request: Any, *, group: int = ConnectionGroup.DEFAULT) -> Any:
        address = self._address(node_id)
        try:
            async with self._while_listed(node_id):
                response = await super().send(node_id, request, group=group)
        except (TimeoutError, KafkaConnectionError, RequestTimedOutError) as error:
            if conn := self._conns.get((node_id, group)):
                conn.close(reason=CloseReason.CONNECTION_TIMEOUT)
            if isinstance(error, RequestTimedOutError) or self._address(node_id) is None:
                _report_silence(address)
            # Only after this error does a producer look for its coordinator again.
            raise NodeNotReadyError(f"broker {node_id} does not answer") from error
        if _reported and address and _reported.pop(address, None):
            log.info("The broker at %s:%d answers again", *address)
        return response

    async def _get_conn(self, node_id: int, *, group: int = ConnectionGroup.DEFAULT, **_: Any) -> Any:
        key = node_id, group
        async with self.locks[key]:  # aiokafka has one lock for all brokers
            if key in self._conns and self._conns[key].connected():
                return self._conns[key]
            if address := self._address(node_id):
                try:
                    async with self._while_listed(node_id):
                        self._conns[key] = await create_conn(
                            *address, on_close=self._on_connection_closed, **self._conn_options()
                        )
                    return self._conns[key]
                except (OSError, KafkaConnectionError):
                    _report_silence(address)
                except KafkaError as error:
                    _report_silence(address, f"does not let us in: {type(error).__name__}")
        self.force_metadata_update()
        return None

    async def _metadata_update(self, cluster: ClusterMetadata, topics: Iterable[str] | None) -> bool:
        try:
            metadata = await self.ask_any(MetadataRequest(list(topics) if topics else None, False))
        except (OSError, KafkaError):
            cluster.failed_update(None)
            await asyncio.sleep(self._retry_backoff)
            return False
        cluster.update_metadata(metadata)
        return bool(metadata.brokers)

    async def ask_any(self, request: Any) -> Any:
        async def ask(node_id: int) -> tuple[int, Any]:
            return node_id, await self.send(node_id, request)

        self.responsive, response = await _first_success(partial(ask, node) for node in self._nodes())
        return response

    @asynccontextmanager
    async def _while_listed(self, node_id: int) -> AsyncIterator[None]:
        """Raise TimeoutError as soon as the cluster drops this broker, or shortly after it drops another.

        A healthy broker may be waiting for the dropped one, as a leader does for a transaction's coordinator.
        """

        def check(seen: frozenset[int]) -> None:
            if node_id not in (listed := frozenset(self._nodes())):
                deadline.reschedule(0)
            elif not seen <= listed:
                deadline.reschedule(self._loop.time() + _GRACE_SECONDS)
            else:
                self.force_metadata_update()
                timers[0] = self._loop.call_later(_CHECK_SECONDS, check, listed)

        async with asyncio.timeout(None) as deadline:
            timers = [self._loop.call_later(_CHECK_SECONDS, check, frozenset())]
            try:
                yield
            finally:
                timers[0].cancel()

    def _nodes(self) -> list[int]:
        """The ids of all brokers, with the responsive one first."""
        return sorted(
            (broker.nodeId for broker in self.cluster.brokers()), key=lambda it: it != self.responsive
        )

    def _address(self, node_id: int) -> _Address | None:
        broker = self.cluster.broker_metadata(node_id)
        return None if broker is None else (broker.host, broker.port)

    def _conn_options(self) -> dict[str, Any]:
        usual = {"client_id": self._client_id, "request_timeout_ms": self._request_timeout_ms}
        return {**usual, "max_idle_ms": self._connections_max_idle_ms, **self.security}


def _report_silence(address: _Address | None, what: str = "does not answer") -> None:
    mark = object()  # so that only one of several threads logs
    if address and _reported.setdefault(address, mark) is mark:
        log.warning("The broker at %s:%d %s", *address, what)


async def _first_success(attempts: Iterable[Callable[[], Awaitable[_Result]]]) -> _Result:
    """Start each attempt once the one before has failed or had its head start. Raise if all fail."""
    waiting, running, error = list(attempts), set[asyncio.Future[_Result]](), None
    try:
        while waiting or running:
            if waiting:
                running.add(asyncio.ensure_future(waiting.pop(0)()))
            timeout = _HEAD_START_SECONDS if waiting else None
            done, running = await asyncio.wait(running, timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
            for attempt in sorted(done, key=lambda attempt: attempt.exception() is not None):
                if (error := attempt.exception()) is None:
                    return attempt.result()
    finally:
        for attempt in running:
            attempt.cancel()
    raise error or NodeNotReadyError("no broker is known")
