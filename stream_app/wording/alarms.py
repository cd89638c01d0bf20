"""Alarms and reports in words, for people."""

from datetime import timedelta
from typing import Any

from schemas import FailureLoad, LoadEvent, ReachEvent, WatchEvent
from schemas.watches import AnyEvent
from stream_app.wording.changes import blamed, changes_in_words
from stream_app.wording.labels import Show
from stream_app.wording.layout import counted, listed, table
from stream_app.wording.traffic import amount, direction_in_words, failure_in_words, percent, unsized_in_words

_STATES = {"ok": "ok", "above": "ABOVE its threshold", "unprotected": "UNPROTECTED"}


class AlarmLines:
    """One line for each event. A moment's further alarms are indented under its first, which has the cause.

    So no line has to wait for the next event.
    """

    def __init__(self) -> None:
        self._moment: tuple[object, ...] | None = None
        self._cause = ""

    def line(self, event: AnyEvent, show: Show = str) -> str:
        when, cause = event.time or f"version {event.version}", cause_in_words(event, show)
        since = f"since {event.since}" if event.since not in (None, event.time) else ""
        moment = None if event.cause is None else (event.version, event.time, since)
        if moment is not None and moment == self._moment:
            when, since, cause = " " * len(when), "", "" if cause == self._cause else cause
        else:
            self._moment, self._cause = moment, cause
        flaps = counted(event.flaps, "flap") if event.flaps else ""
        parts = outcome_in_words(event, show), cause, since, flaps
        return f"{when}  {event.id}: {'; '.join(filter(None, parts))}"


def state_of(event: AnyEvent) -> str:
    if not isinstance(event, ReachEvent):
        return event.state
    return "cut_off" if event.missing or event.lost else "ok"


def outcome_in_words(event: AnyEvent, show: Show = str) -> str:
    if isinstance(event, LoadEvent):
        return _load(event, show)
    return _reach(event, show) if isinstance(event, ReachEvent) else _state(event, show)


def cause_in_words(event: AnyEvent, show: Show = str) -> str:
    if changes := blamed(event, show):
        return f"after {changes_in_words(changes, event.changes)}"
    return f"after {counted(event.changes, 'change')} not known to bear on it" if event.changes else ""


def report_lines(watches: list[dict[str, Any]]) -> list[str]:
    """A table of `Report.watches`, with their causes in words."""
    rows = [("Graph", "Watch", "Share of the time", "Outages", "Longest", "Caused most by")]
    for watch in watches:
        shares = ", ".join(f"{state} {share:.3%}" for state, share in watch["shares"].items())
        longest = f"{watch['longest']:,} records"
        if watch["unit"] == "seconds":
            longest = f"{timedelta(seconds=watch['longest'])} from {watch['longest_from'] or 'the start'}"
        causes = ", ".join(f"{cause['link']} ({cause['outages']:,})" for cause in watch["causes"])
        outages = watch["outages"]
        rows.append(
            (watch["graph"], str(watch["id"]), shares, f"{outages:,}", longest if outages else "", causes)
        )
    return table(rows)


def _state(event: WatchEvent, show: Show) -> str:
    if event.state == "disconnected":
        return "DISCONNECTED"
    if event.distance is None:
        return "ABOVE, or disconnected: the search found no route within its limit of work"
    route = f" by {' > '.join(map(show, event.route))}" if event.route else ""
    return f"{_STATES[event.state]}, {event.distance:.10g}{route}"


def _busiest(found: LoadEvent | FailureLoad, show: Show) -> str:
    if found.busiest is None:
        return "no link carries traffic"
    link, load, capacity = direction_in_words(found.busiest, show), found.busiest.load, found.busiest.capacity
    if found.utilisation is None or capacity is None:
        return f"{link} carries {amount(load)} and has no capacity set"
    return f"{link} at {percent(found.utilisation)} ({amount(load)} of {amount(capacity)})"


def _load(event: LoadEvent, show: Show) -> str:
    if event.unrouted is None:
        return "ABOVE, or not: the demands are too large to route within the limit of work"
    now = _busiest(event, show)
    if event.unsized_count and event.utilisation is not None:
        now += f", not counting {unsized_in_words(event.unsized_count)}"
    if event.state == "disconnected":
        return f"DISCONNECTED, traffic of {amount(event.unrouted)} has no path, {now}"
    if event.state != "unprotected":
        return f"{_STATES[event.state]}, {now}"
    if (failure := event.failure) is None:
        return f"UNPROTECTED, or not: the failures are too many to try within the limit of work, {now}"
    lost = failure_in_words(failure.without, show)
    return f"UNPROTECTED, losing {lost} would put {_busiest(failure, show)}, now {now}"


def _reach(event: ReachEvent, show: Show) -> str:
    changes = [
        f"{verb} {listed(names, show=show)}, "
        for verb, names in (("LOST", event.lost), ("gained", event.gained))
        if names
    ]
    missing = f", {event.missing:,} still missing" if (event.missing or 0) > len(event.lost) else ""
    return f"{''.join(changes)}reaches {counted(event.reachable, 'node')}{missing}"
