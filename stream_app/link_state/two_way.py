"""The check that both protocols make: a link counts only if each end lists the other."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def reachable(lists: Mapping[Vertex, Set[Vertex]], roots: Iterable[Vertex]) -> set[Vertex]:
    """What the routers that were asked can reach, or the largest part if they are not known.

    Only this much of a database is current. The rest lingers until it ages out.
    """
    if known := [root for root in roots if root in lists]:
        return _from(lists, known)
    seen: set[Vertex] = set()
    largest: set[Vertex] = set()
    for vertex in lists:
        if vertex not in seen:
            seen |= (part := _from(lists, [vertex]))
            largest = max(largest, part, key=len)
    return largest


def _from(lists: Mapping[Vertex, Set[Vertex]], roots: list[Vertex]) -> set[Vertex]:
    found, stack = set(roots), list(roots)
    while stack:
        near = stack.pop()
        new = [far for far in lists[near] if far not in found and near in lists.get(far, ())]
        found.update(new)
        stack += new
    return found
