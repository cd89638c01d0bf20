"""A worker in daily use."""

import asyncio
import re
from itertools import islice

import pytest
from aiokafka import ConsumerRecord
from confluent_kafka import ConsumerGroupTopicPartitions

from stream_app.errors import UnavailableError
from stream_app.worker.inbox import FetchedRange
from stream_app.worker.metrics import Metrics
from stream_app.worker.owner import Owner
from stream_app.worker.settings import WorkerSettings
from tests.stream_app import truth
from tests.stream_app.app_under_test import PATIENCE, as_bytes, eventually, lines, printed, treewire
from tests.stream_app.processor.harness import ask, insert


def test_answers_equal_replay_across_a_restart_and_lag_tools_see_the_progress(app):
    sent = list(islice(truth.operations(7), 4000))
    app.create_topics()
    for half in (sent[:2000], sent[2000:]):
        app.send("default", *half)
        worker = app.start_worker()
        app.distance("default", 0, 0)
        worker.process.terminate()
        assert worker.process.wait(PATIENCE) == 0
    results = [result for result in app.messages("results") if isinstance(result["id"], int)]
    assert results == [
        line for line in printed(treewire("replay", "-", stdin=lines(*sent))) if line["type"] == "distance"
    ]
    group = app.admin.list_consumer_group_offsets([ConsumerGroupTopicPartitions(app.name)])[app.name].result()
    assert sum(partition.offset for partition in group.topic_partitions) == len(sent) + 2
    assert not re.search("WARNING (?!Compiling)|ERROR", app.log())


def test_metrics_count_committed_work_and_name_no_graph(app):
    worker = app.start_worker("--max-nodes", "3").wait_until_ready()
    app.send("secret-name", insert(1, 2), insert(2, 3), insert(3, 4), ask(1, 3), b"junk")
    eventually(lambda: worker.metric("treewire_rejections_total") == 2)
    expected = {"updates_total": 2, "queries_total": 1, "graphs": 1, "nodes": 3, "links": 2, "lag_offsets": 0}
    assert {name: worker.metric(f"treewire_{name}") for name in expected} == expected
    assert worker.metric("treewire_batch_seconds_sum") > 0 < worker.metric("treewire_recovery_seconds_sum")
    assert "secret-name" not in worker.get("/metrics")[1]


def test_an_owner_shows_its_graphs_rates_and_latest_rejections(app):
    app.partitions = 1
    layout = app.create_topics()

    async def look():
        member = asyncio.Event()
        member.set()
        owner = Owner(0, WorkerSettings(app.connection), layout, Metrics(list), member)
        with pytest.raises(UnavailableError):
            await owner.inspect(len)
        while owner.inbox is None:
            await asyncio.sleep(0.02)
        values = [as_bytes(insert(1, 2)), b"junk"]
        records = [
            ConsumerRecord("t", 0, n, 0, 0, b"g", value, None, 1, 1, ()) for n, value in enumerate(values)
        ]
        owner.inbox.put(FetchedRange(0, 0, 2, records))
        owner.progress.note_end(5)
        while owner.progress.lag != 3:
            await asyncio.sleep(0.02)
        versions = await owner.inspect(lambda graphs: {name: graph.version for name, graph in graphs.items()})
        await owner.finish()
        return versions, owner.activity

    versions, activity = asyncio.run(asyncio.wait_for(look(), PATIENCE))
    assert versions == {"g": 1}
    assert activity.rate("g") > activity.rate("other") == 0
    assert [noted.rejected.source.offset for noted in activity.rejections] == [1]


def test_a_changelog_that_is_not_compacted_is_refused(app):
    app.create_topics()
    app.configure_topic("changelog", {"cleanup.policy": "delete"})
    assert app.start_worker().process.wait(PATIENCE) == 1
    assert f"{app.topic('changelog')} must have cleanup.policy=compact, but has delete" in app.log()
    assert "Traceback" not in app.log()
