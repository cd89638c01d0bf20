"""An incident is the alarms of one moment under their cause, cut down to a size that is cheap to keep."""

from typing import Self, TypeGuard

from msgspec import Struct
from msgspec.structs import replace

from schemas import Delete
from schemas.watches import AnyEvent
from stream_app.wording.alarms import outcome_in_words, state_of
from stream_app.wording.changes import blamed
from stream_app.wording.labels import Show, filled, mark

INCIDENTS_SHOWN = 30
WORST_FIRST = ("cut_off", "disconnected", "above", "unprotected", "ok")
"""Lost nodes lead, since one such alarm says who is behind many disconnected pairs."""

_ALARMS_KEPT = 5
_CHANGES_KEPT = 10
_LONGEST_TEXT = 300


class AlarmSummary(Struct, frozen=True, gc=False):
    """`reported` is when its hold ended, if it had one."""

    id: str
    state: str
    outcome: str
    cause: str
    reported: str | None
    flaps: int

    @classmethod
    def of(cls, event: AnyEvent) -> Self:
        texts = str(event.id), outcome_in_words(event, mark), ", ".join(_causes(event))
        watch, outcome, cause = map(_shortened, texts)
        reported = event.time if event.since not in (None, event.time) else None
        return cls(watch, state_of(event), outcome, cause, reported, event.flaps or 0)


class Incident(Struct, frozen=True, gc=False):
    """The changelog stores these, so a field that was released must keep its name and its meaning.

    `causes` are the changes that its alarms blame, the worst alarm's first. It is `None` for watches that
    were in trouble when set. `failed` has the ends of deleted links. `alarms` are the worst few, and
    `counts` has all by their state. Nodes are marked in its words, until `shown`.
    """

    version: int
    since: str | None
    causes: list[str] | None
    failed: list[tuple[str, str]]
    alarms: list[AlarmSummary]
    counts: dict[str, int]

    @classmethod
    def of(cls, event: AnyEvent) -> Self:
        causes: list[str] | None = None if event.cause is None else []
        return cls(event.version, event.since or event.time, causes, [], [], {}).with_alarm(event)

    @property
    def state(self) -> str:
        return self.alarms[0].state

    def shown(self, show: Show) -> Self:
        def fill(text: str) -> str:
            return _shortened(filled(text, show))

        alarms = [replace(it, outcome=fill(it.outcome), cause=fill(it.cause)) for it in self.alarms]
        return replace(self, causes=self.causes and list(map(fill, self.causes)), alarms=alarms)

    def includes(self, event: AnyEvent) -> bool:
        if self.since != (event.since or event.time) or (self.causes is None) != (event.cause is None):
            return False
        if self.version == event.version:
            return True
        # On a busy graph the version moves on during a hold, so the cause has to tell.
        return event.since is not None and not set(_causes(event)).isdisjoint(self.causes or ())

    def with_alarm(self, event: AnyEvent) -> Self:
        state, alarms = state_of(event), self.alarms
        if len(alarms) < _ALARMS_KEPT or WORST_FIRST.index(state) < WORST_FIRST.index(alarms[-1].state):
            alarms = sorted([*alarms, AlarmSummary.of(event)], key=lambda it: WORST_FIRST.index(it.state))
        is_worst = alarms[:1] != self.alarms[:1]
        causes = self.causes
        if causes is not None:
            causes = list(dict.fromkeys(_causes(event) + causes if is_worst else causes + _causes(event)))
        return replace(
            self,
            causes=causes and causes[:_CHANGES_KEPT],
            failed=list(dict.fromkeys(self.failed + _failed(event)))[:_CHANGES_KEPT],
            alarms=alarms[:_ALARMS_KEPT],
            counts=self.counts | {state: self.counts.get(state, 0) + 1},
        )


def is_alarm(what: object) -> TypeGuard[AnyEvent]:
    """A new watch's first event is one only if something is wrong already."""
    return isinstance(what, AnyEvent) and (what.cause is not None or state_of(what) != "ok")


def _causes(event: AnyEvent) -> list[str]:
    return [_shortened(str(change)) for change in blamed(event, mark)]


def _failed(event: AnyEvent) -> list[tuple[str, str]]:
    """A shortened name would be drawn as another node, so links with such long ones are left out."""
    pairs = [
        (str(it.u), str(it.v)) for it in event.cause or () if isinstance(it, Delete) and it.u is not None
    ]
    return [(u, v) for u, v in pairs if len(u) + len(v) <= 2 * _LONGEST_TEXT]


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"
