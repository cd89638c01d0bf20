"""State that is large, old or compacted."""

import asyncio
import signal
import time
from contextlib import aclosing
from itertools import pairwise

from schemas import Power
from tests.stream_app import truth
from tests.stream_app.app_under_test import AT_DEPTHS_1_AND_2, EAGER_COMPACTION, PATIENCE, eventually
from tests.stream_app.processor.harness import insert

pytestmark = AT_DEPTHS_1_AND_2

WATCH = {"op": "watch", "id": "w", "u": "a", "v": "b", "above": 5}


def churn(app, graph, rounds):
    """Each round outgrows a small graph's state, and so causes a snapshot."""
    for _ in range(rounds):
        app.send(graph, *([insert("x", "y", weight) for weight in range(6000)] for _ in range(2)))
        app.distance(graph, "x", "y")


def test_a_compacted_changelog_restores_links_that_came_back_and_not_graphs_that_were_dropped(app):
    app.partitions = 1
    app.create_topics()
    app.configure_topic("changelog", EAGER_COMPACTION)
    worker = app.start_worker()
    app.send("deep", {"op": "configure", "depth": 2}, insert("a", "b", 4))
    app.send("dropped", insert("a", "b"), WATCH)
    for step in (WATCH, insert("a", "b", 1), {"op": "delete", "u": "a", "v": "b"}, insert("a", "b", 7)):
        app.send("kept", step)
        app.distance("kept", "a", "b")
    churn(app, "kept", 2)
    app.send("dropped", {"op": "drop"})

    def compacted():
        app.distance("kept", "a", "b")  # a segment is closed only by the next write
        return b"0" not in [record.key() for record in app.records("changelog")]

    eventually(compacted, "compaction to remove record 0 and its tombstone")
    worker.kill()
    worker = app.start_worker()
    answers = [app.distance(graph, "a", "b") for graph in ("kept", "dropped", "deep")]
    assert [(answer.version, answer.distance) for answer in answers] == [(24_003, 7), (0, None), (1, 4)]
    assert worker.metric("treewire_graphs") == 2
    app.send("kept", insert("a", "b", 2))
    app.distance("kept", "a", "b")
    events = [result["state"] for result in app.messages("results", "kept") if result["type"] == "watch"]
    assert events == ["disconnected", "ok", "disconnected", "above", "ok"]


def test_state_snapshots_and_answers_beyond_the_record_limit_survive_a_kill_in_a_snapshot(app):
    app.partitions = 1
    names = [f"{number:01000}" for number in range(4000)]
    worker = app.start_worker().wait_until_ready()
    app.send("long", *(insert(u, v) for u, v in pairwise(names)))
    app.distance("long", 0, 0)

    def paused_in_a_snapshot():
        app.send("long", {"op": "snapshot"})
        deadline = time.monotonic() + 1
        while not app.open_offsets("tree") and time.monotonic() < deadline:
            pass
        worker.process.send_signal(signal.SIGSTOP)
        time.sleep(0.1)
        return app.open_offsets("tree") or worker.process.send_signal(signal.SIGCONT)

    eventually(paused_in_a_snapshot)
    worker.kill()
    app.start_worker()

    async def look():
        async with app.client("long") as client, aclosing(client.follow_tree()) as trees:
            answer = await client.distance(names[0], names[-1], route=True)
            plan = await client.buy_at_bulk([(names[-1], names[0], 4)], Power(0.5))
            return answer, plan, await anext(trees)

    answer, plan, late_copy = asyncio.run(look())
    assert (answer.route, plan.routes, plan.cost) == (names, [names[::-1]], 2 * 3999)
    events = app.messages("tree")
    assert events[-1]["parts"] > 4 and sum(len(r.value()) for r in app.records("changelog")) > 8_000_000
    assert truth.tree_of(truth.follow(events)) == truth.tree_of(late_copy)
    assert late_copy.leaves.keys() == set(names)


def test_a_long_rebuild_keeps_the_membership_and_health_and_recovery_is_not_ready(app):
    app.partitions = 1
    worker = app.start_worker("--session-timeout", "2").wait_until_ready()
    side = 130
    rows = (
        [insert(f"{x},{y}", f"{x + dx},{y + 1 - dx}", 1 + (x * y) % 7) for y in range(side) for dx in (0, 1)]
        for x in range(side)
    )
    app.send("grid", *rows, {"op": "configure", "trees": 24})
    while not worker.metric("treewire_updates_total") or worker.metric("treewire_lag_offsets"):
        assert worker.get("/healthz", PATIENCE) == (200, "ok\n")
        time.sleep(0.05)
    assert app.log().count("Assigned partitions") == 1
    worker.process.terminate()
    assert worker.process.wait(PATIENCE) == 0

    worker = app.start_worker("--session-timeout", "2")
    eventually(lambda: worker.get("/readyz") == (503, "partition 0 is recovering\n"), pause=0.01)
    worker.wait_until_ready()
    assert app.log().count("Assigned partitions") == 2
    assert (worker.metric("treewire_links"), worker.metric("treewire_failures_total")) == (2 * side**2, 0)
