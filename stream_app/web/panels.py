"""What the page's panels show of a graph. Each function runs between two batches, so it must be short."""

import heapq
from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

from engine import LimitError, LoadWatch, Watch
from schemas import DistanceQuery, ImpactQuery, Limits, Without
from stream_app.processor import GraphState
from stream_app.processor.queries import distance, impact
from stream_app.wording.incidents import WORST_FIRST

Json = dict[str, Any]

_LISTED = 100
_CUT_OFF_SHOWN = 3000
_LIMITS = Limits(work=4_000_000)
_TOO_LONG = "The search is too long for this page. Ask with `treewire {}` instead."


class Pair(NamedTuple):
    u: str
    v: str
    directed: bool = False


def warning(graph: GraphState) -> str | None:
    ignored = graph.ignored_weights.warning()
    return ignored and f"Warning: {ignored}. Send the weight as 'w'."


def judged_watches(graph: GraphState) -> list[Watch | LoadWatch]:
    """Those that have a state of their own, unlike a watch of reach."""
    return [*graph.network.load_watches(), *graph.network.watches()]


def watch_counts(graph: GraphState, judged: list[Watch | LoadWatch]) -> dict[str, int]:
    network = graph.network
    reach = ["cut_off" if network.missing_count(it) else "reach" for it in graph.watches.reach_ids]
    return dict(Counter([watch.state for watch in judged] + reach))


def watches(graph: GraphState) -> Json:
    """Those in trouble first, of whichever kind."""
    network = graph.network
    judged = judged_watches(graph)
    worst = heapq.nsmallest(_LISTED, judged, key=lambda watch: WORST_FIRST.index(watch.state))
    rows = [it._asdict() | network.watch_options(it.id)._asdict() for it in worst]
    for watch in network.reach_watches():
        missing = network.missing_count(watch.id)
        state = {"missing": missing, "state": "cut_off" if missing else "ok"}
        rows.append(watch._asdict() | network.watch_options(watch.id)._asdict() | state)
    rows.sort(key=lambda row: WORST_FIRST.index(row["state"]))
    listed = [row | {"id": str(row["id"])} for row in rows[:_LISTED]]
    return {"counts": watch_counts(graph, judged), "listed": listed}


def route(graph: GraphState, pair: Pair, without: Without | None = None) -> Json:
    """The shortest, unless that takes more work than a page may ask for."""
    u, v, directed = pair
    query, note = DistanceQuery(u, v, route=True, max_stretch=1, directed=directed, without=without), None
    try:
        found = distance(query, graph, _LIMITS)
    except LimitError:
        if without is not None:
            raise
        if directed:  # The trees' bounds are not for one direction.
            return {"route": None, "distance": None, "note": _TOO_LONG.format("query")}
        found = distance(DistanceQuery(u, v), graph, _LIMITS)
        note = _TOO_LONG.format("query")
    fields = ("connected", "distance", "lower", "tree_distance", "route", "unknown", "down")
    return {field: getattr(found, field) for field in fields} | {"u": u, "v": v, "note": note}


def failure(graph: GraphState, node: str, peer: str | None, pair: Pair | None, directed: bool) -> Json:
    """What would happen without a node, or without its links to `peer`.

    The detour is for the pair that was asked about. If that needs none, it is for the link's ends, or for
    the first watch that the node's failure would fire.
    """
    neighbours = graph.network.neighbours(node)
    if not neighbours and peer is None and graph.network.description_of(node):
        return {"note": "This node is down: it has no link now."}
    if not neighbours or (peer is not None and peer not in neighbours):
        return {"note": f"There is no such {'node' if peer is None else 'link'} now."}
    without = Without([node], []) if peer is None else Without([], [(node, peer)])
    links = heapq.nsmallest(_LISTED, neighbours.items(), key=lambda link: (link[1], link[0]))
    told = {"links": links, "link_count": len(neighbours)} if peer is None else {"weight": neighbours[peer]}
    try:
        found = impact(ImpactQuery(without, directed=directed), graph, _LIMITS)
        other = Pair(node, peer, directed) if peer is not None else _first_to_fire(graph, found.watches, node)
        detours = (_detour(graph, it, without) for it in (pair, other) if it and (peer or node not in it[:2]))
        detour = next(filter(None, detours), None)
    except LimitError:
        return told | {"note": _TOO_LONG.format("impact")}
    return told | {
        "cut_off": found.cut_off[:_CUT_OFF_SHOWN],
        "cut_off_count": len(found.cut_off),
        "watches": [{"id": str(it.id), "state": it.state} for it in found.watches[:_LISTED]],
        "watch_count": len(found.watches),
        "reach_watches": [{"id": str(it.id), "reachable": it.reachable} for it in found.reach_watches],
        "detour": detour,
    }


def _detour(graph: GraphState, pair: Pair, without: Without) -> Json | None:
    """None if the failure makes no difference to the route."""
    before = route(graph, pair)
    hops = before["route"] or []
    is_hit = set(hops) & set(without.nodes) or any(
        hop in without.links or hop[::-1] in without.links for hop in pairwise(hops)
    )
    if not (is_hit or before["note"]):
        return None
    return route(graph, pair, without) | {"before": before["distance"]}


def _first_to_fire(graph: GraphState, firing: list[Any], node: str) -> Pair | None:
    ids = {watch.id for watch in firing}
    pairs = (
        Pair(str(it.u), str(it.v), graph.network.watch_options(it.id).directed)
        for it in graph.network.watches()
        if it.id in ids
    )
    return next((pair for pair in pairs if node not in pair[:2]), None)
