"""Alarms in words, from events that are written out here."""

import pytest

from schemas import Delete, DeleteNode, Expire, Insert, Node, ReachEvent, WatchEvent
from stream_app.wording.alarms import AlarmLines, cause_in_words, outcome_in_words
from stream_app.wording.changes import changes_in_words, changes_of, habit_in_words
from stream_app.wording.incidents import Incident

NOON, LATER = "2026-03-01T12:00:00Z", "2026-03-01T12:00:30Z"
CUT, OTHER = Delete("par", "mad", "C17"), Delete("x", "y")


def alarm(watch="w", *changed, state="disconnected", version=7, **fields):
    cause = list(changed or [CUT])
    usual = {"time": NOON, "cause": cause, "was": [1] * len(cause), "bearing": 1, "changes": len(cause)}
    return WatchEvent("g", watch, version, state, 9, 9, **usual | fields)


@pytest.mark.parametrize(
    ("change", "was", "words"),
    [
        (Delete("b", "a"), 3, "a - b failed"),
        (Delete("b", "a", "C17", True), 3, "C17 (b > a) failed"),
        (DeleteNode("a"), None, "node a failed"),
        (Insert("b", "a", 5, "C17"), None, "C17 (a - b) returned at 5"),
        (Insert("b", "a", 5, one_way=True), 0, "b > a went from 0 to 5"),
        (Insert("a", "b", 5, ospf_area="0.0.0.1"), 5, "a - b moved to area 0.0.0.1"),
        (Insert("a", "b", 5, ospf_area="0.0.0.1"), 4, "a - b went from 4 to 5 and moved to area 0.0.0.1"),
        (Insert("a", "b", 2e12 + 1), 2e12, "a - b went from 2000000000000.0 to 2000000000001.0"),
    ],
)
def test_a_change_is_told_with_its_name_and_ends(change, was, words):
    assert cause_in_words(alarm("w", change, was=[was])) == f"after {words}"


def test_only_changes_that_bear_on_the_watch_are_blamed():
    assert (
        cause_in_words(alarm("w", CUT, OTHER, changes=40)) == "after C17 (mad - par) failed, among 40 changes"
    )
    assert cause_in_words(alarm("w", CUT, OTHER, bearing=0)) == "after 2 changes not known to bear on it"


def test_an_earlier_releases_event_is_told_without_guessing():
    cause = Insert("a", "b", 5), Delete(link="C17"), Expire("poller", 1)
    assert (
        cause_in_words(alarm("w", *cause, was=None, bearing=None, changes=None))
        == "after a - b was set to 5, C17 failed, origin poller expired"
    )


def test_nodes_that_are_still_away_keep_a_reach_watch_cut_off():
    event = ReachEvent("g", "noc", 7, 4, [], ["lis"], cause=[Insert("a", "lis")], missing=2)
    assert outcome_in_words(event) == "gained lis, reaches 4 nodes, 2 still missing"
    assert Incident.of(event).state == "cut_off"


def test_a_links_habit_leaves_out_weights_that_differ():
    changes = changes_of([Insert("a", "b", 5), Insert("a", "b", 6), Delete("a", "b")], [1, 1, 1])
    assert habit_in_words(changes[:1] * 2) == "a - b went from 1 to 5"
    assert habit_in_words(changes) == "a - b changed its weight or failed"


def test_a_nodes_habit_keeps_its_whole_words():
    changes = changes_of([Node("a", transit=False), Node("a", transit=True)], [None] * 2)
    assert habit_in_words(changes) == "node a began carrying transit or stopped carrying transit"


def test_an_incident_gets_its_labels_when_it_is_shown_and_only_nodes_get_them():
    incident = Incident.of(alarm("a", Delete("a", "failed", "a"), state="above", route=["a", "x" * 400]))
    (shown,) = incident.shown(str.upper).alarms
    assert (shown.id, shown.cause) == ("a", "a (A - FAILED) failed")
    assert shown.outcome.startswith("ABOVE its threshold, 9 by A > xxx") and shown.outcome.isprintable()


def test_lines_of_one_moment_are_folded_under_the_first():
    events = [
        *(alarm("a"), alarm("b", OTHER), alarm("c"), alarm("new", cause=None, changes=None)),
        *(alarm("d", version=8), alarm("e", version=8, time=LATER, since=NOON, flaps=4)),
        alarm("f", version=8, time=LATER, since=NOON, flaps=1),
    ]
    assert list(map(AlarmLines().line, events)) == [
        "2026-03-01T12:00:00Z  a: DISCONNECTED; after C17 (mad - par) failed",
        "                      b: DISCONNECTED; after x - y failed",
        "                      c: DISCONNECTED",
        "2026-03-01T12:00:00Z  new: DISCONNECTED",
        "2026-03-01T12:00:00Z  d: DISCONNECTED; after C17 (mad - par) failed",
        f"2026-03-01T12:00:30Z  e: DISCONNECTED; after C17 (mad - par) failed; since {NOON}; 4 flaps",
        "                      f: DISCONNECTED; 1 flap",
    ]


def test_an_incident_includes_the_held_alarms_of_its_failure_and_no_others():
    incident, held = Incident.of(alarm()), {"time": LATER, "since": NOON, "version": 9}
    assert incident.includes(alarm("b", OTHER)) and incident.includes(alarm("b", **held))
    assert not incident.includes(alarm("b", OTHER, **held))
    assert not incident.includes(alarm("b", version=8))
    assert not incident.includes(alarm("b", time=LATER))
    assert not incident.includes(alarm("b", cause=None))


def test_an_incident_keeps_its_worst_alarms_and_counts_all():
    incident = Incident.of(alarm(state="ok"))
    for number in range(50):
        incident = incident.with_alarm(alarm(number, Delete("hub", str(number)), state="above"))
    incident = incident.with_alarm(alarm("last", OTHER))
    assert [it.id for it in incident.alarms] == ["last", "0", "1", "2", "3"]
    assert incident.counts == {"ok": 1, "above": 50, "disconnected": 1}
    assert incident.shown(str).causes[:3] == ["x - y failed", "0 - hub failed", "C17 (mad - par) failed"]
    assert len(incident.causes) == len(incident.failed) == 10


def test_halves_that_fail_together_are_one_link_in_words():
    halves = [Delete(u, v, name, True) for u, v, name in ("abx", "aby", "baz", "cdk")]
    words = changes_in_words(changes_of(halves, [1] * 4), 4)
    assert words == "x (a - b) failed, y (a > b) failed, k (c > d) failed"
