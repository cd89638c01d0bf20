"""Every role on a real broker that allows it only what the manual lists."""

import asyncio
import json

import pytest
from aiokafka.errors import TopicAuthorizationFailedError
from confluent_kafka.admin import NewPartitions

from stream_app.client import Client, Security
from tests.stream_app.app_under_test import eventually, lines, printed
from tests.stream_app.feeds.bmp import FIRST, half, node
from tests.stream_app.kafka.acls import Acl, GuardedApp, listed_acls
from tests.stream_app.kafka.secured import PASSWORD
from tests.stream_app.processor.harness import ask, insert


def test_every_role_works_with_exactly_the_acls_of_the_manual(secured, tmp_path):
    with GuardedApp(secured, tmp_path, listed_acls()) as app:

        def run(role, *arguments, stdin=b""):
            finished = app.acting_as(role).run(*arguments, stdin=stdin)
            assert finished.returncode == 0, finished.stderr
            return finished

        worker = app.acting_as("worker").start_worker().wait_until_ready()
        bridge = app.start_bridge()
        run("client", "send", "-", stdin=lines(insert("a", "b", 3)))
        eventually(lambda: app.records("rejected") or bridge.poll() is not None)
        assert json.loads(run("client", "query", "a", "c").stdout)["distance"] == 7
        for topic in ("tree", "rejected"):
            assert printed(run("client", "tail", topic, "--no-follow"))
        assert printed(run("replay", "replay", "-", stdin=lines(ask("a", "c"))))[0]["distance"] == 7
        assert bridge.poll() is None

        # Lose input, for `resume`. A new partition makes the next worker grow the changelog.
        worker.kill()
        app.send("default", insert("c", "d", 1))
        app.expire("updates", 0)
        app.admin.create_partitions([NewPartitions(app.topic("updates"), 2)])[app.topic("updates")].result()
        run("worker", "resume", "--partition", 0, "--skip-expired")
        app.acting_as("worker").start_worker().wait_until_ready()
        assert app.distance("default", "a", "c").distance == 7
        assert "authoriz" not in app.log().lower()


def test_a_client_that_may_not_read_its_answers_is_told_so_at_once(secured, tmp_path):
    async def connect(name):
        login = Security(mechanism="PLAIN", username="client", password=PASSWORD)
        async with asyncio.timeout(20), Client(secured.sasl_plain, app=name, security=login) as client:
            await client.distance("a", "b")

    with GuardedApp(secured, tmp_path, [acl for acl in listed_acls() if acl.name != "<app>.results"]) as app:
        app.create_topics()
        with pytest.raises(TopicAuthorizationFailedError, match=app.topic("results")):
            asyncio.run(connect(app.name))


@pytest.mark.parametrize("allowed", [[], ["DESCRIBE"]])
def test_a_bridge_that_may_not_read_the_topic_of_nodes_goes_on_without_it(allowed, secured, tmp_path):
    acls = listed_acls() + [Acl("bridge", "topic", "<app>.ls_node", operation) for operation in allowed]
    with GuardedApp(secured, tmp_path, acls) as app:
        app.create_topics()
        app.create_topic("source", 1)
        app.create_topic("ls_node", 1)
        app.send(None, node(FIRST, "add", "a", "ams"), topic="ls_node")
        app.send(None, half(FIRST, "add", "a", "b"), topic="source")
        topics = ("--topic", app.source, "--node-topic", app.topic("ls_node"))
        bridge = app.acting_as("bridge").start_command("bridge", "--format", "gobmp", *topics, "--graph", "g")
        eventually(lambda: app.records("updates") or bridge.poll() is not None)
        assert [json.loads(record.value())["op"] for record in app.records("updates")] == ["insert"], (
            app.log()
        )
        assert f"Kafka denied access to {app.topic('ls_node')}" in app.log() and bridge.poll() is None
        bridge.terminate()
        bridge.wait()
        app.expire("ls_node", 0)
        app.send(None, half(FIRST, "add", "b", "a"), topic="source")
        bridge = app.start_command("bridge", "--format", "gobmp", *topics, "--graph", "g")
        eventually(lambda: len(app.records("updates")) == 2 or bridge.poll() is not None)
        assert bridge.poll() is None, app.log()
