"""Holds, the clock, and the nodes that a reach watch misses."""

import json
import random

import pytest

from schemas import Limits
from schemas.times import write_time
from stream_app.processor import decode_entries, encode_entries
from tests.stream_app import held_truth, truth
from tests.stream_app.processor.harness import ask, insert, new_processor, on, process
from tests.stream_app.processor.test_alarms import START, Links, delete, random_operation, results_of, watch

WEEK, YEAR = 7 * 86_400, 365 * 86_400


def tick(seconds):
    return {"op": "tick", "time": START + seconds}


def down(seconds, u="a", v="b"):
    return delete(u, v, time=START + seconds)


def up(seconds, u="a", v="b"):
    return insert(u, v, time=START + seconds)


def at(seconds):
    return write_time((START + seconds) * 10**6)


def reach(node="a", **more):
    return {"op": "watch_reach", "id": "r", "node": node, **more}


def events_after(*records, **holds):
    """Of a watch on the link from a to b."""
    batch = process(new_processor(), up(0), watch("w", "a", "b", **holds), *records)
    assert not batch.rejections
    return [(it["state"], it.get("time"), it.get("since")) for it in on("results", batch)[1:]]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_held_events_are_those_of_networkx_at_any_batch_size_and_restart(seed):
    chance, holds = random.Random(seed), [(3, 0), (0, 5), (2, 9), (7, 2)]
    watches = [
        kind | {"id": f"{kind['op']}{number}", "raise_after": raise_after, "clear_after": clear_after}
        for number, (raise_after, clear_after) in enumerate(holds)
        for kind in (watch(0, "0", str(number + 1), above=4), reach(str(number % 2)))
    ]
    records, links, clock, seen = [watches], Links(), START, []
    for second in range(START, START + 500):
        time = second - chance.choice([0, 0, 0, 4])  # some records are late
        record = [random_operation(chance, time) for _ in range(chance.choice([1, 1, 1, 2, 6]))]
        record = [it for it in record if "time" in it and chance.random() < 0.8]
        records += [record or {"op": "tick", "time": time}, *[ask(0, 1)] * (second % 50 == 0)]
        for update in record:
            links.apply(update)
        clock = max(clock, time) if seen else time
        seen.append((clock, links.graph()))
    results = results_of(records, 1, 1000, restarts=False)
    for standing in watches:
        history = [(now, truth.judged(graph, standing)[0]) for now, graph in [(None, Links().graph()), *seen]]
        _, *events = (it for it in results if it["id"] == standing["id"])
        assert list(map(held_truth.as_expected, events)) == held_truth.expected_events(standing, history)
        assert len(events) > 3
    for batch_size in (1, 7):
        assert results_of(records, 1, batch_size, restarts=True) == results


def test_flapping_link_pages_once():
    flaps = [record(2 * flap + step) for flap in range(1, 101) for step, record in enumerate((down, up))]
    records = up(0), watch("w", "a", "b", clear_after=300), *flaps, tick(500), ask("a", "b"), tick(502)
    first, raised, _, cleared = on("results", process(new_processor(), *records))
    assert "flaps" not in first and (raised["state"], raised["flaps"]) == ("disconnected", 0)
    assert [cleared[field] for field in ("state", "time", "since", "flaps")] == ["ok", at(501), at(201), 198]


def test_hold_ends_with_the_cause_of_its_beginning_and_the_route_of_its_end():
    ring = [insert("a", "b"), insert("a", "c", 5), insert("c", "b", 5, time=START)]
    heavier = insert("a", "c", 6, time=START + 20)
    records = ring, watch("w", "a", "b", above=3, raise_after=30), down(10), heavier, up(99)
    _, raised, cleared = on("results", process(new_processor(), *records))
    assert raised == {
        "type": "watch",
        "graph": "default",
        "id": "w",
        "version": 5,
        "state": "above",
        "distance": 11,
        "lower": 11,
        "route": ["a", "c", "b"],
        "time": at(40),
        "since": at(10),
        "cause": [delete("a", "b")],
        "was": [1],
        "bearing": 1,
        "changes": 1,
        "flaps": 0,
    }
    assert (cleared["state"], cleared["version"]) == ("ok", 6)


@pytest.mark.parametrize(
    ("records", "since"),
    [
        pytest.param([tick(100), down(50), tick(129), tick(130)], 100, id="late"),
        pytest.param(
            [down(1), up(-YEAR, "x", "y"), up(5 - YEAR, "x", "z"), tick(30), tick(31)], 1, id="backfill"
        ),
        pytest.param([up(YEAR, "x", "y"), down(5), tick(34), tick(35)], 5, id="far ahead"),
        pytest.param([tick(YEAR), down(5), tick(34), tick(35)], 5, id="tick far ahead"),
        pytest.param([tick(YEAR), tick(2 * YEAR), down(5), tick(34), tick(35)], 5, id="two far ahead"),
        pytest.param([tick(1), down(-YEAR), tick(30), tick(31)], 1, id="failure far behind"),
        pytest.param([down(WEEK), up(9, "x", "y"), tick(WEEK + 29), tick(WEEK + 30)], WEEK, id="quiet week"),
        pytest.param([tick(1), down(YEAR), tick(5), tick(34), tick(35)], 5, id="failure far ahead"),
        pytest.param(
            [down(5), {"op": "tick", "time": "9999-12-31T23:59:59Z"}, tick(35)], 5, id="end of time"
        ),
    ],
)
def test_wrong_times_neither_shorten_nor_disable_a_hold(records, since):
    assert events_after(*records[:-1], raise_after=30) == []
    assert events_after(*records, raise_after=30) == [("disconnected", at(since + 30), at(since))]


