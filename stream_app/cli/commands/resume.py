"""`treewire resume`: the operator's ways past lost data."""

import click

from stream_app.cli.options import Connect, connection_options
from stream_app.cli.running import run


@click.command()
@click.option("--partition", type=click.IntRange(0), required=True, help="The one that is stopped.")
@click.option("--skip-expired", is_flag=True, help="Keep the graphs, without the input that is gone.")
@click.option("--rebuild", is_flag=True, help="Forget the graphs, and process all input that is left again.")
@connection_options
def resume(partition: int, skip_expired: bool, rebuild: bool, connect: Connect) -> None:
    """Let a partition that lost data go on.

    A worker stops a partition when input expired unread or the changelog is damaged. After --skip-expired,
    send the affected graphs again. After --rebuild, consumers see old answers and events a second time.
    """
    from stream_app.kafka import recovery

    if skip_expired == rebuild:
        raise click.UsageError("choose one of --skip-expired and --rebuild")
    offset = run(recovery.resume(connect(), partition, keep_graphs=skip_expired))
    click.echo(f"Partition {partition} goes on from offset {offset}.")
