"""Commands that talk to a running system."""

import sys
from contextlib import aclosing
from typing import TYPE_CHECKING, Any

import click

from schemas import DEFAULT_GRAPH, DistanceAnswer, Output, encode
from stream_app.cli.files import read_options, reading_file
from stream_app.cli.options import Connect, connection_options, graph_option, name, option, timeout_option
from stream_app.cli.running import run
from stream_app.readers import ReadError, ReadOptions
from stream_app.terminal import printable

if TYPE_CHECKING:
    from stream_app.client import Client

_TOPICS = ("tree", "results", "rejected")


@click.command()
@click.argument("files", nargs=-1, required=True)
@graph_option
@timeout_option
@read_options
@connection_options
def send(files: tuple[str, ...], graph: str, timeout: float, reading: ReadOptions, connect: Connect) -> None:
    """Send files to the updates topic; - is standard input.

    Answers and refusals are on the output topics: see `treewire tail`.
    """
    from stream_app.cli.sender import Sender

    untranslated = []

    def report(error: ReadError, record: bytes) -> None:
        untranslated.append(error)
        click.echo(printable(f"Not sent: {error}"), err=True)

    with Sender(_client(connect, graph, timeout)) as sender:
        for path in files:
            with reading_file(path, reading, report) as source:
                for record in source:
                    sender.send(record, source.name, source.line)
    click.echo(f"Sent {sender.count:,} records.", err=True)
    if untranslated:
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("u", callback=name)
@click.argument("v", callback=name)
@option("--route", is_flag=True, help="Also give a path.")
@option("--max-stretch", type=click.FloatRange(1), help="At most this many times too long; 1 is exact.")
@option("--json", "as_json", is_flag=True, help="Print JSON, as when piped.")
@graph_option
@timeout_option
@connection_options
def query(
    u: str,
    v: str,
    route: bool,
    max_stretch: float | None,
    as_json: bool,
    graph: str,
    timeout: float,
    connect: Connect,
) -> None:
    """Ask how far apart two nodes are."""

    async def ask() -> DistanceAnswer:
        async with _client(connect, graph, timeout) as client:
            return await client.distance(u, v, route=route, max_stretch=max_stretch)

    answer = run(ask())
    if as_json or not sys.stdout.isatty():
        _print(answer)
    else:
        click.echo("\n".join(map(printable, _describe(u, v, answer))))


@click.command()
@click.argument("topic", metavar="tree|results|rejected")
@option("--graph", callback=name, help="Only this graph.")
@option("--from-start", is_flag=True, help="Begin with the oldest record, not with the next.")
@option("--follow/--no-follow", default=True, help="--no-follow prints what the topic holds, and ends.")
@option("--count", type=click.IntRange(1), help="End after this many records.")
@timeout_option
@connection_options
def tail(
    topic: str,
    graph: str | None,
    from_start: bool,
    follow: bool,
    count: int | None,
    timeout: float,
    connect: Connect,
) -> None:
    """Print an output topic as JSON Lines.

    When it joins the tree topic late, it asks for a snapshot and starts with that.
    """
    channel: Any = topic.removeprefix(connect().topic(""))
    if channel not in _TOPICS:
        raise click.UsageError(f"the topic must be one of {', '.join(_TOPICS)}, got {topic!r}")
    from_start = from_start or not follow

    async def print_all() -> None:
        async with _client(connect, graph or DEFAULT_GRAPH, timeout) as client:
            messages = (
                client.tree_events(all_graphs=graph is None)
                if channel == "tree" and not from_start
                else client.records(channel, all_graphs=graph is None, from_start=from_start, follow=follow)
            )
            printed = 0
            async with aclosing(messages):
                async for message in messages:
                    _print(message)
                    if (printed := printed + 1) == count:
                        return

    run(print_all())


def _client(connect: Connect, graph: str, timeout: float) -> "Client":
    from stream_app.client import Client

    to = connect()
    return Client(to.broker, app=to.app, graph=graph, security=to.security, timeout=timeout)


def _print(message: Output) -> None:
    line = encode(message)
    click.echo(printable(line.decode()) if sys.stdout.isatty() else line)


def _describe(u: str, v: str, answer: DistanceAnswer) -> list[str]:
    state = f"graph {answer.graph}, version {answer.version}"
    if answer.unknown:
        return [f"There is no node {' or '.join(answer.unknown)} ({state})."]
    if answer.distance is None or answer.lower is None:
        return [f"{u} and {v} are not connected ({state})."]
    bound = "exact" if answer.lower == answer.distance else f"and no less than {answer.lower:.10g}"
    lines = [f"{u} to {v}: {answer.distance:.10g}, {bound} ({state})"]
    return [*lines, " > ".join(answer.route)] if answer.route else lines
