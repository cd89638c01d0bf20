"""Ways to route all pairs, each under lengths that punish the links which the earlier ones loaded.

For trees this is Räcke's method (2008). All of it depends on the links and the seed alone. There is no `exp`
or `log` here, since their last digits differ between processors, and a route must not.
"""

from collections.abc import Iterator

import numpy as np

from engine.primitives.budget import Budget
from engine.primitives.compiled import Floats, Ints
from engine.primitives.structures.hashing import key_of, mixed
from engine.queries.tunnels.paths import Paths, Router, shortest_router, tree_router
from engine.queries.tunnels.pooled import Pooled

ROUNDS = 24
"""Of each kind."""

_PUNISHMENT = 2.0
"""The busiest link of a round gets longer by so many times its length, and the others in proportion."""

_JITTER = 3.0
"""Lengths grow at random by up to so many times. Where all links are equally busy, no path would change."""


def terminal_count(network: Pooled) -> int:
    """How many nodes send to each other in a round of shortest paths. Each of them costs a search."""
    return min(len(network.keys), 160, max(500_000 // len(network.tails), 8))


def shortest_rounds(network: Pooled, seed: int, budget: Budget) -> Iterator[Router]:
    """These are judged by equal traffic between all terminals."""
    terminals = np.argsort(mixed(network.keys, key_of(f"{seed}/terminals")))[: terminal_count(network)]
    us, vs = np.repeat(terminals, len(terminals)), np.tile(terminals, len(terminals))
    widths = network.widths
    lengths = 1 / widths
    for number in range(ROUNDS):
        jitter = 1 + _JITTER * fractions(network.marks(f"{seed}/jitter/{number}"))
        router = shortest_router(network, lengths * jitter)
        congestion = _loads(network, router(us, vs, budget), np.ones(len(us))) / widths
        lengths = _punished(lengths, congestion)
        yield router


def tree_rounds(network: Pooled, seed: int, budget: Budget) -> Iterator[Router]:
    """A tree is judged by the worst traffic that the network could carry: each link's ends fill that link."""
    opposites = network.opposites
    widths = np.minimum(network.widths, network.widths[opposites])
    lengths = 1 / widths
    for number in range(ROUNDS):
        router = tree_router(network, lengths, f"{seed}/tunnels/{number}", budget)
        loads = _loads(network, router(network.tails, network.heads, budget), widths)
        lengths = _punished(lengths, (loads + loads[opposites]) / widths)
        yield router


def fractions(keys: Ints) -> Floats:
    """Random keys as numbers in [0, 1)."""
    return (keys & (2**53 - 1)) / 2**53


def _loads(network: Pooled, pages: Iterator[tuple[slice, Paths]], amounts: Floats) -> Floats:
    count = len(network.tails)
    return sum((paths.loads(amounts[part], count) for part, paths in pages), np.zeros(count))


def _punished(lengths: Floats, congestion: Floats) -> Floats:
    return lengths * (1 + _PUNISHMENT * congestion / (float(congestion.max()) or 1.0))
