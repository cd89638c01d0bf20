"""What callers are told of their watches."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from engine.graph.link_changes import LinkChange
from engine.primitives.arguments import Name
from engine.queries.traffic.outcome import FailureLoad, LinkLoad

State = Literal["ok", "above", "disconnected", "unprotected"]

SEVERITY: dict[State, int] = {"ok": 0, "unprotected": 1, "above": 2, "disconnected": 3}

MOST_CAUSES = 10


class Watch(NamedTuple):
    """A standing question, and the state last reported for it."""

    id: Hashable
    u: Name
    v: Name
    above: float | None
    state: State


class WatchOptions(NamedTuple):
    """Whether a watch measures from u to v, and whether it wants two paths that share no link."""

    directed: bool = False
    protected: bool = False


class WatchEvent(NamedTuple):
    """A watch's state, with bounds on the distance; they are infinite when it is disconnected."""

    id: Hashable
    state: State
    distance: float
    lower: float


class ReachWatch(NamedTuple):
    """A watched node, and how many other nodes had a path to it when the last moment ended."""

    id: Hashable
    node: Name
    reachable: int


class LoadWatch(NamedTuple):
    """A watch on the highest utilisation, and the state last reported for it."""

    id: Hashable
    above: float
    state: State


class Cause(NamedTuple):
    """Up to ten of a moment's `total` changes. The first `bearing` of them bear on the watch."""

    changes: tuple[LinkChange, ...]
    bearing: int
    total: int


@dataclass(slots=True, kw_only=True, eq=False)
class _Circumstances:
    """The answer to setting a watch has no `cause`. The rest is for watches with holds.

    `time` is when a hold ended, `since` when the state began, and `flaps` counts the changes left out.
    """

    cause: Cause | None = field(default=None, compare=False, repr=False)
    time: float | None = field(default=None, compare=False, repr=False)
    since: float | None = field(default=None, compare=False, repr=False)
    flaps: int | None = field(default=None, compare=False, repr=False)


@dataclass(slots=True)
class Alarm(_Circumstances):
    """A pair's new state at the end of a `moment`, with its exact distance and a shortest route.

    If the search ran out of work, `lower` is below `distance`, which is infinite if it found no route.
    """

    id: Hashable
    state: State
    distance: float
    lower: float
    route: list[Name] | None
    moment: Any

    @property
    def event(self) -> WatchEvent:
        return WatchEvent(self.id, self.state, self.distance, self.lower)


@dataclass(slots=True)
class ReachAlarm(_Circumstances):
    """The nodes that a `moment` cut off from a watched node or joined to it, in the order of their names.

    Alarms about the same nodes may share their lists, which can be long.
    """

    id: Hashable
    reachable: int
    lost: list[Name]
    gained: list[Name]
    moment: Any
    missing: int = field(default=0, compare=False, repr=False, kw_only=True)
    """How many of the nodes that it has reported lost are still away."""


@dataclass(slots=True)
class LoadAlarm(_Circumstances):
    """A load watch's new state. `failure` is the worst one, if the watch is unprotected.

    `unrouted` is `None` if the demands were too large to route.
    """

    id: Hashable
    state: State
    utilisation: float | None
    unrouted: float | None
    busiest: LinkLoad | None
    failure: FailureLoad | None
    moment: Any
    unsized_count: int = field(default=0, kw_only=True)
