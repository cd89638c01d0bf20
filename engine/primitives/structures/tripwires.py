"""Who wants to hear of what: owners lay wires under 64-bit keys, and tripping a key finds its owners.

Tripping costs O(1) and then O(1) for each owner found. Only half of a key is kept, so that now and then an
owner is found that did not ask; none is ever missed.
"""

from typing import NamedTuple

import numpy as np

from engine.primitives.compiled import Ints, Nodes, Records, inline, kernel, record_type, step
from engine.primitives.structures.index_set import IndexSet, add

_WIRE = record_type(key=np.int32, owner=np.int32, next=np.int32)
_NONE = -1


class Tripwires(NamedTuple):
    """A hash table with chains. Of an owner's wires only those from its `first_valid` on still count."""

    wires: Records
    chains: Nodes
    first_valid: Nodes
    used: Ints


def new_tripwires(owner_count: int, capacity: int) -> Tripwires:
    chains = np.full(1 << (capacity // 2).bit_length(), _NONE, np.int32)
    return Tripwires(
        np.empty(capacity, _WIRE), chains, np.zeros(owner_count, np.int32), np.zeros(1, np.int64)
    )


def with_room(tripwires: Tripwires, spare: int) -> Tripwires:
    """The same wires, with room for `spare` more. Those that were lifted are dropped to make it."""
    if spare_wires(tripwires) >= spare:
        return tripwires
    wires = tripwires.wires[: tripwires.used[0]]
    wires = wires.compress(np.arange(len(wires)) >= tripwires.first_valid[wires["owner"]])
    roomy = new_tripwires(len(tripwires.first_valid), 2 * (len(wires) + spare) + len(tripwires.first_valid))
    _lay_again(roomy, wires)
    return roomy


@inline
def spare_wires(tripwires: Tripwires) -> int:
    return int(len(tripwires.wires) - tripwires.used[0])


@inline
def lay(tripwires: Tripwires, key: int, owner: int) -> None:
    chain, wire = key & (len(tripwires.chains) - 1), tripwires.wires[tripwires.used[0]]
    wire["key"], wire["owner"], wire["next"] = key & 0x7FFFFFFF, owner, tripwires.chains[chain]
    tripwires.chains[chain] = tripwires.used[0]
    tripwires.used[0] += 1


@inline
def lift(tripwires: Tripwires, owner: int) -> None:
    """Take away all of an owner's wires."""
    tripwires.first_valid[owner] = tripwires.used[0]


@step
def trip(tripwires: Tripwires, key: int, owners: IndexSet) -> None:
    """Add the key's owners to a set. Lifted wires leave their chain here, so each is passed only once."""
    chain, previous = key & (len(tripwires.chains) - 1), _NONE
    index = tripwires.chains[chain]
    while index != _NONE:
        wire = tripwires.wires[index]
        if index >= tripwires.first_valid[wire["owner"]]:
            previous = index
            if wire["key"] == key & 0x7FFFFFFF:
                add(owners, wire["owner"])
        elif previous == _NONE:
            tripwires.chains[chain] = wire["next"]
        else:
            tripwires.wires[previous]["next"] = wire["next"]
        index = wire["next"]


@kernel
def _lay_again(tripwires: Tripwires, wires: Records) -> None:
    for wire in wires:
        lay(tripwires, wire["key"], wire["owner"])
