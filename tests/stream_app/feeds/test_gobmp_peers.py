import json
import random

import pytest

from schemas import MAX_RECORD_BYTES
from stream_app.feeds import FeedMemory, FeedOptions, TranslationError, as_records, translator
from stream_app.feeds.gobmp import topic_beside
from tests.stream_app.app_under_test import as_bytes, lines, printed, treewire
from tests.stream_app.feeds.bmp import FIRST, SECOND, half, link, peer, peer_up
from tests.stream_app.feeds.truth import pair_weights
from tests.stream_app.processor.harness import ask, new_processor, on, process

MAX = 2**24 - 1


def weights(*records):
    translate = translator("gobmp")
    return pair_weights(message for record in records for message in translate(None, as_bytes(record)))


def halves_in(processor):
    graph = processor.graphs.get("default")
    return sorted((each.u, each.v, each.w) for each in graph.network.links()) if graph else []


@pytest.mark.parametrize("seed", range(10))
def test_the_graph_holds_once_what_any_peer_reports_through_restarts(seed):
    chance, processor = random.Random(seed), new_processor()
    sessions = [FIRST, SECOND, ("192.0.2.2", FIRST[1])]
    reports, stored, options = {}, {}, FeedOptions(unweighted=seed % 3 == 0)
    for time in range(1, 200):
        if time == 1 or chance.random() < 0.2:
            memory = FeedMemory(stored)
            translate = translator("gobmp", options, memory=memory)
        session, ends, roll = chance.choice(sessions), tuple(chance.sample("abc", 2)), chance.random()
        if roll < 0.1:
            record = peer(session, "down")
            reports = {key: weight for key, weight in reports.items() if key[0] != session}
        else:
            record = half(session, "add" if roll < 0.7 else "del", *ends, chance.choice([1, 2, 3, MAX]))
            reports.pop((session, ends), None)
            if record["action"] == "add":
                reports[session, ends] = record["igp_metric"]
        if messages := translate(None, as_bytes(record), time):
            process(processor, *as_records(messages))
        stored |= {(kind, name): json.loads(json.dumps(value)) for kind, name, value in memory.take_changes()}
        stored = {key: value for key, value in stored.items() if value is not None}
        latest = {ends: weight for (_, ends), weight in reports.items()}
        usable = [(*ends, 1 if options.unweighted else w) for ends, w in latest.items() if w != MAX]
        assert halves_in(processor) == sorted(usable)


def test_a_link_goes_with_the_maximum_metric_and_comes_back_with_another():
    normal, drained = link(FIRST, "add", "a", "b"), link(FIRST, "add", "a", "b", MAX)
    assert weights(*drained) == weights(*normal, *drained) == weights(*normal, drained[0]) == {}
    assert weights(*normal, *drained, *normal) == {("a", "b"): 10}


def test_a_maximum_metric_that_an_earlier_release_stored_is_not_inserted_again():
    name = "2||||a|b||"
    reports = [["|".join(SECOND), 1, "a", "b", MAX], ["|".join(FIRST), 2, "a", "b", 10]]
    translate = translator("gobmp", memory=FeedMemory({("reports", name): reports}))
    assert translate(None, as_bytes(half(FIRST, "del", "a", "b")), 3) == [{"op": "delete", "link": name}]


@pytest.mark.parametrize("spurs", [0, 4000])
@pytest.mark.slow
def test_only_links_that_no_peer_reports_raise_an_alarm(spurs):
    translate, processor = translator("gobmp"), new_processor()

    def alarms(*records):
        batches = [messages for record in records if (messages := translate(None, as_bytes(record)))]
        values = [value for messages in batches for value in as_records(messages)]
        assert all(len(value) <= MAX_RECORD_BYTES for value in values)
        return [(event["id"], event["state"]) for event in on("results", process(processor, *values))]

    shared = [("a", "b"), *(("b", f"spur-{number:020}") for number in range(spurs))]
    alarms(*(each for one in (SECOND, FIRST) for ends in shared for each in link(one, "add", *ends)))
    alarms(*link(FIRST, "add", "b", "c"))
    watched = {"b": "b", "c": "c", "last": shared[-1][1]}
    process(processor, *({"op": "watch", "id": name, "u": "a", "v": v} for name, v in watched.items()))
    assert alarms(*link(FIRST, "del", "a", "b"), *link(FIRST, "add", "a", "b")) == []
    assert alarms(peer(FIRST, "down")) == [("c", "disconnected")]
    assert len(halves_in(processor)) == 2 * len(shared)
    assert sorted(alarms(peer(SECOND, "down"))) == [("b", "disconnected"), ("last", "disconnected")]


@pytest.mark.parametrize("place", range(9))
def test_the_graph_ends_the_same_however_the_two_topics_lag(place):
    links = [(1, link(FIRST, "add", "a", "b")), (2, link(FIRST, "add", "b", "c"))]
    links += [(3, link(FIRST, "add", "c", "d")), (5, link(FIRST, "add", "a", "b", 7))]
    topics = [[(time, each) for time, halves in links for each in halves], [(3, peer(FIRST, "down"))]]
    translate, messages = translator("gobmp"), []
    turns = [0] * 8
    turns.insert(place, 1)
    for turn in turns:
        time, record = topics[turn].pop(0)
        messages += translate(None, as_bytes(record), time)
    assert pair_weights(messages) == {("a", "b"): 7}


def test_a_router_whose_name_follows_its_latest_peer_still_withdraws():
    renamed, other_router = ("198.51.100.1", FIRST[1]), ("192.0.2.2", FIRST[1])
    before = [peer_up(FIRST, "10.0.0.1"), *link(FIRST, "add", "a", "b")]
    before += [peer_up((renamed[0], "198.51.100.2"), "10.0.0.1")]
    assert weights(*before, *link(renamed, "del", "a", "b")) == weights(*before, peer(renamed, "down")) == {}
    assert weights(*before, peer_up(other_router, "10.0.0.2"), peer(other_router, "down")) == {("a", "b"): 10}


def test_a_replayed_file_may_hold_peers(tmp_path):
    records = [peer(FIRST, "add"), *link(FIRST, "add", "a", "b"), *link(SECOND, "add", "b", "c")]
    records += [*link(FIRST, "add", "b", "c"), peer(FIRST, "down")]
    (tmp_path / "feed").write_bytes(lines(*records))
    finished = treewire("replay", tmp_path / "feed", "-", stdin=lines(ask("a", "b"), ask("b", "c")))
    assert [answer["distance"] for answer in printed(finished)] == [None, 10], finished.stderr


@pytest.mark.parametrize(
    ("fields", "reason"),
    [({"action": "flap"}, "'add' or 'down'"), ({"remote_ip": ""}, "no peer"), ({"router_ip": 5}, "address")],
)
def test_refusals(fields, reason):
    with pytest.raises(TranslationError, match=reason):
        weights(peer(FIRST, "down") | fields)


def test_the_peer_topic_keeps_the_prefix():
    assert topic_beside("lab.gobmp.parsed.ls_link", "peer") == "lab.gobmp.parsed.peer"
    assert topic_beside("links", "peer") is None


@pytest.mark.parametrize("order", [1, -1])
def test_sessions_that_came_up_before_the_feed_began_stay_apart(order):
    other_router, newcomer = ("192.0.2.2", FIRST[1]), [peer((FIRST[0], "198.51.100.9"), "add")]
    reports = [*link(FIRST, "add", "a", "b"), *link(other_router, "add", "a", "b")]
    first, second = (reports, newcomer)[::order]
    assert weights(*first, *second, peer(other_router, "down")) == {("a", "b"): 10}
