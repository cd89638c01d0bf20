"""What Treewire publishes on the tree and rejected topics, and what all output has in common."""

from msgspec import Struct

TreeEntry = tuple[str, str | None, float]
"""A leaf or a cluster, its parent, and the length of the edge between them."""


class Publication(Struct, tag_field="type", omit_defaults=True):
    """Every output names its graph, which is also its record's key."""

    graph: str


class TreeEvent(Publication, tag="tree"):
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


class Source(Struct, omit_defaults=True):
    """Where a refused record came from: a topic, or a file."""

    topic: str | None = None
    partition: int | None = None
    offset: int | None = None
    file: str | None = None
    line: int | None = None


class Rejected(Publication, tag="rejected"):
    """Input that was refused and changed nothing.

    `original` holds it if it is UTF-8, `original_base64` if not; `truncated` says that only its start fits.
    """

    id: str | int | None
    reason: str
    source: Source | None = None
    original: str | None = None
    original_base64: str | None = None
    truncated: bool = False
