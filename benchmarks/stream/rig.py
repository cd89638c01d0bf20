"""A private broker, and apps on it to measure."""

import asyncio
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stream_app.client import Client
from stream_app.demo.worker_process import WorkerProcess
from stream_app.kafka.connection import Connection
from stream_app.kafka.local_broker import LocalBroker, free_port
from stream_app.kafka.topics import TopicSettings, prepare_topics
from stream_app.readers import open_file

PATIENCE = 1800


@contextmanager
def private_broker() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, LocalBroker(Path(folder), free_port()) as broker:
        yield broker.address


def records_of(path: Path) -> list[bytes]:
    with open_file(path) as source:
        return list(source)


class App:
    """Fresh topics, which can be filled before a worker runs."""

    def __init__(self, broker: str, partitions: int = 1) -> None:
        self.connection = Connection(broker, f"bench-{uuid.uuid4().hex[:8]}")
        self.layout = asyncio.run(prepare_topics(self.connection, TopicSettings(partitions)))

    def client(self, graph: str = "default") -> Client:
        return Client(self.connection.broker, app=self.connection.app, graph=graph, timeout=PATIENCE)

    def worker(self, *options: str) -> WorkerProcess:
        where = ("--broker", self.connection.broker, "--app", self.connection.app)
        return WorkerProcess(*where, "--log-level", "error", "--session-timeout", "6", *options)

    def send(self, records: Iterable[bytes], graph: str = "default") -> None:
        async def send_all() -> None:
            async with self.client(graph) as client:
                for record in records:
                    await client.send_record(record)

        asyncio.run(send_all())

    def version(self, graph: str = "default") -> int:
        """Returns once everything sent before has been processed and committed."""

        async def ask() -> int:
            async with self.client(graph) as client:
                return (await client.distance(0, 0)).version

        return asyncio.run(ask())


def stop(worker: WorkerProcess) -> None:
    """Gracefully, so that the next worker need not wait for its session to time out."""
    worker.process.terminate()
    worker.process.wait()


def seconds_until(workers: list[WorkerProcess], metric: str, total: float) -> float:
    started = time.monotonic()
    while sum(worker.metric(metric) for worker in workers) < total:
        if time.monotonic() - started > PATIENCE or any(w.process.poll() is not None for w in workers):
            raise RuntimeError(f"{metric} did not reach {total}")
        time.sleep(0.05)
    return time.monotonic() - started
