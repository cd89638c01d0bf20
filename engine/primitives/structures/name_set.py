"""A set of names that never changes, and from which a slightly different one is cheap to make."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True, eq=False)
class NameSet:
    """Its members are in exactly one of two sets. The larger is shared, so a change costs O(√n)."""

    _shared: frozenset[str] = frozenset()
    _toggled: frozenset[str] = frozenset()
    size: int = 0

    def __contains__(self, name: str) -> bool:
        return (name in self._shared) != (name in self._toggled)

    def toggled(self, names: Iterable[str]) -> "NameSet":
        """Without those of the names that it has, and with the others."""
        if not (given := frozenset(names)):
            return self
        size, toggled = (
            self.size + len(given) - 2 * sum(name in self for name in given),
            self._toggled ^ given,
        )
        if len(toggled) ** 2 > 4 * len(self._shared):
            return NameSet(self._shared ^ toggled, frozenset(), size)
        return NameSet(self._shared, toggled, size)

    def differences(self, other: "NameSet") -> list[str]:
        """The names that are in only one of the two, in order."""
        toggled = self._toggled ^ other._toggled
        return sorted(toggled if self._shared is other._shared else toggled ^ self._shared ^ other._shared)


NO_NAMES = NameSet()
