"""`treewire broker`: a Kafka for development."""

import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import click

from stream_app.cli.options import option
from stream_app.cli.running import interrupt_on_termination
from stream_app.errors import TreewireError


@click.command()
@option("--port", type=click.IntRange(1, 65535), default=9092)
@option("--data", type=click.Path(file_okay=False, path_type=Path), help="Keep the topics in this folder.")
def broker(port: int, data: Path | None) -> None:
    """Run a one-node Apache Kafka on loopback, for development.

    Needs Java 17, and Maven the first time. Without --data, the topics are gone when it stops.
    """
    from stream_app.kafka.local_broker import KAFKA_VERSION, LocalBroker

    interrupt_on_termination()
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        folder = data or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="treewire-")))
        kafka = stack.enter_context(LocalBroker(folder, port))
        click.echo(f"Apache Kafka {KAFKA_VERSION} is ready on {kafka.address}. Ctrl-C stops it.")
        raise TreewireError(f"Kafka stopped: {kafka.wait()}")
