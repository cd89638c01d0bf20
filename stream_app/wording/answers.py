"""Answers in words, for people."""

from schemas import Answer, DistanceAnswer, ImpactAnswer, WeakPointsAnswer
from stream_app.wording.layout import counted, listed, table

_MOST_ROWS = 20


def distance_lines(u: str, v: str, answer: DistanceAnswer) -> list[str]:
    if answer.unknown:
        return [f"There is no node {' or '.join(answer.unknown)} {_of(answer)}."]
    if answer.distance is None or answer.lower is None:
        return [f"{u} and {v} are not connected {_of(answer)}."]
    bound = "exact" if answer.lower == answer.distance else f"and no less than {answer.lower:.10g}"
    lines = [f"{u} to {v}: {answer.distance:.10g}, {bound} {_of(answer)}"]
    if answer.route:
        lines.append(" > ".join(answer.route))
    if answer.detours:
        rows = [(f"{a} > {b}", "NO DETOUR" if it is None else f"{it:.10g}") for a, b, it in answer.detours]
        lines += ["", *table([("If this link fails", "Distance"), *rows])]
    return lines


def weak_points_lines(answer: WeakPointsAnswer) -> list[str]:
    if not answer.link_count and not answer.node_count:
        return [f"No single link or node can split the network {_of(answer)}."]
    counts = f"{counted(answer.link_count, 'link')} and {counted(answer.node_count, 'node')}"
    lines = [f"{counts} would split the network by failing alone {_of(answer)}."]
    links = [(f"{u} - {v}", f"{cost:,}") for u, v, cost in answer.links]
    nodes = [(node, f"{cost:,}") for node, cost in answer.nodes]
    for title, rows, count in (("Link", links, answer.link_count), ("Node", nodes, answer.node_count)):
        lines += _section((title, "Nodes cut off"), rows, count)
    return lines


def impact_lines(answer: ImpactAnswer) -> list[str]:
    lines = [f"No other node would be cut off {_of(answer)}."]
    if answer.cut_off:
        count = counted(len(answer.cut_off), "node")
        lines = [f"{count} would be cut off {_of(answer)}: {listed(answer.cut_off, _MOST_ROWS)}"]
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
