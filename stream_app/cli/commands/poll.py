"""`treewire poll`: a command's output as an origin, again and again."""

import shutil
from functools import partial

import click

from schemas import Limits, Retire
from stream_app.cli.connecting import Connect, client_for, connection_options
from stream_app.cli.files import read_options
from stream_app.cli.options import SECONDS, graph_option, log_level_option, name, option
from stream_app.cli.running import run, run_service
from stream_app.errors import TreewireError
from stream_app.readers import ReadOptions
from stream_app.wording.terminal import log_to_stderr

_KAFKA_SECONDS = 15.0


@click.command(context_settings={"allow_interspersed_args": False})
@click.argument("command", nargs=-1)
@option("--origin", required=True, callback=name, help="The origin to keep equal to the output.")
@option("--every", type=SECONDS, default=10.0, metavar="SECONDS", help="From one round's start to the next.")
@option("--timeout", type=SECONDS, default=30.0, metavar="SECONDS", help="For one run of the command.")
@option("--max-bytes", type=click.IntRange(1), default=256_000_000, metavar="N", help="Of one run's output.")
@option(
    "--stale-after",
    type=click.FloatRange(0, 1e9, min_open=True),
    metavar="SECONDS",
    help="Without a good round.  [default: three rounds, and at least 10]",
)
@click.option("--count", type=click.IntRange(1), metavar="N", help="End after this many rounds.")
@click.option("--retire", is_flag=True, help="Only say that the origin is no longer polled. Its links stay.")
@click.option("--demands", is_flag=True, help="The output is a table or a matrix of demands, not of links.")
@graph_option
@log_level_option
@read_options
@connection_options
def poll(
    command: tuple[str, ...],
    origin: str,
    every: float,
    timeout: float,
    max_bytes: int,
    stale_after: float | None,
    count: int | None,
    retire: bool,
    demands: bool,
    graph: str,
    log_level: str,
    reading: ReadOptions,
    connect: Connect,
) -> None:
    """Run a command again and again, and keep an origin's links, nodes or demands equal to its output.

    The command runs without a shell, and may print any format that `replay` reads. A round that fails
    changes nothing, and a source that keeps failing shows as stale.
    """
    if retire == bool(command):
        raise click.UsageError("give a command after --, or else --retire")
    if len(origin) > Limits().name_length:  # A worker would take the links, but not their origin.
        raise click.UsageError(f"--origin must have at most {Limits().name_length} characters")
    connection = connect()
    new_client = partial(client_for, lambda: connection, graph, _KAFKA_SECONDS)

    async def send_retire() -> None:
        async with new_client() as client:
            await client.send(Retire(origin))

    if retire:
        run(send_retire())
        return
    if shutil.which(command[0]) is None:
        hint = ": it runs without a shell, so give its arguments apart" if " " in command[0] else ""
        raise TreewireError(f"there is no program {command[0]!r} that can be run{hint}")

    from stream_app.polling.command import Command
    from stream_app.polling.poller import Poller, Schedule
    from stream_app.polling.source import PolledSource

    log_to_stderr(timestamps=True, level=log_level.upper())
    source = PolledSource(Command(command, timeout, max_bytes), graph, reading, demands)
    run_service(Poller(source, origin, new_client, Schedule(every, stale_after, count)).run())
