"""A load watch's state, and what its alarm says."""

from collections.abc import Hashable
from contextlib import suppress
from typing import NamedTuple

from engine.errors import LimitError
from engine.primitives.budget import Budget
from engine.queries.traffic.assignment import Assignment
from engine.queries.traffic.load_tracker import LoadTracker
from engine.queries.traffic.outcome import Outcome, badness
from engine.queries.watches.kinds import LoadSpec
from engine.queries.watches.results import LoadAlarm, State


class LoadVerdict(NamedTuple):
    """`worst` is the failure that makes it unprotected. What was too large to find out is `None`.

    The state is then the worse one: an alarm is better than silence.
    """

    state: State
    now: Outcome | None = None
    worst: Outcome | None = None

    def alarm(self, watch_id: Hashable) -> LoadAlarm:
        if self.now is None:
            return LoadAlarm(watch_id, self.state, None, None, None, None, None)
        _, utilisation, unrouted, busiest = self.now.summary(self.now.topology)
        failure = self.worst and self.worst.summary(self.now.topology)
        return LoadAlarm(
            watch_id,
            self.state,
            utilisation,
            unrouted,
            busiest,
            failure,
            None,
            unsized_count=self.now.unsized_count(),
        )


def limit_of(spec: LoadSpec) -> Budget:
    return Budget(spec.max_work, "a watch of load")


def load_verdict(
    spec: LoadSpec, assignment: Assignment, budget: Budget, now: Outcome | None = None
) -> LoadVerdict:
    """`now` is what the assignment's `route` gave, if it has been routed."""
    if not _fits(spec, assignment, tries_failures=False):
        return LoadVerdict("above")
    now = now or assignment.route(budget)
    if now.carried.unrouted > 0 or badness(now)[0] > spec.above:
        return LoadVerdict("disconnected" if now.carried.unrouted > 0 else "above", now)
    if not spec.options.protected:
        return LoadVerdict("ok", now)
    if not _fits(spec, assignment, tries_failures=True):
        return LoadVerdict("unprotected", now)
    worst = max(assignment.each_failure(budget), key=badness, default=None)
    return (
        LoadVerdict("unprotected", now, worst)
        if worst and badness(worst)[0] > spec.above
        else LoadVerdict("ok", now)
    )


def tracked_state(spec: LoadSpec, tracker: LoadTracker) -> State:
    """The state of `load_verdict`, with no more work than it takes to know it."""
    if not _fits(spec, tracker.assignment, tries_failures=False):
        return "above"
    if tracker.is_disconnected or tracker.is_above(spec.above):
        return "disconnected" if tracker.is_disconnected else "above"
    if not spec.options.protected:
        return "ok"
    is_safe = _fits(spec, tracker.assignment, tries_failures=True) and not tracker.may_be_above(spec.above)
    return "ok" if is_safe else "unprotected"


def _fits(spec: LoadSpec, assignment: Assignment, tries_failures: bool) -> bool:
    with suppress(LimitError):
        assignment.check_size(limit_of(spec), tries_failures)
        return True
    return False
