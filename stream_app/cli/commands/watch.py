"""`treewire watch`: set and end watches, and follow their alarms."""

import math
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import TYPE_CHECKING

import click

from schemas.watches import AnyEvent
from stream_app.cli.connecting import Connect, client_for, connection_options, timeout_option
from stream_app.cli.options import graph_option, name, option
from stream_app.cli.printing import print_message
from stream_app.cli.running import run
from stream_app.wording.alarms import AlarmLines
from stream_app.wording.answers import TRY_DIRECTED
from stream_app.wording.labels import names_in
from stream_app.wording.terminal import printable

if TYPE_CHECKING:
    from stream_app.cli.label_lookup import LabelLookup
    from stream_app.client import Client

_HOLD = click.FloatRange(0, 1e9)
_LIKELY_PERCENT = 5  # and above: nobody lets a link be five times too full
_LONGEST_BURST = 500
_LABEL_SECONDS = 5  # that an alarm may wait for its labels


def _number(context: click.Context, parameter: click.Parameter, number: float | None) -> float | None:
    """A range lets NaN pass, and the worker would ignore it in silence."""
    if number is not None and math.isnan(number):
        raise click.BadParameter("it must be a number")
    return number


@click.command()
@click.argument("u", required=False, callback=name)
@click.argument("v", required=False, callback=name)
@click.option(
    "--above",
    type=click.FloatRange(0),
    callback=_number,
    help="Also raise an alarm beyond this distance, or with --load this utilisation, where 1 is a full link.",
)
@click.option("--directed", is_flag=True, help="From U to V, with each half of a link at its own weight.")
@click.option(
    "--protected",
    is_flag=True,
    help="Also raise an alarm while one failure would part them, or with --load would overload a link.",
)
@click.option("--reach", metavar="NODE", callback=name, help="Watch which nodes have a path to this one.")
@click.option("--load", is_flag=True, help="Watch how full the demands make the busiest link.")
@click.option(
    "--raise-after",
    type=_HOLD,
    callback=_number,
    metavar="SECONDS",
    help="Report trouble only once it has lasted this long.",
)
@click.option(
    "--clear-after",
    type=_HOLD,
    callback=_number,
    metavar="SECONDS",
    help="Report its end only once all has been well this long.",
)
@click.option("--id", "watch_id", callback=name, help="The new watch's id.  [default: U-V, NODE or load]")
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
    load: bool,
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
    """Set a watch on two nodes, a node's reach or the load, and follow it. Give a node by its name or label.

    Without a new watch, follow all of the graph's watches. A watch stays after this command has ended, until
    --end. Setting a watch of reach again accepts the loss of the nodes that it misses.
    """
    if (u is None) != (v is None) or sum(given is not None for given in (u, reach, end)) + load > 1:
        raise click.UsageError("give two nodes, or --reach NODE, or --load, or --end ID, or none of them")
    if not (u or load) and (above is not None or protected):
        raise click.UsageError("--above and --protected need two nodes or --load")
    if not (u or reach or load) and (watch_id or directed or not (follow or end)):
        raise click.UsageError("--id, --directed and --no-follow need two nodes, --reach or --load")
    if not (u or reach or load) and (raise_after, clear_after) != (None, None):
        raise click.UsageError("--raise-after and --clear-after need two nodes, --reach or --load")
    if load and above is not None and above >= _LIKELY_PERCENT:
        click.echo(
            f"--above {above:g} is {above:,.0%} of a link. For {above:g}%, give {above / 100:g}.", err=True
        )
    watch_id = watch_id or reach or ("load" if load else u and f"{u}-{v}")
    holds, lines = {"raise_after": raise_after or 0, "clear_after": clear_after or 0}, AlarmLines()

    async def show(events: list[AnyEvent], lookup: "LabelLookup") -> None:
        names = set() if as_json else names_in(lambda show: [AlarmLines().line(it, show) for it in events])
        labels = await lookup.shown(names, _LABEL_SECONDS)
        for event in events:
            print_message(event) if as_json else click.echo(printable(lines.line(event, labels.show)))

    async def end_it(watch_id: str) -> None:
        async with client_for(connect, graph, timeout) as client:
            await client.unwatch(watch_id)
            if watch_id.isdecimal() and str(int(watch_id)) == watch_id:  # a producer may have sent a number
                await client.unwatch(int(watch_id))
            await client.distance(watch_id, watch_id)  # The answer shows that the watch has been ended.
        click.echo(printable(f"Graph {graph} has no watch {watch_id} now."), err=True)

    async def set_it(client: "Client", lookup: "LabelLookup", watch_id: str) -> AnyEvent:
        if load:
            limit = 1 if above is None else above
            return await client.watch_load(watch_id, limit, protected=protected, **holds)
        typed = [text for text in (reach, u, v) if text]
        nodes = list(map((await lookup.typed(set(typed))).meant, typed))
        if lookup.directions_differ and not directed:
            click.echo(TRY_DIRECTED, err=True)
        if not reach:
            return await client.watch(
                watch_id, nodes[0], nodes[1], above=above, directed=directed, protected=protected, **holds
            )
        if directed:
            await lookup.refuse_if_ignored("--directed")
        return await client.watch_reach(watch_id, nodes[0], directed=directed, **holds)

    async def set_and_follow() -> None:
        from stream_app.cli.label_lookup import LabelLookup

        async with client_for(connect, graph, timeout) as client:
            lookup = LabelLookup(client)
            first = await set_it(client, lookup, watch_id) if watch_id else None
            if first and not follow:
                await show([first], lookup)
                return
            shown = 0
            async with aclosing(_in_bursts(client.alarms())) as bursts:
                async for burst in bursts:
                    wanted: list[AnyEvent] = []
                    for event in burst:
                        if shown != count and (first in (None, event) or (shown and event.id == watch_id)):
                            wanted.append(event)
                            shown += 1
                    await show(wanted, lookup)
                    if shown == count:
                        return

    run(end_it(end) if end else set_and_follow())


async def _in_bursts(events: AsyncGenerator[AnyEvent, None]) -> AsyncGenerator[list[AnyEvent], None]:
    """Events that arrive together, so that an outage costs one look-up of labels and not one an alarm."""
    import asyncio

    coming = asyncio.ensure_future(anext(events))
    try:
        while True:
            burst = [await coming]
            while True:
                coming = asyncio.ensure_future(anext(events))
                await asyncio.sleep(0)  # One that has been fetched already needs no more than this turn.
                if len(burst) == _LONGEST_BURST or not coming.done() or coming.exception():
                    break
                burst.append(coming.result())
            yield burst
    finally:
        coming.cancel()
        await asyncio.gather(coming, return_exceptions=True)
        await events.aclose()
