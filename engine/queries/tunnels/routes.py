"""Each pair's few routes, out of the paths that the rounds give it (Kumar et al., SMORE, 2018).

Pairs are handled together only for speed. What one of them gets does not depend on the others.
"""

from typing import NamedTuple

import numpy as np

from engine.primitives.budget import Budget
from engine.primitives.compiled import Floats, Ints
from engine.queries.tunnels.paths import HOP_WORK, SEARCH_WORK, TREE_WORK, Paths, Router, joined
from engine.queries.tunnels.pooled import Pooled
from engine.queries.tunnels.rounds import ROUNDS, fractions, shortest_rounds, terminal_count, tree_rounds
from engine.routing.layout import Flags

KINDS = (shortest_rounds, tree_rounds)

_CELLS = 1 << 20
"""Of pairs times arcs, at once."""

_OUT_OF_TURN, _OVERLAP, _LUCK = 1.25, 5.0, 0.5
"""How much longer a path counts: for being of the other kind, for the links that it shares, and at random."""


class Routes(NamedTuple):
    """`pairs` has the number of each path's pair, in rising order."""

    pairs: Ints
    paths: Paths


def least_work(network: Pooled, us: Ints) -> int:
    arcs = len(network.tails)
    searches = terminal_count(network) + max(len(np.unique(us)), len(us) * arcs // _CELLS)
    return ROUNDS * (arcs * (TREE_WORK + SEARCH_WORK * searches) + len(KINDS) * HOP_WORK * len(us))


def choose_routes(network: Pooled, us: Ints, vs: Ints, most: int, seed: int, budget: Budget) -> Routes:
    routers = [router for kind in KINDS for router in kind(network, seed, budget)]
    marks = network.marks(f"{seed}/marks")
    step, pairs, paths = max(_CELLS // len(marks), 1), [], []
    before = budget.spent
    for start in range(0, len(us), step):
        # Only now is it known how long paths are. Half allows for pairs that are nearer than those so far.
        budget.check((budget.spent - before) * (len(us) - start) // max(2 * start, 1))
        part = slice(start, start + step)
        offers, kinds = _offers(routers, marks, us[part], vs[part], budget)
        chosen = _choose(network, offers, kinds, fractions(offers.paths.sums(marks)), most, budget)
        pairs.append(start + offers.pairs[chosen])
        paths.append(offers.paths.take(chosen))
    return Routes(np.concatenate(pairs), joined(paths))


def _offers(routers: list[Router], marks: Ints, us: Ints, vs: Ints, budget: Budget) -> tuple[Routes, Flags]:
    """Each pair's distinct paths, and which of them each kind found. Sums of marks tell paths apart."""
    paths = joined([page for router in routers for _, page in router(us, vs, budget)])
    found = np.arange(len(paths.sizes)).reshape(len(routers), len(us)).T.ravel()
    found = found[paths.sizes[found] > 0]
    _, firsts, same = np.unique(paths.sums(marks)[found], return_index=True, return_inverse=True)
    kinds = np.zeros((len(KINDS), len(firsts)), bool)
    kinds[found // len(us) // ROUNDS, same] = True
    order = np.argsort(firsts)
    return Routes(found[firsts[order]] % len(us), paths.take(found[firsts[order]])), kinds[:, order]


def _choose(network: Pooled, offers: Routes, kinds: Flags, luck: Floats, most: int, budget: Budget) -> Ints:
    """The kinds take turns. Each takes a path that is short, and shares little with those already taken.

    Without `luck`, all pairs would detour through the same few centres.
    """
    pairs, paths = offers
    owners, costs = np.repeat(pairs, paths.sizes), 1 / network.widths[paths.arcs]
    lengths = paths.reduced(np.add, costs)
    uses = np.zeros((pairs.max(initial=0) + 1, len(network.tails)), np.int8)
    turns = np.full(len(pairs), -1)
    for turn in range(min(most, np.bincount(pairs).max(initial=0))):
        budget.spend(len(costs))
        overlap = 1 + _OVERLAP * paths.reduced(np.add, costs * uses[owners, paths.arcs]) / lengths
        handicap = np.where(kinds[turn % len(kinds)], 1.0, _OUT_OF_TURN) * (1 + _LUCK * luck)
        scores = lengths * overlap * overlap * handicap
        best = least_by(pairs, np.where(turns < 0, scores, np.inf))
        best = best[turns[best] < 0]
        turns[best], taken = turn, paths.take(best)
        uses[np.repeat(pairs[best], taken.sizes), taken.arcs] += 1
    order = np.lexsort((turns, pairs))
    return order[turns[order] >= 0]


def least_by(pairs: Ints, values: Floats) -> Ints:
    """For each run of equal `pairs`, the first place of its least value."""
    is_first = np.diff(pairs, prepend=-1) > 0
    ties = np.flatnonzero(
        values == np.minimum.reduceat(values, np.flatnonzero(is_first))[is_first.cumsum() - 1]
    )
    return ties[np.diff(pairs[ties], prepend=-1) > 0]
