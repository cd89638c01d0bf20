"""What the graph holds of an origin, as far as a poller knows."""

from collections.abc import Set
from typing import NamedTuple, cast

from schemas import Demand, InventoryAnswer, InventoryQuery, Node
from stream_app.client import Client
from stream_app.polling.replacement import (
    FROM_INVENTORIES,
    applied,
    change_records,
    completed,
    described_elsewhere,
)
from stream_app.processor.inventory import Inventory, Item, Key, differences, digest_of, inventory_of
from stream_app.wording.changes import link_of

_STRIKES = 3
"""Repairing a change by hand can take two rounds, if it left a label or an area behind."""

_MOST_ROUNDS_UNCHECKED = 15


class Difference(NamedTuple):
    records: list[bytes]
    changed: int
    gone: int


class HeldOrigin:
    """Supposes that all it sends is applied, and lets a worker correct it."""

    def __init__(self, origin: str, supposed: Inventory) -> None:
        self.items = {key: applied(item, None) for key, item in supposed.items()}
        """It is replaced and never changed, so a question that waits can keep what it was about."""
        self._origin, self._wanted = origin, supposed
        self._digest: str | None = None
        self._strikes: dict[Key, int] = {}  # how many answers in a row had it wrong
        self._rounds_unchecked = 0
        self._down: Inventory = {}  # links that took a capacity or groups with them, to return with them
        self.problem: str | None = None
        """Set while sending something again and again does not make the graph hold it."""

    def update(self, wanted: Inventory, gone: Set[Key], renew: bool = False) -> Difference:
        held = self.items
        changes = {key: it for key, it in wanted.items() if applied(it, old := held.get(key)) != old}
        for key in changes.keys() & self._down.keys():
            changes[key] = completed(changes[key], self._down.pop(key), FROM_INVENTORIES)
        gone = gone & held.keys()
        self._down |= {key: held[key] for key in gone if _is_enriched(held[key], self._wanted.get(key))}
        if changes or gone:
            kept = {key: item for key, item in held.items() if key not in gone}
            self._hold(kept | {key: applied(item, held.get(key)) for key, item in changes.items()})
        lost = [held[key] for key in held if key in gone]
        records = change_records(
            self._origin, changes.values(), lost, described_elsewhere(lost, wanted), renew
        )
        self._wanted = wanted
        return Difference(list(records), len(changes), len(gone))

    def take_turn(self) -> bool:
        """Whether to `check` in this round. While that does not help, each time lists the whole origin."""
        self._rounds_unchecked -= 1
        return self._rounds_unchecked < 0

    async def check(self, client: Client, strikes: int = _STRIKES) -> None:
        """Ask a worker, and correct `items`. Rounds may go on while this waits."""
        expected = self.items
        self._digest = self._digest or digest_of(expected.values())
        answer = cast(InventoryAnswer, await client.ask(InventoryQuery(self._origin, self._digest)))
        wrong: set[Key] = set()
        if answer.links is not None:
            listed = inventory_of([*(answer.nodes or ()), *answer.links, *(answer.demands or ())])
            wrong = differences(listed, expected) - differences(expected, self.items)
            right = {key: item for key, item in self.items.items() if key not in wrong}
            self._hold(right | {key: listed[key] for key in wrong & listed.keys()})
            # What the graph has kept from elsewhere, such as a label, is news but no fault.
            wrong -= {
                it for it in wrong & listed.keys() & self._wanted.keys() if self._is_met(it, listed[it])
            }
        self._strikes, self.problem = {key: self._strikes.get(key, 0) + 1 for key in wrong}, None
        if lasting := [key for key in wrong if self._strikes[key] >= strikes]:
            self._rounds_unchecked = min(max(self._strikes.values()), _MOST_ROUNDS_UNCHECKED)
            self.problem = _not_kept((self.items | expected)[min(lasting, key=repr)], len(lasting) - 1)

    def _is_met(self, key: Key, held: Item) -> bool:
        return applied(self._wanted[key], held) == held

    def _hold(self, items: Inventory) -> None:
        self.items, self._digest = items, None


def _is_enriched(held: Item, given: Item | None) -> bool:
    return given is not None and completed(given, held, FROM_INVENTORIES) is not given


def _not_kept(item: Item, others: int) -> str:
    if isinstance(item, Demand):
        name = f"the demand from {item.u} to {item.v}"
    else:
        name = f"node {item.node}" if isinstance(item, Node) else f"link {link_of(item)}"
    more = f" and {others:,} more" if others else ""
    return (
        f"the graph does not keep {name}{more} as sent: "
        "look on the rejected topic, and for another producer of the same links"
    )