def test_old_log_is_held_by_its_own_times_after_links_that_came_without():
    processor = new_processor()
    records = insert("a", "b"), watch("w", "a", "b", raise_after=30), down(0), up(10), down(20), up(60)
    for record in records:
        processor.feed(json.dumps(record).encode(), None, 1, timestamp=(START + YEAR) * 1000)
    assert [it["time"] for it in on("results", processor.finish())[1:]] == [at(50), at(60)]


def test_wrong_first_time_disables_no_hold():
    records = insert("a", "b"), watch("w", "a", "b", raise_after=30), down(YEAR), up(10), down(100), tick(130)
    assert [it["since"] for it in on("results", process(new_processor(), *records))[1:]] == [at(100)]


def test_trouble_that_eases_keeps_its_cause():
    records = watch("w", "a", "b", above=5, raise_after=30), down(10), insert("a", "b", 9, time=START + 20)
    _, event = on("results", process(new_processor(), up(0), *records, tick(40)))
    assert (event["state"], event["since"], event["cause"]) == ("above", at(10), [delete("a", "b")])


def test_link_that_has_returned_is_not_blamed_for_the_nodes_that_are_still_away():
    records = [up(0, "a", leaf) for leaf in "bc"], reach(raise_after=30), [down(1), down(1, "a", "c")], up(2)
    _, event = on("results", process(new_processor(), *records, tick(40)))
    assert (event["lost"], event["cause"][: event["bearing"]]) == (["c"], [delete("a", "c")])


def test_without_any_time_nothing_is_held():
    records = insert("a", "b"), watch("w", "a", "b", raise_after=30), reach(raise_after=30), delete("a", "b")
    events = on("results", process(new_processor(), *records))[2:]
    assert [(it.get("state"), it.get("lost"), it.get("since")) for it in events] == [
        ("disconnected", None, None),
        (None, ["b"], None),
    ]


@pytest.mark.parametrize("hold", ["30s", -1, True, None, [], 1e10])
def test_hold_that_is_no_number_of_seconds_counts_as_absent(hold):
    assert events_after(down(1), raise_after=hold) == [("disconnected", at(1), None)]


def test_tick_changes_nothing_else():
    processor = new_processor()
    batch = process(processor, tick(1) | {"graph": "unknown"}, up(0), tick(5), ask("a", "b"))
    assert list(processor.graphs) == ["default"] and on("results", batch)[0]["version"] == 1


def test_hold_that_a_refused_update_ends_is_not_reported_again():
    processor = new_processor(Limits(nodes=2), keep_journal=True)
    first = process(processor, up(0), watch("w", "a", "b", raise_after=5), down(1), up(2, "x", "y"))
    second = process(processor, up(9, "y", "z"))
    assert second.rejections and on("results", second)[0]["time"] == at(6)
    (restarted := new_processor()).restore(first.journal + second.journal)
    assert on("results", process(restarted, tick(99))) == []


@pytest.mark.parametrize("from_snapshot", [False, True])
def test_lost_nodes_are_missed_through_a_restart_until_they_return_or_are_accepted(from_snapshot):
    processor, star = new_processor(keep_journal=True), [insert("a", leaf) for leaf in "bcd"]
    journal = process(processor, star, reach(), delete("a", "b")).journal
    journal += process(processor, delete("a", "c")).journal
    entries = encode_entries(processor.state() if from_snapshot else journal)
    (restarted := new_processor()).restore(decode_entries([entries]))
    records = insert("a", "new"), insert("a", "b"), reach(), insert("a", "c"), delete("a", "d")
    events = on("results", process(restarted, *records))
    assert [event.get("missing") for event in events] == [2, 1, None, None, 1]


def test_watches_that_lose_the_same_nodes_store_them_once():
    processor, path = new_processor(keep_journal=True), [insert(node, node + 1) for node in range(2000)]
    process(processor, path, [reach(node, id=node) for node in range(20)])
    journal = encode_entries(process(processor, delete(100, 101)).journal)
    assert journal.count(b'"1999"') == 1


def test_outages_behind_quiet_records_are_counted_before_they_pile_up():
    processor, path = new_processor(publish_trees=False), [insert(node, node + 1) for node in range(12_000)]
    process(processor, path, [reach(node, id=node) for node in range(50)])
    for record in [insert(0, 1)] * 5 + [delete(100, 101), insert(100, 101)]:
        processor.feed(json.dumps(record).encode(), None, 1)
    assert processor.published_bytes > 50 * 11_000 * len('"1234",')
