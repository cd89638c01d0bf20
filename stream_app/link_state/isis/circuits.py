"""Finds the prefixes of LANs and circuits, which IS-IS does not tie to its links.

The routers on a circuit all announce its prefix, and as a rule with the metric that they give the circuit.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping

from stream_app.link_state.addresses import prefix_of
from stream_app.link_state.database import Lsp, Neighbour

Ends = Mapping[str, list[Neighbour]]
"""The routers on a circuit, each with what it lists of it."""


class Circuits:
    def __init__(self, routers: Mapping[str, Lsp]) -> None:
        self._routers = routers
        self._announcers = Counter(prefix for router in routers.values() for prefix in router.prefixes)
        self._on_lan: dict[str, set[str]] = defaultdict(set)

    def claim_for_lan(self, ends: Ends) -> str | None:
        """The LAN's prefix, which no other circuit of its routers can have from then on."""
        addresses = [it.address for entries in ends.values() for it in entries if it.address]
        candidates = [it for it in self._candidates(ends, shortest_first=True) if _may_hold(it, addresses)]
        if not candidates:
            return None
        self._on_lan[candidates[0]].update(ends)
        return candidates[0]

    def between(
        self, near: str, far: str, entries: list[Neighbour], back: list[Neighbour]
    ) -> tuple[list[tuple[Neighbour, str | None]], bool]:
        """The entries, each with its circuit's address, id or prefix, and whether all of those are sure."""
        found = [(it, it.address or f"if{it.interface}") for it in entries if it.address or it.interface]
        left = sorted((it for it in entries if not (it.address or it.interface)), key=lambda it: it.metric)
        prefixes = self._candidates({near: entries, far: back}, shortest_first=False) if left else []
        metrics, unmatched = self._routers[near].prefixes, []
        for entry in left:
            if prefix := next((it for it in prefixes if metrics[it] == entry.metric), None):
                prefixes.remove(prefix)
                found.append((entry, prefix))
            else:
                unmatched.append(entry)
        # A spare prefix is that of a circuit without an adjacency, and may be taken for its sibling's.
        taken = {(entry.metric, circuit.partition("/")[2]) for entry, circuit in found}
        has_doubles = any((metrics[it], it.partition("/")[2]) in taken for it in prefixes)
        guessed = [(entry, prefixes.pop(0) if prefixes else None) for entry in unmatched]
        return [*found, *guessed], not has_doubles and len(guessed) <= 1

    def _candidates(self, ends: Ends, shortest_first: bool) -> list[str]:
        """The prefixes that all the routers announce, likeliest first. IPv6 counts only without IPv4."""
        announced = sorted((self._routers[it].prefixes for it in ends), key=len)
        ranked = []
        for prefix in announced[0]:
            if all(prefix in it for it in announced) and self._on_lan.get(prefix, set()).isdisjoint(ends):
                length = int(prefix.partition("/")[2])
                other_metrics = sum(
                    all(it.metric != self._routers[system].prefixes[prefix] for it in entries)
                    for system, entries in ends.items()
                )
                is_theirs = self._announcers[prefix] == len(ends) or other_metrics < len(ends)
                if is_theirs and 0 < length < (128 if ":" in prefix else 32):
                    ranked.append((other_metrics, length if shortest_first else -length, prefix))
        prefixes = [prefix for *_, prefix in sorted(ranked)]
        return [it for it in prefixes if ":" not in it] or prefixes


def _may_hold(prefix: str, addresses: list[str]) -> bool:
    return ":" in prefix or all(prefix_of(it, int(prefix.partition("/")[2])) == prefix for it in addresses)
