"""`treewire impact`: what a failure would do."""

import click

from schemas import ImpactQuery, Without
from stream_app.cli.asking import Asker, asker_options, without_options
from stream_app.cli.options import option


@click.command()
@option("--directed", is_flag=True, help="Count who routers would have no route to, links or not.")
@without_options
@asker_options
def impact(without: Without | None, directed: bool, asker: Asker) -> None:
    """Say who would be cut off, and which watches would change, if some nodes or links failed."""
    if without is None:
        raise click.UsageError(
            "say what fails, with --without-node, --without-link, --without-named or --without-group"
        )
    asker.ask(ImpactQuery(without, directed=directed))
