"""A watch's event, cut down to what is worth keeping for people to look at."""

from typing import Self, TypeGuard

from msgspec import Struct

from schemas import Delete, ReachEvent, WatchEvent
from schemas.watches import AnyEvent
from stream_app.wording.alarms import cause_in_words, outcome_in_words

ALARMS_SHOWN = 30
_LONGEST_TEXT = 300


class AlarmSummary(Struct):
    """`state` is a pair's, or `cut_off` if nodes were lost. `failed` has a pair known to be deleted."""

    id: str
    version: int
    time: str | None
    state: str
    outcome: str
    cause: str
    failed: list[tuple[str, str]]
    step: int | None  # in a recording

    @classmethod
    def of(cls, event: AnyEvent, step: int | None = None) -> Self:
        state = event.state if isinstance(event, WatchEvent) else "cut_off" if event.lost else "ok"
        # Among several updates, a delete may be of a link that never was.
        causes = event.cause if event.cause and len(event.cause) == 1 else []
        deletes = [it for it in causes if isinstance(it, Delete) and it.link is None]
        outcome, cause = _shortened(outcome_in_words(event)), _shortened(cause_in_words(event))
        failed = [(str(it.u), str(it.v)) for it in deletes]
        return cls(str(event.id), event.version, event.time, state, outcome, cause, failed, step)


def is_alarm(what: object) -> TypeGuard[AnyEvent]:
    """A new watch's first event is one only if something is wrong already."""
    if isinstance(what, WatchEvent):
        return what.cause is not None or what.state != "ok"
    return isinstance(what, ReachEvent) and what.cause is not None


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"
