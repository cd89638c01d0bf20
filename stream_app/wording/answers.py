"""Answers in words, for people."""

from schemas import (
    Answer,
    DistanceAnswer,
    DistanceQuery,
    ImpactAnswer,
    ImpactQuery,
    WeakPointsAnswer,
    WeakPointsQuery,
)
from stream_app.wording.labels import Show
from stream_app.wording.layout import counted, listed, table

_MOST_ROWS = 20

_DIRECTIONS_DIFFER = "Directions differ in this graph (by one-way costs, OSPF areas or drained routers)"
TRY_DIRECTED = f"{_DIRECTIONS_DIFFER}, so add --directed to get the routers' own answer."
_LINKS_ALONE = (
    f"{_DIRECTIONS_DIFFER}, so routers may lose more than these counts say: "
    "treewire impact --directed tells for one failure."
)

Question = DistanceQuery | ImpactQuery | WeakPointsQuery


def answer_lines(question: Question, answer: Answer, show: Show) -> list[str]:
    match question, answer:
        case DistanceQuery() as query, DistanceAnswer() as found:
            return _distance_lines(query, found, show)
        case _, WeakPointsAnswer() as weak:
            return _weak_points_lines(weak, show)
        case _, ImpactAnswer() as impact:
            return _impact_lines(impact, show)
    raise TypeError(f"there are no words for {type(answer).__name__}")


def direction_notes(question: Question) -> list[str]:
    """What to add to the answer if the graph's directions differ."""
    if isinstance(question, WeakPointsQuery):
        return [_LINKS_ALONE]
    return [] if question.directed else [TRY_DIRECTED]


def _distance_lines(query: DistanceQuery, answer: DistanceAnswer, show: Show) -> list[str]:
    u, v = show(str(query.u)), show(str(query.v))
    absent = [f"There is no node {' or '.join(answer.unknown)} {_of(answer)}."] if answer.unknown else []
    absent += [f"{show(node)} is down: it has no link {_of(answer)}." for node in answer.down or ()]
    if absent:
        return absent
    if answer.distance is None or answer.lower is None:
        apart = f"{u} has no route to {v}" if query.directed else f"{u} and {v} are not connected"
        return [f"{apart} {_of(answer)}."]
    bound = "exact" if answer.lower == answer.distance else f"and no less than {answer.lower:.10g}"
    lines = [f"{u} to {v}: {answer.distance:.10g}, {bound} {_of(answer)}"]
    if answer.route:
        lines.append(" > ".join(map(show, answer.route)))
    if answer.shares:
        lines += ["", *_shares_table(answer.shares, show)]
    if answer.detours:
        rows = [
            (f"{show(a)} > {show(b)}", "NO DETOUR" if it is None else f"{it:.10g}")
            for a, b, it in answer.detours
        ]
        lines += ["", *table([("If this link fails", "Distance"), *rows])]
    return lines


def _shares_table(shares: list[tuple[str, str, str | None, float]], show: Show) -> list[str]:
    rows = [(show(a), show(b), f"{100 * share:.4g}%", link or "") for a, b, link, share in shares]
    return table([("From", "Next hop", "Share", "Link" if any(row[3] for row in rows) else ""), *rows])


def _weak_points_lines(answer: WeakPointsAnswer, show: Show) -> list[str]:
    if not answer.link_count and not answer.node_count:
        return [f"No single link or node can split the network {_of(answer)}."]
    counts = f"{counted(answer.link_count, 'link')} and {counted(answer.node_count, 'node')}"
    lines = [f"{counts} would split the network by failing alone {_of(answer)}."]
    links = [(f"{show(u)} - {show(v)}", f"{cost:,}") for u, v, cost in answer.links]
    nodes = [(show(node), f"{cost:,}") for node, cost in answer.nodes]
    for title, rows, count in (("Link", links, answer.link_count), ("Node", nodes, answer.node_count)):
        lines += _section((title, "Nodes cut off"), rows, count)
    return lines


def _impact_lines(answer: ImpactAnswer, show: Show) -> list[str]:
    lines = [f"No other node would be cut off {_of(answer)}."]
    if answer.cut_off:
        count = counted(len(answer.cut_off), "node")
        lines = [f"{count} would be cut off {_of(answer)}: {listed(answer.cut_off, _MOST_ROWS, show)}"]
    rows = [
        (str(watch.id), watch.state + ("" if watch.distance is None else f", at {watch.distance:.10g}"))
        for watch in answer.watches
    ]
    rows += [(str(it.id), f"reaching {counted(it.reachable, 'node')}") for it in answer.reach_watches]
    return lines + (
        _section(("Watch", "Would be"), rows[:_MOST_ROWS], len(rows)) or ["No watch would change."]
    )


def _section(header: tuple[str, str], rows: list[tuple[str, str]], count: int) -> list[str]:
    more = [f"and {count - len(rows):,} more"] if count > len(rows) else []
    return ["", *table([header, *rows]), *more] if rows else []


def _of(answer: Answer) -> str:
    return f"(graph {answer.graph}, version {answer.version})"
