"""Dijkstra's algorithm from both ends, which tightens known bounds until they answer the question."""

from typing import NamedTuple

from engine.compiled import Nodes, Record, Records, inline, kernel, step
from engine.graph import NO_NODE, Adjacency, arcs_of, degree, lightest_weight, rounding_error
from engine.scale import NEGLIGIBLE, extend
from engine.structures.heap import Heap, least, pop, push
from engine.two_sided_labels import Labels, label, restart


class Search(NamedTuple):
    labels: Labels
    waiting: tuple[Heap, Heap]


class Goal(NamedTuple):
    """Stop once upper <= stretch * lower, or both bounds lie on one side of `threshold` (if not NaN)."""

    stretch: float
    threshold: float
    max_work: int


@kernel
def tighten(
    graph: Adjacency, search: Search, us: Nodes, vs: Nodes, goal: Goal, answers: Records
) -> tuple[int, int]:
    """Search for each pair whose bounds fall short of the goal.

    Returns the most work that one pair took, and a node on the last pair's path if that beat `upper`.
    """
    most_work, middle = 0, NO_NODE
    for index in range(len(us)):
        bounds, middle = answers[index], NO_NODE
        if not _is_met(goal, bounds["lower"], bounds["upper"]):
            work, middle = _search(graph, search, us[index], vs[index], goal, bounds)
            most_work = max(most_work, work)
    return most_work, middle


@inline
def _is_met(goal: Goal, lower: float, upper: float) -> bool:
    return upper <= goal.stretch * lower or upper <= goal.threshold or lower > goal.threshold


@step
def _search(graph: Adjacency, search: Search, u: int, v: int, goal: Goal, bounds: Record) -> tuple[int, int]:
    labels, waiting, lightest = search.labels, search.waiting, lightest_weight(graph)
    restart(labels, u, v)
    waiting[0].size[0] = waiting[1].size[0] = 0
    push(waiting[0], 0.0, u)
    push(waiting[1], 0.0, v)
    lower, upper, middle = bounds["lower"], bounds["upper"], NO_NODE
    lead = work = 0
    while work <= goal.max_work:
        # A path not seen yet has an edge between two nodes that neither side has settled.
        unseen = least(waiting[0]) + lightest + least(waiting[1])
        lower = upper if unseen >= upper else max(lower, unseen - rounding_error(graph, unseen))
        if _is_met(goal, lower, upper):
            break
        side = _cheaper_side(graph, waiting, lead)
        distance, node = pop(waiting[side])
        if distance > labels.at[node, side]["distance"]:
            continue
        labels.at[node, side]["settled"] = True
        work += degree(graph, node)
        lead += degree(graph, node) * (1 - 2 * side)
        rest = lightest + least(waiting[1 - side])
        for arc in arcs_of(graph, node):
            head, onward = arc["head"], extend(distance, arc["weight"])
            if onward >= labels.at[head, side]["distance"]:
                continue
            if onward + labels.at[head, 1 - side]["distance"] < upper:
                upper, middle = onward + labels.at[head, 1 - side]["distance"], head
                label(labels, side, head, onward, node)
                if upper <= unseen:
                    break
            if onward + rest < upper:
                label(labels, side, head, onward, node)
                push(waiting[side], onward, head)
    bounds["upper"] = upper if upper >= NEGLIGIBLE else 0.0
    bounds["lower"] = min(lower, bounds["upper"])
    return work, middle


@inline
def _cheaper_side(graph: Adjacency, waiting: tuple[Heap, Heap], lead: int) -> int:
    """Keep the two sides' work level, counting their next nodes, so that a hub is scanned last."""
    next_cost = degree(graph, waiting[0].items[0]["value"]) - degree(graph, waiting[1].items[0]["value"])
    return int(lead + next_cost > 0)
