"""Two ways to process the demo's stream: through Kafka and a worker, or in this process."""

import tempfile
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import aclosing, asynccontextmanager, contextmanager
from pathlib import Path

from engine import Settings
from schemas import DistanceQuery, Input, Limits, Output, Snapshot, decode_output, encode
from stream_app.client import Client
from stream_app.demo.worker_process import WorkerProcess
from stream_app.kafka.local_broker import LocalBroker, free_port
from stream_app.processor import Processor

_MARKER = "marker"
_REPLY_SECONDS = 300  # the first run compiles the engine


class ProcessorAlone:
    name = "the processor alone"

    def __init__(self) -> None:
        self._processor: Processor[None] = Processor(Settings(), Limits())

    async def exchange(self, operations: Sequence[Input]) -> list[Output]:
        for operation in operations:
            self._processor.feed(encode(operation), None, None)
        return [decode_output(outgoing.value) for outgoing in self._processor.finish().outgoing]


class _ThroughKafka:
    name = "Kafka"

    def __init__(self, client: Client, topics: Sequence[AsyncIterator[Output]]) -> None:
        self._client = client
        self._topics = topics

    async def exchange(self, operations: Sequence[Input]) -> list[Output]:
        for operation in operations:
            await self._client.send(operation)
        # This answer shows that the operations are committed, so the markers come after all their output.
        ping = await self._client.distance(_MARKER, _MARKER)
        await self._client.send(Snapshot(graph=_MARKER))
        await self._client.send(DistanceQuery(_MARKER, _MARKER, graph=_MARKER))
        output = []
        for topic in self._topics:
            while (message := await anext(topic)).graph != _MARKER:
                if message != ping:
                    output.append(message)
        return output


Pipeline = ProcessorAlone | _ThroughKafka
"""`exchange` processes some operations, and returns all output that they lead to."""


@asynccontextmanager
async def through_kafka(broker: str) -> AsyncIterator[Pipeline]:
    async with (
        Client(broker, timeout=_REPLY_SECONDS) as client,
        aclosing(client.records("tree", all_graphs=True, from_start=True)) as tree,
        aclosing(client.records("results", all_graphs=True, from_start=True)) as results,
    ):
        yield _ThroughKafka(client, [tree, results])


@contextmanager
def private_cluster() -> Iterator[tuple[str, str]]:
    """A broker and a worker that leave nothing behind. Yields the broker's address and the page's."""
    with tempfile.TemporaryDirectory(prefix="treewire-demo-") as folder:
        broker = LocalBroker(Path(folder), free_port())
        broker.start()
        try:
            with WorkerProcess(
                "--broker", broker.address, "--partitions", "1", "--log-level", "warning"
            ) as worker:
                worker.wait_until_ready()
                yield broker.address, worker.url
        finally:
            broker.kill()
