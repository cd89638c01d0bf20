"""Loads and tunnels as short tables."""

from collections import Counter

from schemas import FailureLoad, LinkLoad, LoadsAnswer, TunnelsAnswer, Without
from stream_app.wording.labels import Show
from stream_app.wording.layout import counted, graph_and_version, section

MOST_ROWS = 10
_PREFIXES = (1e12, "T"), (1e9, "G"), (1e6, "M")


def amount(value: float) -> str:
    """It has no unit, since the wire has none: 2.5e9 is `2.5G`."""
    size, prefix = next((it for it in _PREFIXES if value >= it[0]), (1, ""))
    return f"{value:,.0f}" if 1000 <= value < 1e6 else f"{value / size:.4g}{prefix}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:,.1f}%"


def loads_lines(answer: LoadsAnswer, show: Show = str) -> list[str]:
    """Every link and failure of the answer gets a row, so ask with a `limit`."""
    lines = _verdict(answer, "As routers send the traffic")
    rows = [
        (
            direction_in_words(it, show),
            amount(it.load),
            amount(it.capacity) if it.capacity else "-",
            _fullness(it),
        )
        for it in answer.links
    ]
    lines += section(("Link", "Load", "Capacity", "Utilisation"), rows)
    if answer.failures is None:
        return lines
    count, cutting = answer.failure_count or 0, answer.disconnecting_count or 0
    header = "If this fails", "Utilisation", "Busiest link", "Without a path"
    return [
        *lines,
        *section(header, [_failure_row(it, show) for it in answer.failures]),
        f"Of {counted(count, 'single failure')}, {cutting:,} would cut traffic off.",
        *section(header, [_failure_row(it, show) for it in answer.disconnecting or ()]),
    ]


def tunnels_lines(answer: TunnelsAnswer, show: Show = str, most: int = MOST_ROWS) -> list[str]:
    """The routes in use of `most` demands. Those that are split come first."""
    used = [it for it in answer.tunnels if it.share > 0]
    routes = Counter((it.u, it.v) for it in used)
    places = {pair: place for place, (pair, _) in enumerate(routes.most_common(most))}
    shown = sorted(
        (it for it in used if (it.u, it.v) in places), key=lambda it: (places[it.u, it.v], -it.share)
    )
    rows = [(show(it.u), show(it.v), percent(it.share), " > ".join(map(show, it.route))) for it in shown]
    lines = _verdict(answer, f"With {counted(len(used), 'tunnel')} in use")
    lines += section(("From", "To", "Share", "Route"), rows)
    if len(routes) > len(places):
        lines.append(f"and {counted(len(routes) - len(places), 'more demand')}")
    return lines


def _verdict(answer: LoadsAnswer | TunnelsAnswer, routing: str) -> list[str]:
    where = graph_and_version(answer)
    if answer.utilisation is None:
        lines = [f"There is no utilisation, for lack of capacities or of traffic {where}."]
    else:
        lines = [f"{routing}, the busiest link is at {percent(answer.utilisation)} {where}."]
    if answer.utilisation is not None and answer.unsized_count:
        lines.append(f"That leaves out {unsized_in_words(answer.unsized_count)}.")
    elif answer.utilisation == 0 and not answer.unrouted:
        lines.append("The graph has no demands.")
    if answer.unrouted:
        lines.append(f"Traffic of {amount(answer.unrouted)} has no path, or names a node that has no link.")
    return lines


def unsized_in_words(count: int) -> str:
    return f"the traffic on {counted(count, 'link direction')} without a capacity"


def direction_in_words(link: LinkLoad, show: Show) -> str:
    return f"{show(link.u)} > {show(link.v)}" + (f" ({link.link})" if link.link else "")


def _fullness(link: LinkLoad) -> str:
    return percent(link.load / link.capacity if link.capacity else None)


def _failure_row(failure: FailureLoad, show: Show) -> tuple[str, ...]:
    busiest = direction_in_words(failure.busiest, show) if failure.busiest else "-"
    unrouted = amount(failure.unrouted) if failure.unrouted else "-"
    return failure_in_words(failure.without, show), percent(failure.utilisation), busiest, unrouted


def failure_in_words(without: Without, show: Show) -> str:
    def pair(ends: tuple[object, ...]) -> str:
        return " - ".join(show(str(end)) for end in ends)

    links = [pair(it) if isinstance(it, tuple) else f"link {it}" for it in without.links]
    links += [f"the unnamed link of {pair(it)}" for it in without.unnamed]
    return ", ".join([*links, *(f"group {it}" for it in without.groups)])
