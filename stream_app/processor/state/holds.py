"""The clock, and what watches hold back or miss, in the journal. Times are seconds since 1970."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, Self, cast

from engine import Cause, LinkChange
from engine.queries.watches.clock import NEVER_SET, Clock
from engine.queries.watches.holds import Held, Status
from stream_app.processor.state.kind import Entry
from stream_app.processor.state.watch_kinds import WatchId

_Change = tuple[Any, ...]
"""A `LinkChange`."""

_Held = tuple[float, float, str, tuple[tuple[_Change, ...], int, int], list[str]]

_BLANK = Status()


class ClockEntry(Entry, tag="clock"):
    now: float
    leap: tuple[float | None, float] | None = None
    undone: float | None = None

    @classmethod
    def of(cls, clock: Clock) -> Self:
        leap = clock.leap
        return cls(clock.now, leap and (None if leap[0] == NEVER_SET else leap[0], leap[1]), clock.undone)

    @property
    def clock(self) -> Clock:
        leap = self.leap
        return Clock(self.now, leap and (NEVER_SET if leap[0] is None else leap[0], leap[1]), self.undone)


class StatusEntry(Entry, tag="status"):
    """For watches that had the same status and have so again. `toggled` nodes went away or came back."""

    ids: list[WatchId]
    flaps: int
    held: list[_Held]
    toggled: list[str]

    def after(self, before: Status | None) -> Status:
        held = tuple(
            Held(
                deadline,
                since,
                state,
                Cause(tuple(map(_as_change, changes)), *counts),
                {it: it for it in nodes},
            )
            for deadline, since, state, (changes, *counts), nodes in self.held
        )
        return Status(None, (before or _BLANK).away.toggled(self.toggled), held, self.flaps)


def _as_change(stored: _Change) -> LinkChange:
    """JSON has made lists of its tuples."""
    change = LinkChange(*stored)
    fields = tuple((name, tuple(it) if isinstance(it, list) else it) for name, it in change.fields)
    return change._replace(fields=fields)


def status_entries(
    before: Mapping[Hashable, Status], after: Mapping[Hashable, Status]
) -> Iterator[StatusEntry]:
    """Those that lead from some statuses to others. A watch without one has a blank one."""
    alike: defaultdict[tuple[int, int], list[Hashable]] = defaultdict(list)
    for watch_id, status in after.items():
        alike[id(before.get(watch_id, _BLANK).away), id(status)].append(watch_id)
    for ids in alike.values():
        new, toggled = after[ids[0]], after[ids[0]].away.differences(before.get(ids[0], _BLANK).away)
        if toggled or any(before.get(it, _BLANK)[2:] != new[2:] for it in ids):
            held = [(it.deadline, it.since, it.state, it.cause, list(it.nodes)) for it in new.held]
            yield StatusEntry(cast(list[WatchId], ids), new.flaps, cast(list[_Held], held), toggled)
