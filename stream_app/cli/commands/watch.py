"""`treewire watch`: set and end watches, and follow their alarms."""

import math
from contextlib import aclosing

import click

from schemas.watches import AnyEvent
from stream_app.cli.connecting import Connect, client_for, connection_options, timeout_option
from stream_app.cli.options import graph_option, name, option
from stream_app.cli.printing import print_message
from stream_app.cli.running import run
from stream_app.wording.alarms import AlarmLines
from stream_app.wording.terminal import printable

_HOLD = click.FloatRange(0, 1e9)


def _hold(context: click.Context, parameter: click.Parameter, seconds: float | None) -> float | None:
    """A range lets NaN pass, and the worker would ignore it in silence."""
    if seconds is not None and math.isnan(seconds):
        raise click.BadParameter("it must be a number")
    return seconds


@click.command()
@click.argument("u", required=False, callback=name)
@click.argument("v", required=False, callback=name)
@click.option("--above", type=click.FloatRange(0), help="Also raise an alarm beyond this distance.")
@click.option("--directed", is_flag=True, help="From U to V, with each half of a link at its own weight.")
@click.option(
    "--protected", is_flag=True, help="Also raise an alarm while one link's failure would part them."
)
@click.option("--reach", metavar="NODE", callback=name, help="Watch which nodes have a path to this one.")
@click.option(
    "--raise-after",
    type=_HOLD,
    callback=_hold,
    metavar="SECONDS",
    help="Report trouble only once it has lasted this long.",
)
@click.option(
    "--clear-after",
    type=_HOLD,
    callback=_hold,
    metavar="SECONDS",
    help="Report its end only once all has been well this long.",
)
@click.option("--id", "watch_id", callback=name, help="The new watch's id.  [default: U-V, or NODE]")
@click.option("--end", metavar="ID", callback=name, help="End this watch.")
@option("--follow/--no-follow", default=True, help="--no-follow sets the watch, prints its state, and ends.")
@option("--count", type=click.IntRange(1), help="End after this many events.")
@option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
@graph_option
@timeout_option
@connection_options
def watch(
    u: str | None,
    v: str | None,
    above: float | None,
    directed: bool,
    protected: bool,
    reach: str | None,
    raise_after: float | None,
    clear_after: float | None,
    watch_id: str | None,
    end: str | None,
    follow: bool,
    count: int | None,
    as_json: bool,
    graph: str,
    timeout: float,
    connect: Connect,
) -> None:
    """Set a watch on two nodes or on a node's reach, and follow it.

    Without a new watch, follow all of the graph's watches. A watch stays after this command has ended, until
    --end. Setting a watch of reach again accepts the loss of the nodes that it misses.
    """
    if (u is None) != (v is None) or sum(given is not None for given in (u, reach, end)) > 1:
        raise click.UsageError("give two nodes, or --reach NODE, or --end ID, or none of them")
    if u is None and (above is not None or protected):
        raise click.UsageError("--above and --protected need two nodes")
    if not (u or reach) and (watch_id or directed or not (follow or end)):
        raise click.UsageError("--id, --directed and --no-follow need two nodes or --reach")
    if not (u or reach) and (raise_after, clear_after) != (None, None):
        raise click.UsageError("--raise-after and --clear-after need two nodes or --reach")
    watch_id = watch_id or reach or (u and f"{u}-{v}")
    holds, lines = {"raise_after": raise_after or 0, "clear_after": clear_after or 0}, AlarmLines()

    def show(event: AnyEvent) -> None:
        print_message(event) if as_json else click.echo(printable(lines.line(event)))

    async def end_it(watch_id: str) -> None:
        async with client_for(connect, graph, timeout) as client:
            await client.unwatch(watch_id)
            if watch_id.isdecimal() and str(int(watch_id)) == watch_id:  # a producer may have sent a number
                await client.unwatch(int(watch_id))
            await client.distance(watch_id, watch_id)  # The answer shows that the watch has been ended.
        click.echo(printable(f"Graph {graph} has no watch {watch_id} now."), err=True)

    async def set_and_follow() -> None:
        async with client_for(connect, graph, timeout) as client:
            first: AnyEvent | None = None
            if watch_id and reach:
                first = await client.watch_reach(watch_id, reach, directed=directed, **holds)
            elif watch_id and u and v:
                first = await client.watch(
                    watch_id, u, v, above=above, directed=directed, protected=protected, **holds
                )
            if first and not follow:
                show(first)
                return
            shown = 0
            async with aclosing(client.alarms()) as alarms:
                async for event in alarms:
                    if first is None or event == first or (shown and event.id == watch_id):
                        show(event)
                        if (shown := shown + 1) == count:
                            return

    run(end_it(end) if end else set_and_follow())
