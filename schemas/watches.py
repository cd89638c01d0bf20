"""Each kind of watch, followed by its event."""

from typing import Literal

from schemas.fields import Flag, LenientFlag, LenientSeconds, Name, Threshold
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
    raise_after: LenientSeconds = 0
    clear_after: LenientSeconds = 0


class WatchEvent(Publication, tag="watch"):
    """A watch was set, or the state of its true distance changed.

    `cause` has up to ten of the record's `changes`, and the first `bearing` of them bear on this watch. `was`
    has the weight of each one's link before. A watch with holds also says `since` when its state has lasted,
    and how many `flaps` it left out.
    """

    id: str | int
    version: int
    state: WatchState
    distance: float | None
    lower: float | None
    time: str | None = None
    route: list[str] | None = None
    cause: list[Update] | None = None
    was: list[float | None] | None = None
    bearing: int | None = None
    changes: int | None = None
    since: str | None = None
    flaps: int | None = None


class WatchReach(Operation, tag="watch_reach"):
    """Report whenever nodes lose or gain their path to `node`. Setting it again accepts its losses."""

    id: Name
    node: Name
    raise_after: LenientSeconds = 0
    clear_after: LenientSeconds = 0
    directed: LenientFlag = False


class ReachEvent(Publication, tag="reach"):
    """A `watch_reach` was set, or other nodes have a path to its node than before.

    `missing` counts the nodes that it has lost and that are still away. The rest is as in a watch event.
    """

    id: str | int
    version: int
    reachable: int
    lost: list[str]
    gained: list[str]
    time: str | None = None
    cause: list[Update] | None = None
    part: int | None = None
    parts: int | None = None
    was: list[float | None] | None = None
    bearing: int | None = None
    changes: int | None = None
    since: str | None = None
    flaps: int | None = None
    missing: int | None = None


class Unwatch(Operation, tag="unwatch"):
    """End a watch."""

    id: Name


AnyWatch = Watch | WatchReach
AnyEvent = WatchEvent | ReachEvent
