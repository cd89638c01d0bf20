"""Tunnels as wire messages."""

import json

import pytest

from schemas import Limits, decode_output, join_parts
from stream_app.processor import decode_entries, encode_entries
from tests.stream_app.processor.harness import insert, new_processor, on, process

TRIANGLE = [
    insert("ams", "mad", 1, capacity=30),
    insert("ams", "par", 1, capacity=10),
    insert("par", "mad", 1, capacity=10),
    {"op": "demand", "u": "ams", "v": "mad", "amount": 20},
    {"op": "demand", "u": "ams", "v": "lis", "amount": 3},
]


def test_tunnels():
    questions = {"id": "t"}, {"paths": 1}, {"without": {"links": [["ams", "mad"]]}}
    batch = process(new_processor(), *TRIANGLE, *({"op": "tunnels"} | it for it in questions))
    both, one, without = on("results", batch)
    ends = {"u": "ams", "v": "mad"}
    assert both == {
        "type": "tunnels",
        "graph": "default",
        "id": "t",
        "version": 5,
        "utilisation": pytest.approx(0.5),
        "unrouted": 3,
        "tunnels": [
            ends | {"route": ["ams", "mad"], "share": pytest.approx(0.75)},
            ends | {"route": ["ams", "par", "mad"], "share": pytest.approx(0.25)},
        ],
    }
    assert one["tunnels"] == [ends | {"route": ["ams", "mad"], "share": 1}]
    assert (without["utilisation"], [it["route"] for it in without["tunnels"]]) == (
        2,
        [["ams", "par", "mad"]],
    )


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"paths": 0}, "paths must be an integer of at least 1"),
        ({"paths": 10**9}, "limit of 500,000 demands times paths"),
        ({"directed": False}, "directed must be true"),
        ({}, "more work than the limit of 5000"),
    ],
)
def test_refusals(fields, reason):
    batch = process(new_processor(Limits(work=5000)), *TRIANGLE, {"op": "tunnels"} | fields)
    assert reason in json.dumps(on("rejected", batch))


def test_a_long_answer_comes_in_parts_and_is_the_same_after_a_restart():
    names = [f"{number:0900}" for number in range(12)]
    first, second = new_processor(), new_processor()
    process(
        first, *(insert(u, names[at - step], capacity=step) for at, u in enumerate(names) for step in (1, 2))
    )
    process(first, *({"op": "demand", "u": u, "v": v, "amount": 1} for u in names for v in names if u != v))
    second.restore(decode_entries([encode_entries(first.state())]))
    before, after = (on("results", process(it, {"op": "tunnels"})) for it in (first, second))
    whole = join_parts([decode_output(json.dumps(it).encode()) for it in before])
    assert before == after and len(before) > 1 and len(whole.tunnels) == 4 * 12 * 11
