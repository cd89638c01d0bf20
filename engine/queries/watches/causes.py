"""The changes that an alarm names as its cause, with those that bear on its watch first."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import chain

from engine.graph.bundle import Pair
from engine.graph.link_changes import Changed, LinkChange, as_reported
from engine.graph.links import Links
from engine.primitives.arguments import Name
from engine.queries.watches.culprits import Culprits
from engine.queries.watches.kinds import PairSpec
from engine.queries.watches.results import MOST_CAUSES, SEVERITY, Cause, State


def needs_search(changes: list[Changed]) -> bool:
    """Whether telling their causes takes the graph as the moment left it."""
    return len(changes) > 1 and len({it[0] for it in changes}) > 1 and len(as_reported(changes)) > 1


class Causes:
    """Of one moment. `links` are as it left them, or `None` if they have changed since."""

    def __init__(self, changes: list[Changed], links: Links | None) -> None:
        self._changes, self._reported, self._links = changes, as_reported(changes), links
        self._only = Cause(tuple(self._reported), 1, 1) if len(self._reported) == 1 else None

    def of_pair(self, spec: PairSpec, before: State, after: State) -> Cause:
        if self._only:
            return self._only
        pairs: Iterable[Pair] = self._by_pair
        if self._links and len(self._by_pair) > 1:
            pairs = self._culprits.of(spec, before, after)
        sign = 1 if SEVERITY[after] > SEVERITY[before] else -1
        return self._cause(told for pair in pairs for told in _most_telling(self._by_pair[pair], sign))

    def of_nodes(self, lost: Iterable[Name], gained: Iterable[Name]) -> Cause:
        """The links that failed at the rim of what was lost, and returned at the rim of what was gained."""
        if self._only:
            return self._only
        rims = {math.inf: set(map(str, lost)), -math.inf: set(map(str, gained))}
        return self._cause(
            told
            for (u, v), change, told in self._changes
            if (nodes := rims.get(_rise(change))) and (u in nodes) != (v in nodes)
        )

    @cached_property
    def _by_pair(self) -> dict[Pair, list[Changed]]:
        by_pair = defaultdict(list)
        for changed in self._changes:
            by_pair[changed[0]].append(changed)
        return by_pair

    @cached_property
    def _culprits(self) -> Culprits:
        assert self._links is not None
        return Culprits(self._links, {pair: [it[1] for it in own] for pair, own in self._by_pair.items()})

    def _cause(self, bearing: Iterable[LinkChange]) -> Cause:
        first = list(dict.fromkeys(bearing))[:MOST_CAUSES]
        listed = tuple(dict.fromkeys(chain(first, self._reported[:MOST_CAUSES])))
        return Cause(listed[:MOST_CAUSES], len(first), len(self._reported))


def _most_telling(changes: list[Changed], sign: int) -> list[LinkChange]:
    """Of one pair's changes, those that rose most, or with a `sign` of -1 fell most."""
    most = max(sign * _rise(change) for _, change, _ in changes)
    return [told for _, change, told in changes if sign * _rise(change) == most]


def _rise(change: LinkChange) -> float:
    return (
        math.inf
        if change.after is None
        else -math.inf
        if change.before is None
        else change.after - change.before
    )
