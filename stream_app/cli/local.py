"""Commands that need no running system."""

import signal
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from schemas import Limits
from stream_app.cli.files import read_options, reading_file
from stream_app.cli.options import (
    SECONDS,
    Connect,
    connection_options,
    graph_option,
    limit_options,
    option,
    settings_options,
)
from stream_app.cli.running import run, tune_interpreter
from stream_app.errors import TreewireError
from stream_app.readers import ReadOptions
from stream_app.terminal import printable

if TYPE_CHECKING:
    from engine import Settings


def _offset_or_time(context: click.Context, parameter: click.Parameter, value: str | None) -> object:
    if value is None or value.isdecimal():
        return value and int(value)
    try:
        return datetime.fromisoformat(value).astimezone()
    except ValueError:
        raise click.BadParameter("it must be an offset, or a time such as 2026-03-01T03:12:00Z") from None


@click.command()
@click.argument("files", nargs=-1)
@option("--tree", is_flag=True, help="Print tree events too.")
@option("--batch", type=click.IntRange(1, 10**9), default=100_000, metavar="N", help="Records in a batch.")
@graph_option
@option(
    "--until",
    metavar="OFFSET|TIME",
    callback=_offset_or_time,
    help="First rebuild the graph from the updates topic, up to and including this point.",
)
@option("--partial", is_flag=True, help="Rebuild even if the start of the updates topic has expired.")
@settings_options
@read_options
@connection_options
@limit_options
def replay(
    files: tuple[str, ...],
    tree: bool,
    batch: int,
    graph: str,
    until: int | datetime | None,
    partial: bool,
    defaults: "Settings",
    reading: ReadOptions,
    connect: Connect,
    limits: Limits,
) -> None:
    """Process files without a broker, and print the output as JSON Lines; - is standard input.

    With --broker or --until, the files continue from the graph as it was in the updates topic.
    Exits with 1 if anything was rejected.
    """
    from stream_app.replay import Replay

    # TREEWIRE_BROKER alone must not turn the replay of a file into one from Kafka.
    broker_given = click.get_current_context().get_parameter_source("broker") is ParameterSource.COMMANDLINE
    from_kafka = broker_given or until is not None
    if not files and not from_kafka:
        raise click.UsageError("give a file, or - for standard input")
    tune_interpreter()
    started = time.monotonic()
    player = Replay(defaults, limits, graph, tree, _write)
    if from_kafka:
        from stream_app.kafka.history import changes_until

        run(player.catch_up(changes_until(connect(), graph, until, limits, partial)))
        click.echo(printable(f"Rebuilt graph {graph} from {player.totals.updates:,} updates."), err=True)
    for path in files:
        # Output on the same terminal would tear a bar that is redrawn in place.
        with reading_file(path, reading, player.refuse, bar=not (tree and sys.stdout.isatty())) as source:
            player.play(source, batch)
    totals, networks = player.totals, [held.network for held in player.processor.graphs.values()]
    click.echo(
        f"{totals.updates:,} updates, {totals.queries:,} queries, {totals.rejections:,} rejected "
        f"in {time.monotonic() - started:.2f} s; now {sum(n.node_count for n in networks):,} nodes "
        f"and {sum(n.link_count for n in networks):,} links in {len(networks):,} graph(s).",
        err=True,
    )
    if totals.rejections:
        raise click.exceptions.Exit(1)


@click.command()
@option("--port", type=click.IntRange(1, 65535), default=9092)
@option("--data", type=click.Path(file_okay=False, path_type=Path), help="Keep the topics in this folder.")
def broker(port: int, data: Path | None) -> None:
    """Run a one-node Apache Kafka on loopback, for development.

    Needs Java 17, and Maven the first time. Without --data, the topics are gone when it stops.
    """
    from stream_app.kafka.local_broker import KAFKA_VERSION, LocalBroker

    _interrupt_on_termination()
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        folder = data or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="treewire-")))
        kafka = stack.enter_context(LocalBroker(folder, port))
        click.echo(f"Apache Kafka {KAFKA_VERSION} is ready on {kafka.address}. Ctrl-C stops it.")
        raise TreewireError(f"Kafka stopped: {kafka.wait()}")


@click.command()
@option("--seconds", type=SECONDS, default=10.0, help="How long links fail and return.")
@option("--no-kafka", is_flag=True, help="Run the processor alone.")
def demo(seconds: float, no_kafka: bool) -> None:
    """Stream a real backbone with failing links through the whole pipeline."""
    from stream_app.demo import run_demo

    _interrupt_on_termination()
    run_demo(seconds, use_kafka=not no_kafka)


def _write(lines: bytes) -> None:
    if sys.stdout.isatty():
        click.echo("\n".join(map(printable, lines.decode().split("\n"))), nl=False)
    else:
        click.echo(lines, nl=False)


def _interrupt_on_termination() -> None:
    """So that child processes are stopped however we are."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
