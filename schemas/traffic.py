"""Questions about the demands, each followed by its answer."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from schemas.fields import Count, Flag, OptionalName
from schemas.inputs import Operation
from schemas.outputs import Publication
from schemas.without import Hint, OptionalWithout, Without

_AsRouted = Annotated[Literal[True], Meta(description="true, since traffic always goes as routers send it")]


class LoadsQuery(Operation, tag="loads"):
    """Ask what the demands put on each link. `limit` is the most links, and the most failures, to list."""

    each_failure: Flag = False
    limit: Annotated[Count | None, Meta(description="an integer of at least 0")] = None
    without: OptionalWithout = None
    id: OptionalName = None
    directed: _AsRouted = True
    hints: Flag = False


class LinkLoad(Struct, gc=False):
    """One direction of a link."""

    u: str
    v: str
    link: str | None
    load: float
    capacity: float | None


class FailureLoad(Struct):
    without: Without
    utilisation: float | None
    unrouted: float
    busiest: LinkLoad | None


class LoadsAnswer(Publication, tag="loads"):
    """`utilisation` is the highest load over capacity, and `unrouted` the amount without a path.

    The lists have the worst first, and `disconnecting` has the failures that leave more traffic without a
    path. `unsized_count` counts the directions of links that carry traffic, but have no capacity.
    """

    id: str | int | None
    version: int
    utilisation: float | None
    unrouted: float
    links: list[LinkLoad]
    failures: list[FailureLoad] | None = None
    failure_count: int | None = None
    disconnecting_count: int | None = None
    disconnecting: list[FailureLoad] | None = None
    unsized_count: int | None = None
    part: int | None = None
    parts: int | None = None
    hints: tuple[Hint, ...] | None = None


class TunnelsQuery(Operation, tag="tunnels"):
    """Ask for at most `paths` routes for each demand, and the shares that relieve the busiest link most."""

    paths: Annotated[int, Meta(ge=1, description="an integer of at least 1")] = 4
    without: OptionalWithout = None
    id: OptionalName = None
    directed: _AsRouted = True
    hints: Flag = False


class Tunnel(Struct):
    """`share` is the part of the demand from `u` to `v` that takes this route."""

    u: str
    v: str
    route: list[str]
    share: float


class TunnelsAnswer(Publication, tag="tunnels"):
    """`utilisation` is the highest that the shares give, and `unrouted` the amount without a route."""

    id: str | int | None
    version: int
    utilisation: float | None
    unrouted: float
    tunnels: list[Tunnel]
    unsized_count: int | None = None
    part: int | None = None
    parts: int | None = None
    hints: tuple[Hint, ...] | None = None
