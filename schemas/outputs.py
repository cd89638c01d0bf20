"""What Treewire publishes on the tree, results and rejected topics."""

from typing import Literal

from msgspec import Struct

from schemas.inputs import Update

TreeEntry = tuple[str, str | None, float]
"""A leaf or a cluster, its parent, and the length of the edge between them."""

WatchState = Literal["ok", "above", "disconnected", "unprotected"]


class Report(Struct, tag_field="type", omit_defaults=True):
    """Every output names its graph, which is also its record's key."""

    graph: str


class TreeEvent(Report, tag="tree"):
    """The net change of a graph's first tree since the event at version `previous`.

    With `reset`, forget the tree at part 0: all of it follows.
    """

    version: int
    previous: int
    reset: bool
    part: int
    parts: int
    components: int
    leaves: list[TreeEntry]
    clusters: list[TreeEntry]
    removed_leaves: list[str]
    removed_clusters: list[str]


class DistanceAnswer(Report, tag="distance"):
    """lower <= true distance <= distance <= tree_distance. All three are null without a path.

    `exact` says that `distance` is proved. `detours` has the distance if each hop's link failed.
    """

    id: str | int | None
    version: int
    connected: bool
    distance: float | None
    lower: float | None
    tree_distance: float | None
    route: list[str] | None = None
    unknown: list[str] | None = None
    part: int | None = None
    parts: int | None = None
    exact: bool | None = None
    detours: list[tuple[str, str, float | None]] | None = None


class WeakPointsAnswer(Report, tag="weak_points"):
    """Worst first. Each entry ends with how many surviving nodes would lie outside the largest piece."""

    id: str | int | None
    version: int
    link_count: int
    node_count: int
    links: list[tuple[str, str, int]]
    nodes: list[tuple[str, int]]
    part: int | None = None
    parts: int | None = None


class ForeseenWatch(Struct):
    id: str | int
    state: WatchState
    distance: float | None


class ForeseenReach(Struct):
    id: str | int
    reachable: int


class ImpactAnswer(Report, tag="impact"):
    """The surviving nodes outside the largest piece of their component, and the watches that would change."""

    id: str | int | None
    version: int
    cut_off: list[str]
    watches: list[ForeseenWatch]
    reach_watches: list[ForeseenReach] = []
    part: int | None = None
    parts: int | None = None


class BuyAtBulkAnswer(Report, tag="buy_at_bulk", kw_only=True):
    """`tree_cost` is an estimate; `cost` is the true price of `routes`, which follow the demands' order."""

    id: str | int | None
    version: int
    tree_cost: float
    cost: float | None = None
    routes: list[list[str] | None] | None = None
    capacities: list[tuple[str, str, float]] | None = None
    unroutable: list[int]
    part: int | None = None
    parts: int | None = None
    route_continues: bool = False


class WatchEvent(Report, tag="watch"):
    """A watch was set, or the state of its true distance changed because of the updates in `cause`."""

    id: str | int
    version: int
    state: WatchState
    distance: float | None
    lower: float | None
    time: str | None = None
    route: list[str] | None = None
    cause: list[Update] | None = None


class ReachEvent(Report, tag="reach"):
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


class Source(Struct, omit_defaults=True):
    """Where a refused record came from: a topic, or a file."""

    topic: str | None = None
    partition: int | None = None
    offset: int | None = None
    file: str | None = None
    line: int | None = None


class Rejected(Report, tag="rejected"):
    """Input that was refused and changed nothing.

    `original` holds it if it is UTF-8, `original_base64` if not; `truncated` says that only its start fits.
    """

    id: str | int | None
    reason: str
    source: Source | None = None
    original: str | None = None
    original_base64: str | None = None
    truncated: bool = False


Answer = DistanceAnswer | BuyAtBulkAnswer | WeakPointsAnswer | ImpactAnswer
Output = TreeEvent | Answer | WatchEvent | ReachEvent | Rejected
