"""The changes that an alarm names as its cause, with those that bear on its watch first."""

from collections.abc import Container, Iterable
from functools import cached_property

from engine.graph.bundle import Pair
from engine.graph.descriptions import ROUTING_FIELDS
from engine.graph.link_changes import Changed, LinkChange, as_reported
from engine.graph.links import Links
from engine.primitives.arguments import Name
from engine.queries.watches.culprits import Culprits
from engine.queries.watches.kinds import PairSpec
from engine.queries.watches.results import MOST_CAUSES, Cause, State


def needs_search(changes: list[Changed]) -> bool:
    """Whether they are more than one thing: a single change, or one pair's links all failing or returning."""
    if len(changes) < 2 or len(as_reported(changes)) < 2:
        return False
    is_outage, is_return = (
        all(it[1].after is None for it in changes),
        all(it[1].before is None for it in changes),
    )
    return not (is_outage or is_return) or len({it[0] for it in changes}) > 1


class Causes:
    """Of one moment. `links` are as it left them, or `None` if they have changed since."""

    def __init__(self, changes: list[Changed], links: Links | None) -> None:
        self._changes, self._reported, self._links = changes, as_reported(changes), links
        self._whole = None if needs_search(changes) else self.naming(self._reported)

    def of_pair(self, spec: PairSpec, before: State, after: State) -> Cause:
        return self._whole or self.naming(self._culprits.of(spec, before, after) if self._culprits else ())

    def of_nodes(self, is_routed: bool, lost: Iterable[Name], gained: Iterable[Name]) -> Cause:
        """The links that failed at the rim of what was lost, and returned at the rim of what was gained.

        Where the routers' tables decide, a change of area or of transit can do either.
        """
        if self._whole:
            return self._whole
        gone, back = set(map(str, lost)), set(map(str, gained))

        def bears(pair: Pair, change: LinkChange) -> bool:
            (u, v), fields = (
                pair,
                {key: it for key, it in change.fields if is_routed and key in (*ROUTING_FIELDS, "forget")},
            )
            if u == v and "transit" in fields:
                return bool(back if fields["transit"] else gone)
            if u == v:
                return "border" in fields or (
                    bool({"ospf_area", "forget"} & fields.keys()) and (u in gone or u in back)
                )
            return ((change.after is None or bool(fields)) and (u in gone) != (v in gone)) or (
                (change.before is None or bool(fields)) and (u in back) != (v in back)
            )

        return self.naming(
            told for pair, change, told in self._changes if not change.is_of_demand and bears(pair, change)
        )

    def naming(self, bearing: Iterable[LinkChange]) -> Cause:
        return _ordered(bearing, self._reported[:MOST_CAUSES], len(self._reported))

    @cached_property
    def _of_links(self) -> list[Changed]:
        return [it for it in self._changes if it[1].is_of_link]

    @cached_property
    def _culprits(self) -> Culprits | None:
        return Culprits(self._links, self._of_links) if self._links and self._of_links else None


def narrowed(cause: Cause, nodes: Container[str]) -> Cause:
    """For a reach watch that has only these nodes left to report."""
    bearing = (
        it
        for it in cause.changes[: cause.bearing]
        if it.v is None or str(it.u) in nodes or str(it.v) in nodes
    )
    return _ordered(bearing, cause.changes, cause.total)


def _ordered(bearing: Iterable[LinkChange], others: Iterable[LinkChange], total: int) -> Cause:
    first = list(dict.fromkeys(bearing))[:MOST_CAUSES]
    return Cause(tuple(dict.fromkeys([*first, *others]))[:MOST_CAUSES], len(first), total)
