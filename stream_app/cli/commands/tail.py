"""`treewire tail`: an output topic as JSON Lines."""

from contextlib import aclosing
from typing import Any

import click

from schemas import DEFAULT_GRAPH
from stream_app.cli.connecting import Connect, client_for, connection_options, timeout_option
from stream_app.cli.options import name, option
from stream_app.cli.printing import print_message
from stream_app.cli.running import run

_TOPICS = ("tree", "results", "rejected")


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
        async with client_for(connect, graph or DEFAULT_GRAPH, timeout) as client:
            messages = (
                client.tree_events(all_graphs=graph is None)
                if channel == "tree" and not from_start
                else client.records(channel, all_graphs=graph is None, from_start=from_start, follow=follow)
            )
            printed = 0
            async with aclosing(messages):
                async for message in messages:
                    print_message(message)
                    if (printed := printed + 1) == count:
                        return

    run(print_all())
