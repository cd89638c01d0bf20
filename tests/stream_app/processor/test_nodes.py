"""Described nodes and areas on the wire, in the journal and in alarms."""

import json
import random

import pytest

from schemas import Limits
from stream_app.processor import decode_entries, encode_entries
from tests.stream_app.processor.harness import ask, insert, new_processor, on, process


def node(name, **fields):
    return {"op": "node", "node": name, **fields}


def listed(processor, **more):
    return on("results", process(processor, {"op": "nodes", **more}))[0]


def restored(entries):
    twin = new_processor(keep_journal=True)
    twin.restore(decode_entries([encode_entries(entries)]))
    return twin


def test_a_node_message_changes_the_fields_that_it_has():
    processor = new_processor()
    process(
        processor,
        node(7, label="ams", position=[4.9, 52.4], ospf_area=1),
        node("7", transit=False, label=None),
    )
    answer = listed(processor)
    assert answer["nodes"] == [node("7", position=[4.9, 52.4], transit=False, ospf_area="0.0.0.1")]
    assert (answer["version"], answer["directions_differ"]) == (2, True)
    process(processor, node(7, transit=None, ospf_area=None), node("b", label="7"), node("c"))
    assert not listed(processor)["directions_differ"]
    assert [it["node"] for it in listed(processor, named=[7])["nodes"]] == ["7", "b"]


def test_a_description_goes_with_its_origin_or_by_forget():
    processor = new_processor()
    process(processor, node("a", origin="igp", time=10), node("b", origin="igp", time=20), node("c"))
    process(processor, {"op": "expire", "origin": "igp", "before": 20}, {"op": "delete_node", "node": "b"})
    (answer,) = on("results", process(processor, ask("a", "b")))
    assert (answer["connected"], answer["unknown"], answer["down"]) == (False, ["a"], ["b"])
    process(processor, node("c", forget=True))
    assert [it["node"] for it in listed(processor)["nodes"]] == ["b"]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"position": [52.4, 104.9]}, "position must be [longitude, latitude]"),
        ({"transit": "no"}, "transit must be true, false or null"),
        ({"ospf_area": "1.2.3"}, "ospf_area must be an area"),
        ({"label": "x" * 1025}, "label has a name longer"),
        ({"lable": "ams"}, 'did you mean "label"'),
    ],
)
def test_a_bad_node_message_is_refused_by_its_field(fields, reason):
    processor = new_processor()
    (refusal,) = on("rejected", process(processor, node("a", **fields)))
    assert reason in refusal["reason"]
    assert not processor.graphs


def test_described_nodes_have_a_limit_which_spares_renewals():
    processor = new_processor(Limits(nodes=1))
    (refusal,) = on("rejected", process(processor, node("a"), node("b"), node("a", label="ams")))
    assert "limit of 1 described nodes" in refusal["reason"]


@pytest.mark.parametrize("area", [None, "west", -1, 2**32, 1.5, True, [], {"id": 1}])
def test_an_insert_keeps_its_links_area_unless_it_names_another(area):
    processor = new_processor()
    batch = process(
        processor, insert("a", "b", ospf_area="7"), insert("a", "b", 2, ospf_area=area, ospfArea=3)
    )
    assert not batch.rejections
    (answer,) = on("results", process(processor, {"op": "links"}))
    assert answer["links"] == [insert("a", "b", 2, ospf_area="0.0.0.7")]


def test_a_router_that_hangs_behind_a_drained_one_is_lost_and_the_drain_is_blamed():
    processor = new_processor()
    watches = [
        {"op": "watch", "id": "w", "u": "a", "v": "c", "directed": True},
        {"op": "watch_reach", "id": "noc", "node": "a", "directed": True},
        {"op": "watch_reach", "id": "cables", "node": "a"},
    ]
    process(processor, insert("a", "b"), insert("b", "c"), *watches)
    pair, reach = on("results", process(processor, [insert("a", "b", 2), node("b", transit=False)]))
    assert (pair["state"], reach["id"], reach["lost"]) == ("disconnected", "noc", ["c"])
    for event in pair, reach:
        assert (event["cause"][0], event["bearing"], event["changes"]) == (node("b", transit=False), 1, 2)


def random_record(rng, time):
    def message():
        (u, v), roll = rng.sample("abcdef", 2), rng.random()
        if roll < 0.45:
            return insert(
                u, v, rng.randint(1, 4), ospf_area=rng.choice([0, 0, 1, None]), origin=rng.choice(["o", None])
            )
        if roll < 0.65:
            return {"op": "delete", "u": u, "v": v}
        if roll < 0.68:
            return {"op": "expire", "origin": "o", "before": time - 20}
        if roll < 0.9:
            fields = [
                {"transit": roll < 0.8},
                {"kind": rng.choice(["lan", None])},
                {"position": [1, time % 90]},
            ]
            return node(
                u, origin=rng.choice(["o", None]), **rng.choice([*fields, {"ospf_area": 1}, {"forget": True}])
            )
        holds = {"directed": True, "raise_after": rng.choice([0, 2]), "clear_after": rng.choice([0, 3])}
        if roll < 0.96:
            return {"op": "watch", "id": u, "u": u, "v": v, "above": 4, "protected": roll < 0.92, **holds}
        return {"op": "watch_reach", "id": "reach " + u, "node": u, **holds}

    return [message() | {"time": time} for _ in range(rng.choice([1, 1, 4]))]


@pytest.mark.parametrize("seed", range(3))
def test_neither_batches_nor_restarts_change_an_event(seed):
    rng = random.Random(seed)
    records = [random_record(rng, time) for time in range(200)] + [{"op": "nodes"}, {"op": "links"}]
    expected = on("results", process(new_processor(), *records))
    processor, journal, results = new_processor(keep_journal=True), [], []
    for record in records:
        batch = process(processor, record)
        journal += batch.journal
        results += on("results", batch)
        if rng.random() < 0.15:
            processor = restored(journal := rng.choice([journal, list(processor.state())]))
    assert results == expected
    assert '"op": "node"' in json.dumps([it.get("cause") for it in results])
