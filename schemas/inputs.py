"""What producers send to change a graph. Queries and watches have files of their own."""

from msgspec import UNSET, Struct

from schemas.fields import (
    AN_AREA,
    ClearableArea,
    ClearableFlag,
    ClearableName,
    ClearablePosition,
    ClearableQuantity,
    Depth,
    Flag,
    LenientArea,
    LenientCapacity,
    LenientFlag,
    LenientName,
    LenientNames,
    LenientTime,
    Name,
    OptionalFlag,
    OptionalName,
    Quantity,
    Seed,
    Time,
    TreeCount,
    read_area,
)
from schemas.times import read_time

DEFAULT_GRAPH = "default"

ABSENT_WEIGHT = 1.0
"""An insert without `w` holds this very object, so `is` tells it from one that says `"w": 1`."""


class Operation(Struct, tag_field="op", omit_defaults=True, kw_only=True, gc=False):
    """Without `graph`, an operation is for the graph named by its record's key, or else for `default`."""

    graph: OptionalName = None
    time: LenientTime = None


class Insert(Operation, tag="insert"):
    """Add a link or set its weight. `link` tells apart parallel links; `one_way` adds half a link.

    Without `ospf_area`, `capacity` or `risk_groups`, the link keeps what it has. With one of the last two
    and no `w`, it also keeps its weight and its origin.
    """

    u: Name
    v: Name
    w: Quantity = ABSENT_WEIGHT
    link: OptionalName = None
    one_way: Flag = False
    origin: LenientName = None
    ospf_area: LenientArea = None
    capacity: LenientCapacity = None
    risk_groups: LenientNames = None


class Delete(Operation, tag="delete"):
    """Remove the link called `link`, or else all links of a pair; with `one_way`, its halves from u to v."""

    u: OptionalName = None
    v: OptionalName = None
    link: OptionalName = None
    one_way: Flag = False

    def __post_init__(self) -> None:
        if self.link is None and (self.u is None or self.v is None):
            raise ValueError("delete needs both u and v, or link")


class DeleteNode(Operation, tag="delete_node"):
    """Remove all links of a node."""

    node: Name


class Node(Operation, tag="node"):
    """Describe a node. A field that is left out keeps its value, and null clears it.

    A `directed` path does not pass through a node whose `transit` is false. A node of the `kind` "lan" is
    never counted as reached, lost or cut off. A border router with a `summary_cost` announces all other
    areas at that cost, and `border` makes a router one without a backbone link. `forget` removes the whole
    description, and no link.
    """

    node: Name
    label: ClearableName = UNSET
    position: ClearablePosition = UNSET
    transit: ClearableFlag = UNSET
    kind: ClearableName = UNSET
    ospf_area: ClearableArea = UNSET
    origin: OptionalName = None
    forget: Flag = False
    summary_cost: ClearableQuantity = UNSET
    border: ClearableFlag = UNSET

    def __post_init__(self) -> None:
        if self.ospf_area not in (UNSET, None) and read_area(self.ospf_area) is None:
            raise ValueError(f"ospf_area must be {AN_AREA}")


NODE_FIELDS = ("label", "position", "transit", "kind", "ospf_area", "summary_cost", "border")
"""What a `Node` describes."""


class Demand(Operation, tag="demand"):
    """Set the traffic from `u` to `v`. An amount of 0 removes it."""

    u: Name
    v: Name
    amount: Quantity
    origin: OptionalName = None


class Expire(Operation, tag="expire"):
    """Remove the links, the nodes' descriptions and the demands that last came from `origin` before a time.

    With `backdate`, remove nothing, and give all of them that time.
    """

    origin: Name
    before: Time
    backdate: LenientFlag = False

    def __post_init__(self) -> None:
        if read_time(self.before) is None:
            raise ValueError("before must be an RFC 3339 time with a zone, or Unix seconds or milliseconds")


class Configure(Operation, tag="configure"):
    """Change a graph's settings and keep its links. A setting that is left out keeps its value."""

    depth: Depth = None
    trees: TreeCount = None
    seed: Seed = None
    spanner: OptionalFlag = None


class Snapshot(Operation, tag="snapshot"):
    """Publish the whole tree, for a consumer that joins late."""


class Tick(Operation, tag="tick"):
    """Move the graph's clock to `time`, so that holds end. It changes nothing else."""


class Drop(Operation, tag="drop"):
    """Forget the graph: its links, settings, watches and version."""


Update = Insert | Delete | DeleteNode | Node | Demand | Expire
