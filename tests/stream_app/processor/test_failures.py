"""Directed distances and questions about failures, as wire messages."""

import json

import pytest

from schemas import Limits, decode_output, join_parts
from stream_app.processor import decode_entries, encode_entries
from tests.stream_app.processor.harness import ask, insert, new_processor, on, process

EUROPE = [
    insert("ams", "par", 4),
    insert("ams", "par", 6, link=2),
    insert("par", "mad", 10),
    insert("ams", "lon", 3),
    insert("lon", "mad", 1, one_way=True),
    insert("mad", "lon", 99, one_way=True),
    insert("mad", "lis", 5),
]


def answers(*messages, limits=None):
    return on("results", process(new_processor(limits), *EUROPE, *messages))


def test_distances():
    plain, trees, directed, without, detours = answers(
        ask("ams", "lis"),
        ask("ams", "lis", effort=0),
        ask("ams", "lis", directed=True, route=True),
        ask("ams", "lis", without={"nodes": ["lon"], "links": [2]}),
        ask("ams", "lis", detours=True),
    )
    assert (plain["distance"], plain["exact"], trees["exact"]) == (19, True, trees["lower"] == 19)
    assert (directed["distance"], directed["route"]) == (9, ["ams", "lon", "mad", "lis"])
    assert (without["distance"], without["exact"], without["version"]) == (19, True, 7)
    assert directed["tree_distance"] is without["tree_distance"] is None
    assert detours["detours"] == [["ams", "par", 21], ["par", "mad", 58], ["mad", "lis", None]]
    assert detours["tree_distance"] == plain["tree_distance"]


def test_weak_points_and_impact():
    *_, weak, impact = answers(
        {"op": "watch", "id": "w1", "u": "ams", "v": "lis"},
        {"op": "watch", "id": 2, "u": "ams", "v": "lon", "protected": True},
        {"op": "watch_reach", "id": "noc", "node": "ams"},
        {"op": "weak_points", "id": "q4"},
        {"op": "impact", "id": "q5", "without": {"nodes": ["mad"]}},
    )
    head = {"graph": "default", "version": 7}
    assert weak == head | {
        "type": "weak_points",
        "id": "q4",
        "link_count": 1,
        "node_count": 1,
        "links": [["mad", "lis", 1]],
        "nodes": [["mad", 1]],
    }
    assert impact == head | {
        "type": "impact",
        "id": "q5",
        "cut_off": ["lis"],
        "watches": [
            {"id": "w1", "state": "disconnected", "distance": None},
            {"id": 2, "state": "unprotected", "distance": 3},
        ],
        "reach_watches": [{"id": "noc", "reachable": 2}],
    }


@pytest.mark.parametrize(
    ("question", "reason"),
    [
        (ask("ams", "mad", without={"nodes": ["rom"]}), "without: there is no node 'rom'"),
        (ask("ams", "mad", without={"edges": [["ams", "par"]]}), "without must be an object with only"),
        (ask("ams", "mad", without={"links": [["ams", "x" * 2000]]}), "without has a name longer"),
        (ask("ams", "mad", withot={"nodes": ["par"]}), 'did you mean "without"'),
        (ask("ams", "mad", effort=4), "effort is above the limit of 3"),
        (ask("ams", "lis", directed=True), "more work than the limit of 3"),
        ({"op": "impact"}, "without must be"),
        ({"op": "impact", "without": {"links": ["3"]}}, "no link named '3'"),
        ({"op": "weak_points", "limit": -1}, "limit must be an integer of at least 0"),
        ({"op": "weak_points"}, "more work than the limit of 3"),
    ],
)
def test_refusals_reach_the_asker(question, reason):
    (refusal,) = answers(question, limits=Limits(work=3))
    assert refusal["type"] == "rejected" and reason in refusal["reason"]


@pytest.mark.parametrize("from_state", [False, True])
def test_restart_remembers_how_a_watch_judges(from_state):
    first = new_processor(keep_journal=True)
    watch = {
        "op": "watch",
        "id": "w",
        "u": "ams",
        "v": "mad",
        "above": 5,
        "directed": True,
        "protected": True,
    }
    journal = process(first, *EUROPE, watch).journal
    second = new_processor(keep_journal=True)
    second.restore(decode_entries([encode_entries(first.state() if from_state else journal)]))
    batch = process(second, {"op": "delete", "u": "par", "v": "mad"}, insert("lon", "mad", 3, one_way=True))
    assert [(it["state"], it["distance"]) for it in on("results", batch)] == [
        ("unprotected", 4),
        ("above", 6),
    ]


def test_long_lists_come_in_parts():
    names = [f"{number:0900}" for number in range(1500)]
    processor = new_processor()
    process(processor, *map(insert, names, names[1:]))
    for question, field, count in (
        (ask(names[0], names[-1], detours=True), "detours", 1499),
        ({"op": "weak_points", "limit": 9999}, "links", 1499),
        ({"op": "impact", "without": {"nodes": names[1::2][:700]}}, "cut_off", 700),
    ):
        parts = [decode_output(json.dumps(it).encode()) for it in on("results", process(processor, question))]
        assert len(getattr(join_parts(parts), field)) == count and (len(parts) > 1 or field == "cut_off")
