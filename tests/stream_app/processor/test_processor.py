import json
import random
from itertools import islice, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas import MAX_RECORD_BYTES, Limits, decode_output, join_parts
from stream_app.processor import decode_entries, encode_entries
from tests.schemas.strategies import inserts, near_misses, valid_inputs
from tests.schemas.test_json_schema import VALIDATOR
from tests.stream_app import truth
from tests.stream_app.processor.harness import ask, insert, new_processor, on, process

SQRT = {"kind": "power", "exponent": 0.5}


def plan(demands, price=SQRT, **more):
    return {"op": "buy_at_bulk", "demands": demands, "price": price, **more}


def headers(batch):
    return [(event["previous"], event["version"], event["reset"]) for event in on("tree", batch)]


@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_any_batching_with_restores_in_between_tells_the_truth(seed, depth):
    chance, stream = random.Random(seed), truth.operations(seed, depth)
    processor = new_processor(keep_journal=True)
    sent, batches, journal = [], [], b""
    for _ in range(60):
        operations = list(islice(stream, chance.choice((1, 3, 20, 80))))
        sent += operations
        batches.append(process(processor, *operations))
        journal += encode_entries(batches[-1].journal)
        copy, held = truth.follow(on("tree", *batches)), processor.graphs["default"].network.tree()
        assert copy.leaves == {name: (parent, length) for name, parent, length in held.leaves}
        assert copy.clusters == {name: (parent, length) for name, parent, length in held.clusters}
        if chance.random() < 0.1:
            journal = encode_entries(processor.state())
        if chance.random() < 0.2:
            processor = new_processor(keep_journal=True)
            processor.restore(decode_entries(journal[at : at + 97] for at in range(0, len(journal), 97)))
            batches.append(process(processor))
            journal += encode_entries(batches[-1].journal)
            assert not on("results", batches[-1]) and (depth > 1 or not batches[-1].outgoing)
    truth.check_answers(sent, on("results", *batches))
    truth.check_watches(sent, on("results", *batches))
    truth.check_refusals(sent, on("rejected", *batches))


def test_the_graph_is_the_objects_else_the_keys_else_default():
    processor = new_processor()
    process(processor, [insert(1, 2, graph=7), insert(1, 2)], key=b"keyed")
    process(processor, insert(1, 2))
    assert list(processor.graphs) == ["7", "keyed", "default"]


@pytest.mark.parametrize("key", [b"\xff", b"k" * 2000])
def test_a_key_that_is_no_name_refuses_only_the_objects_that_need_it(key):
    processor = new_processor()
    batch = process(processor, [insert(1, 2), insert(1, 2, graph="g")], insert(1, 2), key=key)
    assert ["key is not a name" in refusal["reason"] for refusal in on("rejected", batch)] == [True, True]
    assert list(processor.graphs) == ["g"]


def test_version_counts_accepted_updates_even_if_they_change_nothing():
    processor = new_processor()
    process(processor, insert(7, "b"))
    idle = [
        insert("a", "a"),
        {"op": "delete", "u": 1, "v": 2},
        {"op": "delete_node", "node": 1},
        insert("7", "b"),
    ]
    batch = process(processor, *idle, insert(1, 2, -1), ask("7", "b", route=True))
    assert not on("tree", batch)
    assert [(answer["version"], answer["route"]) for answer in on("results", batch)] == [(5, ["7", "b"])]
    assert batch.updates == {"default": 4}


def test_what_a_follower_sees_of_configure_snapshot_and_drop():
    processor = new_processor()
    assert headers(process(processor, {"op": "configure", "trees": 2})) == []
    assert headers(process(processor, insert(1, 2), insert(2, 3, 9))) == [(0, 2, True)]
    assert headers(process(processor, insert(3, 4))) == [(2, 3, False)]
    assert headers(process(processor, {"op": "configure", "trees": 3})) == []
    assert headers(process(processor, {"op": "configure", "seed": 1})) == [(3, 3, True)]
    assert processor.graphs["default"].network.settings.trees == 3
    assert headers(process(processor, insert(4, 5), {"op": "snapshot"}, insert(5, 6))) == [
        (3, 4, True),
        (4, 5, False),
    ]
    assert headers(process(processor, insert(6, 7), {"op": "drop"}, insert(8, 9))) == [
        (5, 0, True),
        (0, 1, True),
    ]
    assert processor.graphs["default"].network.settings.trees == 4


