"""Each kind of watch, followed by its event."""

from typing import Literal

from schemas.fields import Flag, Name, Threshold
from schemas.inputs import Operation, Update
from schemas.outputs import Publication

WatchState = Literal["ok", "above", "disconnected", "unprotected"]


class Watch(Operation, tag="watch"):
    """Report whenever two nodes become disconnected, more than `above` apart, or fine again.

    A `protected` watch also reports when the failure of one link would disconnect them.
    """

    id: Name
    u: Name
    v: Name
    above: Threshold = None
    directed: Flag = False
    protected: Flag = False


class WatchEvent(Publication, tag="watch"):
    """A watch was set, or the state of its true distance changed because of the updates in `cause`."""

    id: str | int
    version: int
    state: WatchState
    distance: float | None
    lower: float | None
    time: str | None = None
    route: list[str] | None = None
    cause: list[Update] | None = None


class WatchReach(Operation, tag="watch_reach"):
    """Report whenever nodes lose or gain their path to `node`."""

    id: Name
    node: Name


class ReachEvent(Publication, tag="reach"):
    """A `watch_reach` was set, or the updates in `cause` changed which nodes have a path to its node."""

    id: str | int
    version: int
    reachable: int
    lost: list[str]
    gained: list[str]
    time: str | None = None
    cause: list[Update] | None = None
    part: int | None = None
    parts: int | None = None


class Unwatch(Operation, tag="unwatch"):
    """End a watch."""

    id: Name


AnyWatch = Watch | WatchReach
AnyEvent = WatchEvent | ReachEvent
