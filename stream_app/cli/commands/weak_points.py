"""`treewire weak-points`: the links and nodes that have no backup."""

import click

from schemas import WeakPointsQuery, Without
from stream_app.cli.asking import Asker, asker_options, without_options

_IN_A_TABLE = 10


@click.command("weak-points")
@click.option("--limit", type=click.IntRange(0), help="Of each kind.  [default: 10; in JSON, 100]")
@without_options
@asker_options
def weak_points(limit: int | None, without: Without | None, asker: Asker) -> None:
    """List the links, nodes and risk groups whose failure alone would split the network, worst first."""
    usual = WeakPointsQuery() if asker.prints_json else WeakPointsQuery(_IN_A_TABLE)
    asker.ask(WeakPointsQuery(usual.limit if limit is None else limit, without=without))
