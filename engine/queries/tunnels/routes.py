"""Each pair's routes, which depend on the links alone (Räcke 2008; Kumar et al., SMORE, 2018).

Rounds of routing follow each other, each under lengths that punish the links which the earlier ones loaded.
A round votes for the path that it gives a pair, and the more so the less it loads its own busiest link.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from engine.primitives.budget import Budget
from engine.primitives.compiled import Floats, Ints
from engine.primitives.structures.hashing import key_of, mixed
from engine.queries.tunnels.paths import (
    HOP_WORK,
    SEARCH_WORK,
    TREE_WORK,
    Paths,
    Router,
    shortest_router,
    tree_router,
)
from engine.queries.tunnels.pooled import Pooled

ROUNDS = 24
"""Of each kind."""

_PUNISHMENT = 0.65
"""The busiest link of a round gets longer by this part of its length."""

_TERMINALS = 160
"""At most so many nodes send to each other in a round of shortest paths."""


class Round(NamedTuple):
    router: Router
    vote: float


class Routes(NamedTuple):
    """`pairs` has the number of each path's pair, in rising order."""

    pairs: Ints
    paths: Paths


def shortest_rounds(network: Pooled, seed: int, budget: Budget) -> Iterator[Round]:
    """These are judged by equal traffic between all terminals."""
    terminals = np.argsort(mixed(network.keys, key_of(f"{seed}/terminals")))[:_TERMINALS]
    us, vs = np.repeat(terminals, len(terminals)), np.tile(terminals, len(terminals))
    widths = network.widths
    lengths = 1 / widths
    for _ in range(ROUNDS):
        router = shortest_router(network, lengths)
        congestion = _loads(network, router(us, vs, budget), np.ones(len(us))) / widths
        lengths, vote = _punished(lengths, congestion)
        yield Round(router, vote)


def tree_rounds(network: Pooled, seed: int, budget: Budget) -> Iterator[Round]:
    """A tree is judged by the worst traffic that the network could carry: each link's ends fill that link."""
    opposites = network.opposites
    widths = np.minimum(network.widths, network.widths[opposites])
    lengths = 1 / widths
    for number in range(ROUNDS):
        router = tree_router(network, lengths, f"{seed}/tunnels/{number}", budget)
        loads = _loads(network, router(network.tails, network.heads, budget), widths)
        lengths, vote = _punished(lengths, (loads + loads[opposites]) / widths)
        yield Round(router, vote)


Kind = Callable[[Pooled, int, Budget], Iterator[Round]]
KINDS: tuple[Kind, ...] = (shortest_rounds, tree_rounds)


def least_work(network: Pooled, us: Ints) -> int:
    terminals, sources = min(len(network.keys), _TERMINALS), len(np.unique(us))
    per_arc = TREE_WORK + SEARCH_WORK * (terminals + sources)
    return ROUNDS * (per_arc * len(network.tails) + len(KINDS) * HOP_WORK * len(us))


def choose_routes(network: Pooled, us: Ints, vs: Ints, most: int, seed: int, budget: Budget) -> Routes:
    """The kinds take turns, and each offers its paths by falling votes."""
    kinds = [list(kind(network, seed, budget)) for kind in KINDS]
    marks = mixed(network.keys[network.tails], mixed(network.keys[network.heads], 0))
    prints = [np.stack([_fingerprints(it.router(us, vs, budget), marks) for it in kind], 1) for kind in kinds]
    ranked = [_by_votes(*it) for it in zip(prints, kinds, strict=True)]
    offers = np.stack([ROUNDS * at + it for at, it in enumerate(ranked)], 2).reshape(len(us), -1)
    offered = np.take_along_axis(np.hstack(prints), offers, 1)
    is_new = (_first_equal(offered) == np.arange(offered.shape[1])) & (offered != 0)
    pairs, turns = np.nonzero(is_new & (is_new.cumsum(1) <= most))
    chosen = offers[pairs, turns]
    routers = [it.router for kind in kinds for it in kind]
    pages = [
        page
        for at, router in enumerate(routers)
        for _, page in router(us[pairs[chosen == at]], vs[pairs[chosen == at]], budget)
    ]
    return Routes(pairs, _joined(pages).take(np.argsort(np.argsort(chosen, kind="stable"))))


def _loads(network: Pooled, pages: Iterator[tuple[slice, Paths]], amounts: Floats) -> Floats:
    count = len(network.tails)
    return sum((paths.loads(amounts[part], count) for part, paths in pages), np.zeros(count))


def _punished(lengths: Floats, congestion: Floats) -> tuple[Floats, float]:
    """With the round's vote. There is no `exp` here, since its last digit differs between processors."""
    worst = float(congestion.max()) or 1.0
    return lengths * (1 + _PUNISHMENT * congestion / worst), 1 / worst


def _fingerprints(pages: Iterator[tuple[slice, Paths]], marks: Ints) -> Ints:
    """A path is known by the sum of its arcs' 64-bit marks, and no path by 0."""
    return np.concatenate([paths.sums(marks) for _, paths in pages])


def _by_votes(prints: Ints, rounds: list[Round]) -> Ints:
    """For each pair, the rounds that first found its paths, the best first, and then the other rounds."""
    cells = _first_equal(prints) + ROUNDS * np.arange(len(prints))[:, None]
    votes = np.where(prints != 0, [it.vote for it in rounds], 0.0)
    totals = np.bincount(cells.ravel(), votes.ravel(), prints.size).reshape(prints.shape)
    return np.argsort(-totals, 1, kind="stable")


def _first_equal(table: Ints) -> Ints:
    """For each cell, the first column of its row that has the same value."""
    firsts = np.empty(table.shape, np.int64)
    for column in range(table.shape[1]):
        firsts[:, column] = (table[:, : column + 1] == table[:, column, None]).argmax(1)
    return firsts


def _joined(pages: list[Paths]) -> Paths:
    nothing = Paths(np.zeros(0, np.int64), np.zeros(0, np.int32))
    return Paths(*map(np.concatenate, zip(nothing, *pages, strict=True)))
