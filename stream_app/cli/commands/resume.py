"""`treewire resume`: lets a stopped partition go on."""

from typing import Any

import click

from stream_app.cli.connecting import Connect, connection_options
from stream_app.cli.running import run


@click.command()
@click.option("--partition", type=click.IntRange(0), required=True, help="The one that is stopped.")
@click.option("--skip-expired", is_flag=True, help="Keep the graphs, without the input that is gone.")
@click.option("--rebuild", is_flag=True, help="Forget the graphs, and process all input that is left again.")
@click.option("--skip-record", is_flag=True, help="Move the record that keeps failing to the rejected topic.")
@click.option("--retry-record", is_flag=True, help="Try that record again, as after adding memory.")
@click.option("--offset", type=click.IntRange(0), help="Of the next record, if no worker has singled it out.")
@connection_options
def resume(partition: int, offset: int | None, connect: Connect, **modes: bool) -> None:
    """Let a stopped partition go on.

    A worker stops a partition when input is lost, the changelog is damaged, or an update fails again and
    again. After --skip-expired, send the affected graphs again. After --rebuild, consumers see old answers
    and events a second time.
    """
    from stream_app.kafka import resuming

    chosen: list[Any] = [mode for mode, is_chosen in modes.items() if is_chosen]
    if len(chosen) != 1:
        raise click.UsageError("choose one of --skip-expired, --rebuild, --skip-record and --retry-record")
    if offset is not None and not chosen[0].endswith("record"):
        raise click.UsageError("--offset goes with --skip-record")
    offset = run(resuming.resume(connect(), partition, chosen[0], offset))
    click.echo(f"Partition {partition} goes on from offset {offset}.")
