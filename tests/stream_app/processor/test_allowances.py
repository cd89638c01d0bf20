"""No record takes unbounded work, output or memory, and what is refused does not depend on batches."""

import random

import pytest

from schemas import Limits
from stream_app.processor import decode_entries, encode_entries
from tests.engine.truth import grid
from tests.stream_app.processor.harness import ask, insert, new_processor, on, process

ROADS = [insert(u, v, w) for (u, v), w in grid(60).items()]


def loaded(limits):
    process(processor := new_processor(limits), ROADS)
    return processor


def reasons(batch):
    return [refusal["reason"] for refusal in on("rejected", batch)]


@pytest.mark.parametrize(
    "turn",
    [
        lambda n: [{"op": "configure", "seed": n + 1}, ask(0, 1)],
        lambda n: [ask(0, 3599)],
        lambda n: [
            {
                "op": "buy_at_bulk",
                "demands": [[0, 1, 1]],
                "price": {"kind": "power", "exponent": 1},
                "plan": False,
            }
        ],
        lambda n: [ask(0, 3599, detours=True)],
        lambda n: [{"op": "weak_points"}],
        lambda n: [{"op": "links"}],
        lambda n: [ask(0, 3599, directed=True)],
        lambda n: [{"op": "watch", "id": n, "u": n, "v": 3599 - n}],
        lambda n: [{"op": "watch_reach", "id": 0, "node": n}],
        lambda n: [
            {"op": "buy_at_bulk", "demands": [[0, 3599, 1]], "price": {"kind": "power", "exponent": 1}}
        ],
        lambda n: [insert(0, 3599, 1 + 500 * (n % 2)), ask(0, 1)],
    ],
)
def test_work_of_a_record_is_bounded_but_its_updates_are_all_applied(turn):
    record = [*(op for number in range(300) for op in turn(number)), insert("new", 0)]
    batch = process(loaded(Limits(record_work=1_000_000)), record, ask("new", 0))
    assert len(reasons(batch)) > 100 and all("already taken the limit" in it for it in reasons(batch))
    first, *_, last = on("results", batch)
    assert first["type"] != "rejected" and last["distance"] == 1


def test_settings_that_would_take_too_long_are_refused_beforehand():
    processor, chance = loaded(Limits(record_work=20_000_000, trees=999)), random.Random(0)
    assert "would scan about" in reasons(process(processor, {"op": "configure", "trees": 999}))[0]
    assert not reasons(process(processor, {"op": "configure", "depth": 2}, {"op": "configure", "depth": 1}))
    process(processor, [link | {"w": 10 ** chance.uniform(-300, 15)} for link in ROADS])
    assert "would scan about" in reasons(process(processor, {"op": "configure", "depth": 2}))[0]


def test_a_record_gets_few_snapshots_of_a_large_graph():
    batch = process(loaded(Limits()), [{"op": "snapshot"}] * 150, {"op": "snapshot"})
    assert batch.published_bytes < 2_000_000 and len(on("tree", batch)) + len(reasons(batch)) == 151


@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.slow
def test_memory_limit_refuses_the_same_at_any_batch_size_and_after_restarts(depth):
    chance, limits = random.Random(depth), Limits(memory=640_000)
    records = [{"op": "configure", "graph": graph, "depth": depth, "trees": 2} for graph in "ab"]
    records += [{"op": "delete", "graph": "empty", "u": 0, "v": 1}]
    for number in range(1500):
        graph, u = chance.choice("ab"), chance.randrange(400)
        change = {"op": "delete_node", "node": u} if number % 9 == 0 else insert(u, u + chance.choice([1, 2]))
        records.append(change | {"graph": graph, "id": number})

    def refused(size, restarts):
        processor, found = new_processor(limits, keep_journal=True), []
        for start in range(0, len(records), size):
            found += [
                it["reason"] for it in on("rejected", process(processor, *records[start : start + size]))
            ]
            if restarts:
                state = encode_entries(processor.state())
                (processor := new_processor(limits, keep_journal=True)).restore(decode_entries([state]))
        return found

    found = refused(9999, False)
    assert 0 < len(found) < 1400 and found == refused(7, False) == refused(200, True)


def test_at_the_memory_limit_weights_still_change_and_room_can_be_made():
    processor = new_processor(Limits(memory=3_000_000))
    assert "limit of memory is 3000000" in reasons(process(processor, *ROADS))[0]
    assert not reasons(process(processor, insert(0, 1, 7), {"op": "configure", "trees": 3}, insert("x", "y")))
    assert "would take about" in reasons(process(processor, {"op": "configure", "trees": 9}))[0]
    assert not reasons(process(processor, {"op": "drop"}, *ROADS[:500]))
