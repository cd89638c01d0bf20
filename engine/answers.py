"""What queries return."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.primitives.arguments import Name
from engine.primitives.compiled import Floats


@dataclass(slots=True)
class Distance:
    """lower <= true distance <= distance <= tree_distance. All are infinite without a path.

    `route`, if it was asked for, is a loop-free path of length `distance`. `unknown` holds those of the two
    nodes that do not exist. `detours` has (u, v, distance if that hop's link failed) for each hop.
    """

    connected: bool
    distance: float
    lower: float
    tree_distance: float
    route: list[Name] | None = None
    unknown: tuple[Name, ...] = ()
    detours: list[tuple[Name, Name, float]] | None = None

    @property
    def exact(self) -> bool:
        """Whether `distance` is proved to be the true one."""
        return self.lower == self.distance


@dataclass(slots=True)
class Distances:
    """`Distance` for many pairs, as arrays."""

    connected: NDArray[np.bool_]
    distance: Floats
    lower: Floats
    tree_distance: Floats

    @property
    def exact(self) -> NDArray[np.bool_]:
        return np.equal(self.lower, self.distance)


@dataclass(slots=True)
class Plan:
    """A route for each demand, the (u, v, load) of each link in use, and their true `cost`.

    `tree_cost` is the paper's estimate. `unroutable` holds the positions of the demands that have no path:
    their routes are `None`, and neither cost includes them.
    """

    tree_cost: float
    cost: float
    routes: list[list[Name] | None]
    capacities: list[tuple[Name, Name, float]]
    unroutable: list[int]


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


@dataclass(slots=True)
class WeakPoints:
    """The links and nodes whose failure alone splits a component, worst first. The counts are of all.

    Each entry ends with the number of surviving nodes that would lie outside the largest piece. A link's
    second end is on their side.
    """

    link_count: int
    node_count: int
    links: list[tuple[Name, Name, int]]
    nodes: list[tuple[Name, int]]


@dataclass(slots=True)
class Impact:
    """The surviving nodes outside the largest piece of their component, and the watches that would change."""

    cut_off: list[Name]
    watches: list[WatchEvent]
    reach_watches: list[ReachWatch]


@dataclass(slots=True)
class Cost:
    """Estimates of the bytes that a network takes, and of the work of building its trees."""

    memory: int
    work: int