def test_questions_and_refusals_create_no_graph():
    processor = new_processor()
    idle = [{"op": "snapshot"}, {"op": "drop"}, {"op": "unwatch", "id": 1}, {"op": "configure", "trees": 99}]
    batch = process(processor, ask("a", "b", id=1), plan([["a", "b", 1]]), *idle)
    distance, planned = on("results", batch)
    assert distance == {
        "type": "distance",
        "graph": "default",
        "id": 1,
        "version": 0,
        "connected": False,
        "distance": None,
        "lower": None,
        "tree_distance": None,
        "unknown": ["a", "b"],
        "exact": True,
    }
    assert (planned["routes"], planned["unroutable"], planned["cost"]) == ([None], [0], 0)
    assert headers(batch) == [(0, 0, True)]
    assert not processor.graphs


def test_half_links_count_in_pairs_and_parallel_links_by_the_lightest():
    half = {"one_way": True}
    steps = [insert("a", "b", 2, **half), insert("b", "a", 4, **half), insert("a", "b", 1, link=5)]
    steps += [{"op": "delete", "link": "5"}, {"op": "delete", "u": "b", "v": "a", **half}]
    batch = process(new_processor(), *([step, ask("a", "b")] for step in steps))
    assert [answer["distance"] for answer in on("results", batch)] == [None, 3, 1, 3, None]


@pytest.mark.parametrize(
    ("price", "cost"),
    [
        (SQRT, 2 * 3 + 5 * 2),
        ({"kind": "fixed_plus_linear", "fixed": 10, "rate": 1}, 2 * 19 + 5 * 14),
        ({"kind": "cables", "cables": [[1, 2], [8, 5]]}, 2 * 7 + 5 * 5),
    ],
)
def test_a_plan_on_a_path_has_its_one_possible_cost(price, cost):
    demands = [["a", "c", 4], ["a", "x", 1], ["b", "a", 5], ["a", "a", 3]]
    links = [insert("a", "b", 2), insert("b", "c", 5), insert("x", "y")]
    full, estimate = on(
        "results", process(new_processor(), links, plan(demands, price), plan(demands, price, plan=False))
    )
    assert full["routes"] == [["a", "b", "c"], None, ["b", "a"], ["a"]]
    assert (full["cost"], sorted(full["capacities"])) == (pytest.approx(cost), [["a", "b", 9], ["b", "c", 4]])
    assert estimate == {
        key: value for key, value in full.items() if key not in ("cost", "routes", "capacities")
    }


def test_answers_too_large_for_one_record_come_in_parts():
    names = [f"{number:01000}" for number in range(1500)]
    ends = names[0], names[-1]
    links = [insert(u, v) for u, v in pairwise(names)]
    batch = process(
        new_processor(), *links, ask(*ends, route=True), plan([[*ends, 4], [*names[:2], 0]], effort=0)
    )
    assert max(len(outgoing.value) for outgoing in batch.outgoing) <= MAX_RECORD_BYTES
    parts = {}
    for outgoing in batch.outgoing:
        parts.setdefault(json.loads(outgoing.value)["type"], []).append(decode_output(outgoing.value))
    assert all(len(own) > 1 for own in parts.values())
    assert join_parts(parts["distance"]).route == names
    assert join_parts(parts["buy_at_bulk"]).routes == [names, names[:2]]
    assert truth.follow(on("tree", batch)).leaves.keys() == set(names)


def test_a_refused_query_is_answered_too_and_a_refusal_says_where_it_came_from():
    batch = process(new_processor(), insert(1, 2, -4), ask(1, None, id="q"))
    update, query = on("rejected", batch)
    assert (update["source"], json.loads(update["original"])) == ({"line": 1}, insert(1, 2, -4))
    assert on("results", batch) == [{key: value for key, value in query.items() if key != "original"}]


RING = [insert(node, (node + 1) % 400, 1 + node % 3) for node in range(400)]


@pytest.mark.parametrize(
    ("limits", "beyond", "reason"),
    [
        (Limits(nodes=400), insert(0, 400), "400"),
        (Limits(graphs=1), insert(1, 2, graph="second"), "limit of 1 graphs"),
        (Limits(trees=4), {"op": "configure", "trees": 5}, "trees is above the limit of 4"),
        (Limits(demands=1), plan([[0, 1, 1], [0, 2, 1]]), "demands has 2 entries"),
        (Limits(watches=1), {"op": "watch", "id": "second", "u": 0, "v": 1}, "limit of 1 watches"),
        (Limits(work=10), plan([[0, 1, 1]], effort=11), "effort is above the limit of 10"),
        (Limits(work=10), plan([[0, 200, 1], [100, 300, 1]]), "work"),
    ],
)
def test_beyond_a_limit_input_is_refused_and_changes_nothing(limits, beyond, reason):
    processor = new_processor(limits, keep_journal=True)
    watch = {"op": "watch", "id": "first", "u": 0, "v": 1}
    assert not on("rejected", process(processor, RING, watch, watch))
    before = list(processor.state())
    batch = process(processor, beyond)
    assert [reason in refusal["reason"] for refusal in on("rejected", batch)] == [True]
    assert list(processor.state()) == before and not batch.journal


