"""Sending differences leaves an origin equal to its source, whatever else happens to the graph."""

import asyncio
import io
import random

import pytest

from schemas import decode_output, encode, join_parts
from stream_app.polling.held_origin import HeldOrigin
from stream_app.polling.replacement import Replacement, whole_records
from stream_app.readers import open_file
from tests.stream_app.app_under_test import lines
from tests.stream_app.processor.harness import insert, new_processor, on, process


def inventory(messages):
    replacement = Replacement("default")
    with open_file("file", copy=io.BytesIO(lines(*messages))) as file:
        replacement.read(file)
    return replacement.inventory()


class Asker:
    """Puts a question to a processor. `meanwhile` runs before its answer comes back."""

    def __init__(self, processor, meanwhile=lambda: None):
        self._processor, self._meanwhile = processor, meanwhile

    async def ask(self, query):
        parts = [decode_output(it.value) for it in process(self._processor, encode(query)).outgoing]
        self._meanwhile()
        return join_parts(parts)


def send(processor, held, messages):
    wanted = inventory(messages)
    return process(processor, *held.update(wanted, held.items.keys() - wanted.keys()).records)


def random_source(chance):
    """Messages as `links` and `nodes` would list them."""
    messages = []
    for u, v in ["ab", "bc", "ac", "cd"]:
        kinds = [(u, v, {}), (u, v, {"one_way": True}), (v, u, {"one_way": True}), (u, v, {"link": u + v})]
        for tail, head, more in chance.sample(kinds, chance.randint(1, 4)):
            area = chance.choice(["0.0.0.0", "0.0.0.1"])
            messages.append(insert(tail, head, chance.choice([1, 2.5]), ospf_area=area, **more))
    for node in chance.sample("abcde", 3):
        fields = [("transit", False), ("kind", "lan"), ("ospf_area", "0.0.0.2")]
        messages.append({"op": "node", "node": node, **dict(chance.sample(fields, chance.randint(0, 3)))})
    return messages


def listed(processor, origin):
    links, nodes = on("results", process(processor, {"op": "links"}, {"op": "nodes"}))
    return as_set(it for it in links["links"] + nodes["nodes"] if it.get("origin") == origin)


def as_set(messages):
    return {frozenset((k, v) for k, v in it.items() if k not in ("origin", "time")) for it in messages}


@pytest.mark.parametrize("seed", range(5))
def test_origin_equals_the_source_after_damage_lost_records_late_answers_and_restarts(seed):
    chance, processor, held = random.Random(seed), new_processor(), HeldOrigin("p", {})
    bystander = insert("a", "b", 9, link="theirs", origin="q")
    for _ in range(60):
        source = random_source(chance)
        damage = [
            {"op": "drop"},
            {"op": "delete_node", "node": "c"},
            {"op": "expire", "origin": "p", "before": 0, "backdate": True},
            {"op": "node", "node": "a", "transit": False},
            insert("b", "c", 7, ospf_area=5),
            insert("x", "y", origin="p", time=4e9),
        ]
        process(processor, *chance.sample(damage, chance.randint(0, 2)), bystander)
        process(processor, {"op": "heartbeat", "origin": "p", "fresh_for": 1})  # so that digests are kept
        if chance.random() < 0.2:
            held = HeldOrigin("p", {})
        if chance.random() < 0.2:
            send(new_processor(), held, random_source(chance))
        if chance.random() < 0.3:
            asyncio.run(held.check(Asker(processor, lambda h=held, s=source: send(processor, h, s))))
        asyncio.run(held.check(Asker(processor)))
        assert not send(processor, held, source).rejections
        assert listed(processor, "p") == as_set(source)
        assert listed(processor, "q") == as_set([bystander])
        asyncio.run(held.check(Asker(processor), strikes=1))
        assert held.problem is None and not send(processor, held, source).updates


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_replacement_resets_what_nodes_no_longer_say(seed):
    chance, processor = random.Random(seed), new_processor()
    for _ in range(20):
        process(processor, *whole_records("p", inventory(source := random_source(chance))))
        assert listed(processor, "p") == as_set(source)


def test_a_label_from_elsewhere_stays_until_the_source_gives_one():
    processor, held, node = new_processor(), HeldOrigin("p", {}), {"op": "node", "node": "a"}
    send(processor, held, [node])
    process(processor, node | {"label": "by hand"})
    for said, shown in [({}, {"label": "by hand"})] * 4 + [
        ({"label": 7}, {"label": "7"}),
        ({"label": None}, {}),
    ]:
        asyncio.run(held.check(Asker(processor)))
        send(processor, held, [node | said])
        assert held.problem is None and listed(processor, "p") == as_set([node | shown])


