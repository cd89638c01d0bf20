import asyncio
import json
import math
from contextlib import aclosing

import pytest

from schemas import Configure, Insert, Power
from stream_app.client import Client, NoAnswerError, RefusedError, TreewireError, UnreachableError
from stream_app.kafka.local_broker import free_port
from tests.stream_app.app_under_test import PATIENCE, as_bytes
from tests.stream_app.processor.harness import insert


def using(client, steps):
    async def run():
        async with asyncio.timeout(PATIENCE), client:
            return await steps(client)

    return asyncio.run(run())


def test_answers_see_the_updates_before_them_and_reach_the_right_caller(running):
    async def steps(client):
        await client.send(Configure(trees=2))
        for node in range(3000):
            await client.insert(node, node + 1, 2)
        await client.insert(0, 1, 1, link="fast")
        answers = await asyncio.gather(*(client.distance(0, node, max_stretch=1) for node in range(1, 200)))
        assert [answer.distance for answer in answers] == [2 * node - 1 for node in range(1, 200)]
        await client.delete_link("fast")
        await client.delete(5, 6)
        await client.delete_node(3000)
        plan = await client.buy_at_bulk([(0, 2, 9), (0, 9, 1), (2999, 3000, 1)], Power(0.5), id="mine")
        assert (plan.id, plan.cost, plan.unroutable) == ("mine", 12, [1, 2])
        links = (await client.links()).links
        assert len(links) == 2998 and (links[0].u, links[0].v, links[0].w) == ("0", "1", 2)

    using(running.client("answers"), steps)


def test_refusals_raise(running):
    async def steps(client):
        for weight in (-1, math.nan):
            with pytest.raises(RefusedError, match="w must be a number"):
                await client.insert("a", "b", weight)
        with pytest.raises(RefusedError, match="limit of 1024 characters"):
            await client.distance("a" * 2000, "b")
        with pytest.raises(RefusedError, match="above the limit of 1,000,000"):
            await client.insert("a" * 600_000, "b" * 600_000)
        assert (await client.distance("a", "b")).version == 0

    using(running.client("refusals"), steps)


def test_watch_events_come_in_order_also_when_asked_for_later(running):
    async def steps(client):
        await client.insert("a", "b", 1)
        assert (await client.watch("w", "a", "b", above=2)).state == "ok"
        await client.insert("a", "b", 3)
        await client.distance("a", "b")
        await client.delete("a", "b")
        states = []
        for _ in range(3):
            async with aclosing(client.watch_events()) as events:
                states.append((await anext(events)).state)
        assert states == ["ok", "above", "disconnected"]
        await client.unwatch("w")

    using(running.client("watches"), steps)


def test_a_late_follower_gets_the_whole_tree_and_then_its_changes(running):
    running.send("late", insert("a", "b"))
    running.distance("late", "a", "b")

    async def steps(client):
        async with aclosing(client.follow_tree()) as trees:
            assert (await anext(trees)).leaves.keys() == {"a", "b"}
            await client.insert("b", "c")
            tree = await anext(trees)
            assert (tree.version, tree.leaves.keys()) == (2, {"a", "b", "c"})

    using(running.client("late"), steps)


def test_following_all_graphs_starts_each_with_a_reset(running):
    running.send("noticed", insert("a", "b"))
    running.distance("noticed", "a", "b")

    async def steps(client):
        async with aclosing(client.tree_events(all_graphs=True)) as events:
            await anext(events)
            await client.send(Insert("b", "c", graph="noticed"))
            event = await anext(events)
            assert (event.graph, event.reset, len(event.leaves)) == ("noticed", True, 3)

    using(running.client("all"), steps)


def test_a_raw_record_is_split_by_graph_and_by_size_so_that_nothing_needs_forwarding(app):
    layout = app.create_topics()
    mixed = [insert(1, 2, graph=f"g{number}") for number in range(6)]
    large = [insert(f"{node:01000}", node) for node in range(1100)]

    async def steps(client):
        await client.send_record(as_bytes(mixed))
        await client.send_record(as_bytes(large))

    using(app.client("large"), steps)
    records = app.records("updates")
    assert len(records) == len(mixed) + 2  # each graph's objects stay together as far as they fit
    assert [item["v"] for it in records if it.key() == b"large" for item in json.loads(it.value())] == list(
        range(1100)
    )
    assert all(record.partition() == layout.home(record.key().decode()) for record in records)


def test_what_is_missing_is_named(app):
    def ask(client):
        return client.distance("a", "b")

    with pytest.raises(UnreachableError, match="Connection refused"):
        using(Client(f"127.0.0.1:{free_port()}"), ask)
    with pytest.raises(TreewireError, match="has no topics of the app"):
        using(app.client(timeout=0.1), ask)
    assert not [topic for topic in app.admin.list_topics().topics if topic.startswith(app.name)]
    app.create_topics()
    with pytest.raises(NoAnswerError, match="is a worker of the app"):
        using(app.client(timeout=2), ask)