def test_one_record_cannot_ask_for_output_without_end():
    processor = new_processor(Limits(output=1000))
    batch = process(processor, RING, [*[{"op": "snapshot"}] * 50, insert(0, 7), ask(0, 7)], ask(0, 7))
    assert (len(on("tree", batch)), len(on("rejected", batch))) == (2, 50)
    assert [(result["type"], result.get("version")) for result in on("results", batch)] == [
        ("rejected", None),
        ("distance", 401),
    ]


def test_lower_limits_remove_nothing_that_was_accepted():
    journal = process(new_processor(keep_journal=True), RING).journal
    processor = new_processor(Limits(nodes=10))
    processor.restore(journal)
    batch = process(processor, insert(0, 399, 0.5), insert(0, "new"), ask(0, 399))
    assert len(on("rejected", batch)) == 1 and on("results", batch)[0]["distance"] == 0.5


def test_a_tree_that_comes_back_different_is_reset_once():
    journal = process(new_processor(keep_journal=True), RING).journal
    journal[-1].checksum += 1
    for expected in ([(400, 400, True)], []):
        processor = new_processor(keep_journal=True)
        processor.restore(journal)
        batch = process(processor)
        assert headers(batch) == expected
        journal += batch.journal


def test_input_for_a_graph_elsewhere_is_forwarded_in_order_valid_or_not():
    processor = new_processor(at_home=lambda graph: graph == "here")
    record = [insert(1, 2), insert(1, 2, graph="here"), insert(1, 2, -1), [insert(3, 4)]]
    batch = process(processor, record, b"not JSON", ask(1, 2), key=b"there")
    assert list(processor.graphs) == ["here"] and not on("rejected", batch)
    arrived = process(new_processor(), *(forward.value for forward in batch.forwards), key=b"there")
    assert len(on("rejected", arrived)) == 3
    assert [(answer["version"], answer["distance"]) for answer in on("results", arrived)] == [(1, 1)]


@settings(max_examples=100)
@given(st.lists(st.lists(inserts | valid_inputs | valid_inputs | near_misses, max_size=12), max_size=5))
@pytest.mark.slow
def test_any_input_gives_valid_output_and_refusals_change_nothing(batches):
    limits = Limits(trees=8, work=100_000)
    processor, without_refused = (new_processor(limits, keep_journal=True) for _ in range(2))
    done = []
    for messages in batches:
        done.append(process(processor, *([message] for message in messages)))
        refused = {refusal["source"]["line"] for refusal in on("rejected", done[-1])}
        process(without_refused, *([m] for line, m in enumerate(messages, 1) if line not in refused))
    assert all(VALIDATOR.is_valid(json.loads(out.value)) for batch in done for out in batch.outgoing)
    restored = new_processor(limits)
    restored.restore(decode_entries(encode_entries(batch.journal) for batch in done))
    assert _state(processor) == _state(without_refused) == _state(restored)
    for name, graph in processor.graphs.items():
        copy = truth.follow(event for event in on("tree", *done) if event["graph"] == name)
        assert len(copy.leaves) == graph.network.node_count


def _state(processor):
    """Without the order of entries, or of a two-way link's ends."""
    entries = [json.loads(line) for line in encode_entries(processor.state()).splitlines()]
    for entry in entries:
        if entry[0] == "insert" and not entry[5]:
            entry[1:3] = sorted(entry[1:3])
    return sorted(map(json.dumps, entries))


def test_watch_events_keep_their_order_after_a_restore():
    live, restored = new_processor(keep_journal=True), new_processor(keep_journal=True)
    watches = [{"op": "watch", "id": id, "u": "a", "v": "b"} for id in "xyx"]
    restored.restore(decode_entries([encode_entries(process(live, *watches).journal)]))
    for processor in (live, restored):
        assert [event["id"] for event in on("results", process(processor, insert("a", "b")))] == ["y", "x"]


@pytest.mark.parametrize(
    "price",
    [{"kind": "cables", "cables": [[1e-293, 1]]}, {"kind": "cables", "cables": [[1e-15, 1e15], [1e15, 0.1]]}],
)
def test_extreme_price_is_answered_or_refused(price):
    query = {"op": "buy_at_bulk", "id": "q", "demands": [["a", "c", 1e15]], "price": price}
    (result,) = on("results", process(new_processor(), insert("a", "b"), insert("b", "c"), query))
    assert result.get("cost") == 0.2 or "cables need a capacity" in result["reason"]
