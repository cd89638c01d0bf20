"""What callers are told of their watches."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from engine.primitives.arguments import Name

State = Literal["ok", "above", "disconnected", "unprotected"]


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


@dataclass(slots=True)
class Alarm:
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
class ReachAlarm:
    """The nodes that a `moment` cut off from a watched node or joined to it, in the order of their names."""

    id: Hashable
    reachable: int
    lost: list[Name]
    gained: list[Name]
    moment: Any
