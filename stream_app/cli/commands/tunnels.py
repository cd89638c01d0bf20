"""`treewire tunnels`: routes and shares that spare the busiest link."""

import click

from schemas import TunnelsQuery, Without
from stream_app.cli.asking import Asker, asker_options, without_options
from stream_app.cli.files import demands_option
from stream_app.cli.options import option


@click.command()
@demands_option
@option("--paths", type=click.IntRange(1), default=TunnelsQuery().paths, help="The most routes for a demand.")
@without_options
@asker_options
def tunnels(demands: tuple[str, ...], paths: int, without: Without | None, asker: Asker) -> None:
    """Split each demand over a few routes, so that the busiest link is least busy.

    --demands never changes a running system: they are routed over a copy of its links.
    """
    asker.ask(TunnelsQuery(paths, without), demands)