def test_a_round_of_several_records_adds_first_and_removes_in_one_moment():
    def star(centre):
        spokes = [insert(centre, f"n{number}".ljust(500, "x")) for number in range(4000)]
        return [insert("noc", centre), *spokes]

    processor, held = new_processor(), HeldOrigin("p", {})
    send(processor, held, star("old"))
    process(processor, {"op": "watch_reach", "id": "r", "node": "noc"})
    wanted = inventory(star("new"))
    records = held.update(wanted, held.items.keys() - wanted.keys()).records
    events = on("results", process(processor, *records))
    assert len(records) > 4 and [(it["lost"], it["gained"]) for it in events] == [
        ([], ["new"]),
        (["old"], []),
    ]
    assert all(record.startswith(b'[{"op":"tick","time":"2') for record in records)
    asyncio.run((restarted := HeldOrigin("p", {})).check(Asker(processor)))
    assert restarted.items == wanted


def test_a_late_answer_does_not_hide_a_link_that_was_sent_meanwhile():
    processor, held = new_processor(), HeldOrigin("p", {})
    send(processor, held, [insert("a", "b"), insert("b", "c")])
    process(processor, {"op": "drop"})
    asyncio.run(held.check(Asker(processor, lambda: send(processor, held, [insert("a", "b", 2)]))))
    send(processor, held, [insert("b", "c")])
    assert listed(processor, "p") == as_set([insert("b", "c")])


def node(name, **fields):
    return {"op": "node", "node": name, **fields}


def test_a_file_of_labels_changes_no_routing():
    processor = new_processor()
    process(processor, insert("a", "b"), node("b", transit=False, kind="lan"))
    process(processor, *whole_records("cmdb", inventory([node("b", label="Brussels")])))
    assert listed(processor, "cmdb") == as_set([node("b", label="Brussels", transit=False, kind="lan")])


def test_a_label_from_elsewhere_is_no_fault_and_outlasts_its_router():
    processor, held = new_processor(), HeldOrigin("p", {})
    process(processor, node("c", label="Cologne"))
    send(processor, held, [insert("a", "b"), insert("b", "c"), node("a"), node("c", transit=False)])
    asyncio.run(held.check(Asker(processor), strikes=1))
    assert held.problem is None
    send(processor, held, [insert("a", "b")])
    (answer,) = on("results", process(processor, {"op": "nodes"}))
    assert answer["nodes"] == [node("c", label="Cologne")]


def rounds(processor, held, source):
    """Three rounds, after which the poller must be content and have nothing to send."""
    for _ in range(3):
        asyncio.run(held.check(Asker(processor)))
        last = send(processor, held, source)
    asyncio.run(held.check(Asker(processor), strikes=1))
    assert held.problem is None and not last.updates and not last.rejections


def test_capacities_and_groups_from_elsewhere_outlive_a_reweight_and_an_outage():
    processor, held, other = new_processor(), HeldOrigin("p", {}), insert("b", "c")

    def found():
        link = on("results", process(processor, {"op": "links"}))[0]["links"][0]
        return link["w"], link["capacity"], link.get("risk_groups"), link["origin"]

    rounds(processor, held, [insert("a", "b", 2), other])
    process(processor, insert("a", "b", 2, capacity=40, risk_groups=["d"]))
    for source in ([insert("a", "b", 3), other], [other], [insert("a", "b", 4), other]):
        rounds(processor, held, source)
    assert found() == (4, 40, ["d"], "p")
    rounds(processor, held, [insert("b", "a", 4, capacity=10, risk_groups=[]), other])
    assert found() == (4, 10, None, "p")


@pytest.mark.parametrize("seed", range(3))
def test_an_origins_demands_follow_the_source(seed):
    chance, processor, held = random.Random(seed), new_processor(), HeldOrigin("p", {})

    def demand(pair, amount, **more):
        return {"op": "demand", "u": pair[0], "v": pair[1], "amount": amount, **more}

    for _ in range(10):
        amounts = {pair: chance.randint(0, 3) for pair in chance.sample(["ab", "ba", "bc", "ca"], 3)}
        source = [demand(*it) for it in amounts.items()]
        process(processor, demand(chance.choice(["ab", "cb"]), 9, origin="p"), demand("xy", 5))
        if chance.random() < 0.3:
            process(processor, *whole_records("p", inventory(source)))
        else:
            rounds(processor, held, source)
        found = {it.u + it.v: it.amount for it in processor.graphs["default"].network.list_demands()}
        assert found == {pair: it for pair, it in amounts.items() if it} | {"xy": 5}
