"""Distances as callers ask for them: between names, of which some may be unknown."""

import math
from collections.abc import Iterable

import numpy as np

from engine.answers import Distance, Distances
from engine.graph.adjacency import NO_NODE
from engine.ground.arguments import Name, as_flag, as_limit, as_name, as_number
from engine.queries.distances.oracle import Oracle
from engine.trees.embedding import BOUNDS


def distance(
    oracle: Oracle, u: Name, v: Name, route: bool, max_stretch: float | None, max_work: int | None
) -> Distance:
    u, v, route = as_name(u), as_name(v), route is not False and as_flag(route, "route")
    max_stretch, limit = _as_stretch(max_stretch), as_limit(max_work, "max_work")
    edges = oracle.edges
    a, b = edges.number_of(u), edges.number_of(v)
    if a == NO_NODE or b == NO_NODE:
        unknown = {str(name): name for name, node in ((u, a), (v, b)) if node == NO_NODE}
        return Distance(False, math.inf, math.inf, math.inf, None, tuple(unknown.values()))
    names = None
    if route:
        bounds, path, _ = oracle.path(a, b, max_stretch, max_work=limit)
        lower, upper, tree = bounds.item()
        names = None if path is None else edges.names_of(path)
    else:
        lower, upper, tree = oracle.pair_bounds(a, b, max_stretch, limit)
    return Distance(upper < math.inf, upper, lower, max(tree, upper), names)


def distances(
    oracle: Oracle, us: Iterable[Name], vs: Iterable[Name], max_stretch: float | None, max_work: int | None
) -> Distances:
    us, vs = _as_names(us), _as_names(vs)  # first, because a generator could change the network
    max_stretch, limit = _as_stretch(max_stretch), as_limit(max_work, "max_work")
    if len(us) != len(vs):
        raise ValueError(f"us and vs must be equally long, got {len(us)} and {len(vs)}")
    a, b = oracle.edges.numbers_of(us), oracle.edges.numbers_of(vs)
    known = (a != NO_NODE) & (b != NO_NODE)
    if known.all():
        bounds = oracle.bounds(a, b, max_stretch, limit)
    else:
        bounds = np.full(len(a), np.inf, BOUNDS)
        bounds[known] = oracle.bounds(a[known], b[known], max_stretch, limit)
    upper = bounds["upper"]
    return Distances(upper < np.inf, upper, bounds["lower"], np.maximum(bounds["tree"], upper))


def _as_stretch(value: float | None) -> float | None:
    if value is None:
        return None
    if not 1 <= (stretch := as_number(value, "max_stretch")) < math.inf:
        raise ValueError(f"max_stretch must be a finite number from 1, got {value!r}")
    return stretch


def _as_names(values: Iterable[Name]) -> list[Name]:
    names = values.tolist() if isinstance(values, np.ndarray) and values.ndim else list(values)
    return names if set(map(type, names)) <= {str, int} else list(map(as_name, names))
