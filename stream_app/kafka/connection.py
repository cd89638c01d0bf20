"""How to reach a cluster, and the names of an app's topics there."""

import asyncio
import os
import re
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from dataclasses import dataclass, field
from typing import Any

from aiokafka import AIOKafkaConsumer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError
from aiokafka.protocol.metadata import MetadataRequest

from stream_app.errors import TreewireError, UnreachableError
from stream_app.kafka.emptied_markers import tolerate_emptied_markers
from stream_app.kafka.security import Security

_CONNECT_SECONDS = 5

tolerate_emptied_markers()


@dataclass(frozen=True)
class Connection:
    """`broker` is one HOST:PORT, or several with commas between them."""

    broker: str = "127.0.0.1:9092"
    app: str = "treewire"
    security: Security = field(default_factory=Security)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9._-]{1,200}", self.app):
            raise TreewireError(f"an app's name may hold only letters, digits and . _ -, got {self.app!r}")
        for address in self.broker.split(","):
            match = re.fullmatch(r"(?:[\w.-]+|\[[0-9a-fA-F:.]+\])(?::(\d{1,5}))?", address.strip())
            if not match or int(match[1] or 0) > 65535:
                raise TreewireError(f"a broker's address must be HOST:PORT, got {address!r}")

    def topic(self, name: str) -> str:
        return f"{self.app}.{name}"

    def options(self) -> dict[str, Any]:
        """Keyword arguments for any aiokafka client."""
        return {"bootstrap_servers": self.broker, "client_id": self.app, **self.security.options}

    async def check(self) -> None:
        """Raise unless a broker lets us in. aiokafka's own error does not tell why it could not connect."""
        failures = []
        for host, port, _ in collect_hosts(self.broker, randomize=False):
            try:
                async with asyncio.timeout(_CONNECT_SECONDS):
                    with closing(await create_conn(host, port, **self.security.options)) as link:
                        await link.send(MetadataRequest([]))  # a broker that wants a login hangs up now
            except (OSError, KafkaError) as error:
                failures.append(error)
            else:
                return
        raise self._explain(failures[-1])

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(**self.options())
        try:
            await admin.start()
            yield admin
        finally:
            await admin.close()

    @asynccontextmanager
    async def consumer(self, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
        """A consumer of committed records that never moves or commits its position by itself."""
        consumer = AIOKafkaConsumer(**self.consumer_options() | options)
        try:
            await consumer.start()
            yield consumer
        finally:
            await consumer.stop()

    def consumer_options(self) -> dict[str, Any]:
        return {
            **self.options(),
            "isolation_level": "read_committed",
            "auto_offset_reset": "none",
            "enable_auto_commit": False,
            # A seek or an offset request waits behind the fetch that is in flight.
            "fetch_max_wait_ms": 100,
        }

    def _explain(self, error: Exception) -> TreewireError:
        if isinstance(error, ssl.SSLCertVerificationError):
            return TreewireError(f"the certificate of {self.broker} is not trusted: {error.verify_message}")
        if isinstance(error, KafkaConnectionError | ConnectionResetError | ssl.SSLError):
            return UnreachableError(
                f"{self.broker} closed the connection: it is starting, or needs other TLS or SASL settings"
            )
        if isinstance(error, KafkaError):
            return TreewireError(f"{self.broker} refused the login: {type(error).__name__}")
        if isinstance(error, ConnectionError) and error.errno:
            return UnreachableError(f"cannot reach a broker at {self.broker}: {os.strerror(error.errno)}")
        return UnreachableError(f"cannot reach a broker at {self.broker}: {str(error) or 'no answer'}")
