"""A graph's latest incidents, which the page shows."""

from collections.abc import Iterator

from engine import Network
from schemas import Limits, Unwatch
from schemas.watches import AnyEvent
from stream_app.processor.state.kind import Entry, StateKind
from stream_app.wording.incidents import INCIDENTS_SHOWN, Incident, is_alarm


class IncidentEntry(Entry, tag="incident"):
    """It replaces an earlier entry with the same number."""

    number: int
    incident: Incident


class IncidentsKind(StateKind):
    """Keeps those with the highest numbers.

    Their size is bounded, and is left out of `memory`: alarms are judged late, so what the limit refuses
    would otherwise depend on how batches fall.
    """

    entry_types = (IncidentEntry,)

    def __init__(self, network: Network, limits: Limits) -> None:
        super().__init__(network, limits)
        self._kept: dict[int, IncidentEntry] = {}
        self._has_changed = False  # since the last call of `without_outdated`

    def latest(self) -> list[Incident]:
        """The newest first."""
        return [self._kept[number].incident for number in sorted(self._kept, reverse=True)]

    def entry_after(self, happened: AnyEvent | Unwatch) -> IncidentEntry | None:
        if not is_alarm(happened):
            return None
        numbers = sorted(self._kept, reverse=True)
        for number in numbers:
            if (incident := self._kept[number].incident).includes(happened):
                return IncidentEntry(number, incident.with_alarm(happened))
        return IncidentEntry(numbers[0] + 1 if numbers else 0, Incident.of(happened))

    def apply(self, entry: IncidentEntry) -> None:
        self._kept[entry.number], self._has_changed = entry, True
        if len(self._kept) > INCIDENTS_SHOWN:
            del self._kept[min(self._kept)]

    def without_outdated(self, journal: list[Entry]) -> list[Entry]:
        """So a batch writes each incident that is kept once at most, however many alarms it had."""
        has_changed, self._has_changed = self._has_changed, False
        if not has_changed:
            return journal
        return [it for it in journal if not isinstance(it, IncidentEntry) or self._kept.get(it.number) is it]

    def entries(self) -> Iterator[Entry]:
        return (self._kept[number] for number in sorted(self._kept))

    def entry_count(self) -> int:
        return len(self._kept)
