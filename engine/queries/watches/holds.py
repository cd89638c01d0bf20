"""What a watch has reported and what it holds back, and how a change or the clock moves that on.

A change for the worse is reported once things have been worse for `raise_after`, and one for the better once
it has lasted `clear_after`. A reach watch holds each node by itself, so a flapping site hides no other.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from engine.primitives.arguments import Name, as_number
from engine.primitives.structures.name_set import NO_NAMES, NameSet
from engine.queries.watches.causes import narrowed
from engine.queries.watches.clock import NEVER_SET, later
from engine.queries.watches.results import SEVERITY, Cause

LONGEST_HOLD = 1e9

LOST, GAINED = "lost", "gained"


class Holds(NamedTuple):
    raise_after: float = 0.0
    clear_after: float = 0.0


def as_holds(raise_after: float, clear_after: float) -> Holds:
    holds = Holds(as_number(raise_after, "raise_after"), as_number(clear_after, "clear_after"))
    for argument, seconds in holds._asdict().items():
        if not 0 <= seconds <= LONGEST_HOLD:
            raise ValueError(f"{argument} must be a number of seconds from 0 to 1e9, got {seconds!r}")
    return Holds(*(round(seconds, 6) for seconds in holds))  # as fine as the clock


class Held(NamedTuple):
    """A pair's new `state`, or some `nodes`, by their spellings, whose state is `LOST` or `GAINED`."""

    deadline: float
    since: float
    state: Any
    cause: Cause
    nodes: Mapping[str, Name] = {}


class Status(NamedTuple):
    """A pair's `state` as last reported, or the nodes that were reported lost and are still `away`.

    `flaps` counts the changes that were undone or overtaken since the last report. `held` is soonest first.
    A pair's true state is the last there, after the milder troubles that it has passed through.
    """

    state: Any = None
    away: NameSet = NO_NAMES
    held: tuple[Held, ...] = ()
    flaps: int = 0


class Crossing(NamedTuple):
    """The nodes that a reach watch reports now."""

    lost: list[Name]
    gained: list[Name]
    cause: Cause


def after_state(status: Status, holds: Holds, state: Any, cause: Cause, now: float) -> Status:
    """A pair has changed its state. The change is held, if only until `now`, unless it undoes one."""
    flaps = status.flaps + bool(status.held)
    if state == status.state:
        return status._replace(held=(), flaps=flaps + 1)
    if SEVERITY[state] < SEVERITY[status.state]:
        return status._replace(held=(Held(later(now, holds.clear_after), now, state, cause),), flaps=flaps)
    # The trouble goes on under one deadline. A state began when things first were at least as bad.
    levels = [held for held in status.held if SEVERITY[held.state] > SEVERITY[status.state]]
    milder = [held for held in levels if SEVERITY[held.state] < SEVERITY[state]]
    deadline = levels[0].deadline if levels else later(now, holds.raise_after)
    level = [*levels, Held(deadline, now, state, cause)][len(milder)]._replace(state=state)
    return status._replace(held=(*milder, level), flaps=flaps)


def after_crossing(
    status: Status,
    holds: Holds,
    lost: list[Name],
    gained: list[Name],
    cause_of: Callable[[bool, bool], Cause],
    now: float,
) -> tuple[Status, Crossing | None]:
    """A reach watch has lost or gained nodes. A new node is no end of trouble, so it is not held.

    `cause_of` takes whether to explain the losses, and whether the gains.
    """
    if not any(holds) or now == NEVER_SET:
        return status, Crossing(lost, gained, cause_of(True, True))
    fresh = {state: {str(it): it for it in names} for state, names in ((LOST, lost), (GAINED, gained))}
    held, flaps = [], status.flaps
    for earlier in status.held:
        opposite = fresh[GAINED if earlier.state == LOST else LOST]
        if undone := opposite.keys() & earlier.nodes.keys():
            flaps, nodes = status.flaps + 2, dict(earlier.nodes)
            for spelling in undone:
                del opposite[spelling], nodes[spelling]
            earlier = earlier._replace(nodes=nodes, cause=narrowed(earlier.cause, nodes))
        held += [earlier] * bool(earlier.nodes)
    if holds.raise_after and fresh[LOST]:
        held.append(Held(later(now, holds.raise_after), now, LOST, cause_of(True, False), fresh[LOST]))
        fresh[LOST] = {}
    if holds.clear_after and (back := [it for it in fresh[GAINED] if it in status.away]):
        nodes = {spelling: fresh[GAINED].pop(spelling) for spelling in back}
        held.append(Held(later(now, holds.clear_after), now, GAINED, cause_of(False, True), nodes))
    status = status._replace(held=tuple(sorted(held, key=lambda it: it.deadline)), flaps=flaps)
    if not (fresh[LOST] or fresh[GAINED]):
        return status, None
    cause = cause_of(bool(fresh[LOST]), bool(fresh[GAINED]))
    return status, Crossing([*fresh[LOST].values()], [*fresh[GAINED].values()], cause)


def after_report(status: Status, crossing: Crossing) -> Status:
    back = [spelling for spelling in map(str, crossing.gained) if spelling in status.away]
    return status._replace(away=status.away.toggled([*map(str, crossing.lost), *back]), flaps=0)


def without_nodes(status: Status, spellings: frozenset[str]) -> Status:
    """These nodes have turned out to be LANs, so they are no longer missed or held."""
    held = (
        it._replace(nodes={at: it.nodes[at] for at in it.nodes if at not in spellings}) for it in status.held
    )
    away = status.away.toggled(it for it in spellings if it in status.away)
    return status._replace(away=away, held=tuple(it for it in held if it.nodes))


def unreported_gain(status: Status) -> int:
    """By how many nodes a reach watch's true count is above the one that it has reported."""
    return sum(len(held.nodes) * (1 if held.state == GAINED else -1) for held in status.held)


def after_correction(status: Status, wrong: float, now: float) -> Status:
    """The clock was corrected. The holds that ran by the wrong time keep what they had left."""
    held = (
        it._replace(since=later(it.since, now - wrong), deadline=later(it.deadline, now - wrong))
        if it.since > now or now > wrong
        else it
        for it in status.held
    )
    return status._replace(held=tuple(sorted(held, key=lambda it: it.deadline)))
