"""Capacities, risk groups and demands on the wire and in the journal, and `without` on every query."""

import random

import pytest

from schemas import Limits
from tests.stream_app.processor.harness import bare_insert, insert, new_processor, on, process
from tests.stream_app.processor.test_nodes import restored

RING = [insert(u, v, capacity=10, risk_groups=[f"duct {u}"]) for u, v in ("ab", "bc", "cd", "da")]
PLAN = {"op": "buy_at_bulk", "demands": [["a", "b", 4]], "price": {"kind": "power", "exponent": 0.5}}


def demand(u, v, amount, **more):
    return {"op": "demand", "u": u, "v": v, "amount": amount, **more}


def last_answer(*records, limits=None):
    return on("results", process(new_processor(limits), *records))[-1]


@pytest.mark.parametrize("value", [None, "10G", 0, -1, True, {"bps": 1}, [[1]], [""]])
def test_an_insert_with_an_unreadable_property_is_applied_and_keeps_the_old_one(value):
    first = insert("a", "b", capacity=10, risk_groups=["x", 7])
    answer = last_answer(first, insert("a", "b", 2, capacity=value, risk_groups=value), {"op": "links"})
    assert answer["links"] == [insert("a", "b", 2, capacity=10, risk_groups=["7", "x"])]


@pytest.mark.parametrize("which", [{}, {"link": "C17"}, {"one_way": True}])
def test_one_producer_sends_weights_and_another_capacities(which):
    polled = insert("a", "b", 5, origin="igp", time="2026-03-01T03:10:00Z", **which)
    sized = bare_insert("a", "b", capacity=10, **which)
    assert last_answer(polled, sized, {"op": "links"})["links"] == [polled | {"capacity": 10}]
    for records in [sized], [polled, sized | {"w": 1}], [polled, sized, sized | {"capacity": "10G"}]:
        assert last_answer(*records, {"op": "links"})["links"] == [sized | {"w": 1}]


def test_a_capacity_for_a_pair_applies_to_its_halves_and_named_links():
    held = [
        insert("a", "b", 5, one_way=True),
        insert("a", "b", 7, link="C17"),
        insert("b", "a", 6, one_way=True),
    ]
    records = [
        *held,
        demand("a", "b", 20),
        {"op": "watch_load", "id": "hot"},
        bare_insert("b", "a", capacity=10),
    ]
    first, event, links = on("results", process(new_processor(), *records, {"op": "links"}))
    assert (first["unsized_count"], event["utilisation"], "unsized_count" in event) == (1, 2, False)
    assert sorted(links["links"], key=lambda it: it["w"]) == [
        it | {"capacity": 10} for it in sorted(held, key=lambda it: it["w"])
    ]


def test_traffic_that_is_dropped_beyond_its_first_router_is_blamed():
    areas = {("r1", "b1"): 0, ("b1", "m"): 2, ("m", "s"): 2, ("m", "r3"): 0, ("r3", "x"): 0}
    links = [insert(*pair, ospf_area=area) for pair, area in areas.items()]
    event = last_answer(*links, {"op": "watch_load", "id": 1}, [insert("r3", "x", 2), demand("s", "r1", 1)])
    assert (event["state"], event["cause"][0]["op"], event["bearing"]) == ("disconnected", "demand", 1)


def test_an_empty_list_takes_a_link_out_of_its_groups():
    emptied = [*RING, insert("a", "b", risk_groups=[])]
    answer = last_answer(*emptied, {"op": "loads", "without": {"groups": ["duct a"]}})
    assert answer["type"] == "rejected" and "duct a" in answer["reason"]


@pytest.mark.parametrize(
    "query",
    [
        {"op": "distance", "u": "a", "v": "b", "directed": True, "route": True},
        {"op": "weak_points"},
        {"op": "loads", "each_failure": True},
        {"op": "tunnels"},
        {"op": "links"},
        PLAN,
        PLAN | {"plan": False},
    ],
    ids=lambda query: query["op"],
)
def test_without_answers_as_if_the_links_had_been_deleted(query):
    graph, version = [*RING, demand("a", "b", 4)], {"version": None}
    supposed = last_answer(*graph, query | {"without": {"groups": ["duct a"]}}) | version
    assert supposed == last_answer(*graph, {"op": "delete", "u": "a", "v": "b"}, query) | version
    assert supposed != last_answer(*graph, query) | version


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ({"op": "weak_points", "directed": True}, "directed"),
        (PLAN | {"directed": True}, "directed"),
        ({"op": "distance", "u": "a", "v": "b", "each_failure": True}, "each_failure"),
        ({"op": "inventory", "origin": "o", "without": {"nodes": ["a"]}}, "without"),
    ],
)
def test_a_field_of_another_query_is_refused_unless_it_asks_for_nothing(query, field):
    harmless, refused = on("results", process(new_processor(), *RING, query | {field: None}, query))
    assert harmless["type"] == query["op"]
    assert f"{query['op']} does not take {field}" in refused["reason"]


def test_watches_of_load_have_a_limit_which_spares_replacements():
    watches = [{"op": "watch_load", "id": name} for name in "aba"]
    (refusal,) = on("rejected", process(new_processor(Limits(load_watches=1)), *watches))
    assert (refusal["id"], refusal["reason"]) == ("b", "the graph is at its limit of 1 watches of load")


def test_at_the_limit_of_memory_only_new_demands_are_refused():
    processor = new_processor(Limits(memory=400_000))
    batch = process(processor, *RING, *(demand("a", to, 1) for to in range(1000)))
    assert 0 < len(on("rejected", batch)) < 1000
    assert not on("rejected", process(processor, demand("a", 0, 2), demand("a", 1, 0)))


def random_record(rng, time):
    def message():
        (u, v), roll, origin = rng.sample("abcdef", 2), rng.random(), rng.choice(["o", None])
        if roll < 0.4:
            groups = rng.choice([None, None, [], ["x"], ["x", "y"]])
            more = {"capacity": rng.choice([None, 1, 2]), "risk_groups": groups, "origin": origin}
            more |= {"w": rng.randint(0, 3)} if roll < 0.3 else {}
            return bare_insert(u, v, link=rng.choice([None, None, u]), **more)
        if roll < 0.55:
            return {"op": "delete", "u": u, "v": v}
        if roll < 0.57:
            return {"op": "expire", "origin": "o", "before": time - 20}
        if roll < 0.92:
            return demand(u, v, rng.choice([0, 0, 0.1, 0.3, 0.7]), origin=origin)
        holds = {"raise_after": rng.choice([0, 2]), "clear_after": rng.choice([0, 3])}
        if roll < 0.97:
            return {"op": "watch_load", "id": rng.choice("lm"), "protected": roll < 0.95, **holds}
        return {"op": "watch", "id": u, "u": u, "v": v, "protected": True, **holds}

    return [message() | {"time": time} for _ in range(rng.choice([1, 1, 4]))]


@pytest.mark.parametrize("seed", range(2))
def test_neither_batches_nor_restarts_change_an_event(seed):
    rng = random.Random(seed)
    records = [random_record(rng, time) for time in range(200)]
    records += [{"op": "links"}, {"op": "loads", "each_failure": True}]
    expected = on("results", process(new_processor(), *records))
    assert sum(it["type"] == "load" and "cause" in it for it in expected) > 3
    processor, journal, results = new_processor(keep_journal=True), [], []
    for record in records:
        batch = process(processor, record)
        journal += batch.journal
        results += on("results", batch)
        if rng.random() < 0.15:
            processor = restored(journal := rng.choice([journal, list(processor.state())]))
    assert results == expected
