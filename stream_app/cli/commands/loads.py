"""`treewire loads`: what the demands put on each link."""

import click

from schemas import LoadsQuery, Without
from stream_app.cli.asking import Asker, asker_options, without_options
from stream_app.cli.files import demands_option
from stream_app.cli.options import option
from stream_app.wording.traffic import MOST_ROWS


@click.command()
@demands_option
@option("--each-failure", is_flag=True, help="Also fail each link and each risk group in turn.")
@click.option(
    "--limit", type=click.IntRange(0), help="Of links, and of failures.  [default: 10; in JSON, all]"
)
@without_options
@asker_options
def loads(
    demands: tuple[str, ...], each_failure: bool, limit: int | None, without: Without | None, asker: Asker
) -> None:
    """Route the demands as routers do, and list the busiest links.

    --demands never changes a running system: they are routed over a copy of its links.
    """
    if limit is None and not asker.prints_json:
        limit = MOST_ROWS
    asker.ask(LoadsQuery(each_failure, limit, without), demands)
