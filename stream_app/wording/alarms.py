"""Alarms and reports in words, for people."""

from datetime import timedelta
from typing import Any

from schemas import Delete, DeleteNode, Expire, Insert, ReachEvent, Update, WatchEvent
from schemas.watches import AnyEvent
from stream_app.wording.layout import counted, listed, table

_STATES = {"ok": "ok", "above": "ABOVE its threshold", "unprotected": "UNPROTECTED"}


def link_of(update: Update) -> str:
    """What an update is about, the same whichever end it names first."""
    match update:
        case DeleteNode():
            return f"node {update.node}"
        case Expire():
            return f"origin {update.origin}"
        case _ if update.link is not None:
            return str(update.link)
    return " - ".join(sorted((str(update.u), str(update.v))))


def alarm_line(event: AnyEvent) -> str:
    said = "; ".join(filter(None, (outcome_in_words(event), cause_in_words(event))))
    return f"{event.time or f'version {event.version}'}  {event.id}: {said}"


def outcome_in_words(event: AnyEvent) -> str:
    return _reach(event) if isinstance(event, ReachEvent) else _state(event)


def cause_in_words(event: AnyEvent) -> str:
    return f"after {', '.join(map(action_in_words, event.cause))}" if event.cause else ""


def report_lines(watches: list[dict[str, Any]]) -> list[str]:
    """A table of `Report.watches`."""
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


def _state(event: WatchEvent) -> str:
    if event.state == "disconnected":
        return "DISCONNECTED"
    if event.distance is None:
        return "ABOVE, or disconnected: the search found no route within its limit of work"
    route = f" by {' > '.join(event.route)}" if event.route else ""
    return f"{_STATES[event.state]}, {event.distance:.10g}{route}"


def _reach(event: ReachEvent) -> str:
    changes = [
        f"{verb} {listed(names)}, "
        for verb, names in (("LOST", event.lost), ("gained", event.gained))
        if names
    ]
    return f"{''.join(changes)}reaches {counted(event.reachable, 'node')}"


def action_in_words(update: Update) -> str:
    if isinstance(update, Insert):
        return f"{link_of(update)} was set to {update.w:.10g}"
    return f"{link_of(update)} {'was deleted' if isinstance(update, Delete | DeleteNode) else 'expired'}"
