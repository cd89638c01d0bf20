"""`treewire replay`: the processor on files, without a broker."""

import sys
import time
from datetime import datetime
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from schemas import Limits
from stream_app.cli.files import read_options, reading_file
from stream_app.cli.options import (
    Connect,
    connection_options,
    graph_option,
    limit_options,
    option,
    settings_options,
)
from stream_app.cli.printing import print_lines
from stream_app.cli.running import run, tune_interpreter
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
    player = Replay(defaults, limits, graph, tree, print_lines)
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
