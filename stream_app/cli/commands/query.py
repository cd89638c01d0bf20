"""`treewire query`: one distance from a running system."""

import sys

import click

from schemas import DistanceAnswer
from stream_app.cli.options import (
    Connect,
    client_for,
    connection_options,
    graph_option,
    name,
    option,
    timeout_option,
)
from stream_app.cli.printing import print_message
from stream_app.cli.running import run
from stream_app.terminal import printable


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
        async with client_for(connect, graph, timeout) as client:
            return await client.distance(u, v, route=route, max_stretch=max_stretch)

    answer = run(ask())
    if as_json or not sys.stdout.isatty():
        print_message(answer)
    else:
        click.echo("\n".join(map(printable, _describe(u, v, answer))))


def _describe(u: str, v: str, answer: DistanceAnswer) -> list[str]:
    state = f"graph {answer.graph}, version {answer.version}"
    if answer.unknown:
        return [f"There is no node {' or '.join(answer.unknown)} ({state})."]
    if answer.distance is None or answer.lower is None:
        return [f"{u} and {v} are not connected ({state})."]
    bound = "exact" if answer.lower == answer.distance else f"and no less than {answer.lower:.10g}"
    lines = [f"{u} to {v}: {answer.distance:.10g}, {bound} ({state})"]
    return [*lines, " > ".join(answer.route)] if answer.route else lines
