"""All that is true of a network's watches, apart from what can be found again from the links."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from engine.primitives.arguments import Name
from engine.queries.watches.clock import Clock
from engine.queries.watches.holds import Holds, Status
from engine.queries.watches.kinds import AnyAlarm, LoadSpec, Spec, is_directed, is_protected

Crossed = tuple[list[Name], list[Name]]
"""The nodes that a reach watch has lost, and has gained, in a moment so far."""

_UNSET = Clock()


class Standing(NamedTuple):
    """`reading` is the truth at the end of the last moment, whether or not it was reported."""

    spec: Spec
    arrival: int
    reading: Any


@dataclass(slots=True)
class WatchesState:
    """Only reach watches, and pairs that have holds, are in `holds` and `statuses`.

    As news, it has only what changes, and the watches that have `ended`.
    """

    standing: dict[Hashable, Standing] = field(default_factory=dict)
    holds: dict[Hashable, Holds] = field(default_factory=dict)
    statuses: dict[Hashable, Status] = field(default_factory=dict)
    alarms: dict[int, AnyAlarm] = field(default_factory=dict)
    crossed: dict[Hashable, Crossed] = field(default_factory=dict)
    clock: Clock = _UNSET
    ended: Sequence[Hashable] = ()
    directed: dict[Hashable, Spec] = field(default_factory=dict)
    protected: dict[Hashable, Spec] = field(default_factory=dict)
    of_load: dict[Hashable, Spec] = field(default_factory=dict)
    """These three follow from `standing`, so news leave them out."""

    def copy(self) -> "WatchesState":
        twin = WatchesState()
        twin.absorb(self)
        return twin

    def absorb(self, news: "WatchesState") -> None:
        """Doing it twice does no harm."""
        for watch_id in news.ended:
            for by_id in (
                self.standing,
                self.holds,
                self.statuses,
                self.crossed,
                self.directed,
                self.protected,
                self.of_load,
            ):
                by_id.pop(watch_id, None)
        self.standing.update(news.standing)
        for watch_id, (spec, _, _) in news.standing.items():
            if is_directed(spec):
                self.directed[watch_id] = spec
            if is_protected(spec):
                self.protected[watch_id] = spec
            if isinstance(spec, LoadSpec):
                self.of_load[watch_id] = spec
        self.holds.update(news.holds)
        self.statuses.update(news.statuses)
        self.alarms.update(news.alarms)
        if news.crossed:
            self.crossed = {key: nodes for key, nodes in (self.crossed | news.crossed).items() if any(nodes)}
        if news.clock is not _UNSET:
            self.clock = news.clock
