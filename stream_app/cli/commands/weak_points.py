"""`treewire weak-points`: the links and nodes that have no backup."""

import click

from schemas import WeakPointsQuery
from stream_app.cli.asking import Asker, asker_options

_IN_A_TABLE = 10


@click.command("weak-points")
@click.option("--limit", type=click.IntRange(0), help="Of links, and of nodes.  [default: 10; in JSON, 100]")
@asker_options
def weak_points(limit: int | None, asker: Asker) -> None:
    """List the links and nodes whose failure alone would split the network, worst first."""
    usual = WeakPointsQuery() if asker.prints_json else WeakPointsQuery(_IN_A_TABLE)
    asker.ask(usual if limit is None else WeakPointsQuery(limit))
