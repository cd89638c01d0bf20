"""Each kind of watch, followed by its event."""

from typing import Annotated, Literal

from msgspec import Meta

from schemas.fields import Flag, LenientFlag, LenientSeconds, Name, Threshold
from schemas.inputs import Operation, Update
from schemas.outputs import Publication
from schemas.traffic import FailureLoad, LinkLoad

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


class WatchLoad(Operation, tag="watch_load"):
    """Report whenever a demand has no path, a link's utilisation is `above` this, or all is well again.

    A `protected` watch also reports when the failure of one link or group would put it above.
    """

    id: Name
    above: Annotated[float, Meta(ge=0, le=1e300, description="a number from 0 to 1e300")] = 1.0
    protected: Flag = False
    raise_after: LenientSeconds = 0
    clear_after: LenientSeconds = 0


class LoadEvent(Publication, tag="load"):
    """A `watch_load` was set, or its state changed. `failure` is the worst one, if it is unprotected.

    `unrouted` is null if the demands were too large to route. The rest is as in a watch event.
    """

    id: str | int
    version: int
    state: WatchState
    utilisation: float | None
    unrouted: float | None
    busiest: LinkLoad | None
    failure: FailureLoad | None = None
    unsized_count: int | None = None
    time: str | None = None
    cause: list[Update] | None = None
    was: list[float | None] | None = None
    bearing: int | None = None
    changes: int | None = None
    since: str | None = None
    flaps: int | None = None


class Unwatch(Operation, tag="unwatch"):
    """End a watch."""

    id: Name


AnyWatch = Watch | WatchReach | WatchLoad
AnyEvent = WatchEvent | ReachEvent | LoadEvent
