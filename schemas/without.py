"""What most queries share: the parts that they suppose to be gone, and hints about their graph."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from schemas.fields import LinkOrPair, Name


class Without(Struct, omit_defaults=True, forbid_unknown_fields=True):
    """What a question supposes to be gone. A pair of nodes means all of its links, and a name one link.

    `groups` are risk groups. A pair in `unnamed` loses only its link without a name.
    """

    nodes: list[Name] = []
    links: list[LinkOrPair] = []
    groups: list[Name] = []
    unnamed: list[tuple[Name, Name]] = []


_WITHOUT = Meta(
    description='an object with only "nodes" and "groups", lists of names, "links", a list of [u, v] or '
    'names, and "unnamed", a list of [u, v]'
)

RequiredWithout = Annotated[Without, _WITHOUT]
OptionalWithout = Annotated[Without | None, _WITHOUT]

Hint = Literal["described", "directions_differ"]
"""What a query with `hints` learns of its graph: that it has described nodes, or that `directed` matters."""
