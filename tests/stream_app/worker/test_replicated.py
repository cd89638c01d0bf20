"""Faults of single brokers among three. `make soak` runs these."""

import asyncio
import signal
import time
from functools import partial

import pytest
from aiokafka import TopicPartition
from aiokafka.client import CoordinationType

from stream_app.kafka.writer import Record, TransactionalWriter
from tests.stream_app.app_under_test import App, eventually
from tests.stream_app.worker.traffic import Traffic

STALL_SECONDS = 25
# How long Kafka waits for a frozen broker to end a transaction. No client can shorten that.
IMPATIENT_BROKERS = {"request.timeout.ms": 10_000}


@pytest.fixture
def cluster(request, pytestconfig, start_broker):
    if not pytestconfig.getoption("--replicated"):
        pytest.skip("needs --replicated")
    with start_broker(settings=getattr(request, "param", None)) as started:
        yield started


def longest_stall(app, graphs, fault, seconds):
    """The longest wait for an answer, of clients that ask all the time."""

    async def ask(graph):
        async with app.client(graph) as client:
            await client.distance(0, 1)
            await connected.wait()
            waits, end = [], time.monotonic() + seconds
            while (asked := time.monotonic()) < end:
                await client.distance(0, 1)
                waits.append(time.monotonic() - asked)
                await asyncio.sleep(0.2)
            return max(waits)

    async def strike():
        await connected.wait()
        await asyncio.to_thread(fault)
        return 0

    async def both():
        return max(await asyncio.gather(strike(), *map(ask, graphs)))

    connected = asyncio.Barrier(len(graphs) + 1)
    return asyncio.run(both())


@pytest.mark.parametrize("cluster", [IMPATIENT_BROKERS], ids=["impatient"], indirect=True)
def test_a_frozen_broker_stalls_answers_only_until_the_cluster_drops_it(cluster, tmp_path):
    with App(cluster.address, tmp_path, partitions=3) as app:
        layout, worker = app.create_topics(), app.start_worker("--session-timeout", "10").wait_until_ready()
        graphs = list({layout.home(f"probe{number}"): f"probe{number}" for number in range(30)}.values())
        stalls = []
        with Traffic(app, seed=7) as traffic:
            for broker in cluster.brokers:
                stalls.append(longest_stall(app, graphs, partial(broker.send_signal, signal.SIGSTOP), 10))
                assert app.run("query", "a", "b", "--graph", graphs[0]).returncode == 0
                broker.send_signal(signal.SIGCONT)
                eventually(lambda: all_in_sync(app), "all replicas in sync", pause=1)
                worker.wait_until_ready()
        print("Longest stalls:", *(f"{stall:.1f} s" for stall in stalls))
        traffic.check()
        assert max(stalls) <= STALL_SECONDS
        assert len(app.log().splitlines()) < 80 and "Traceback" not in app.log()


def test_a_leader_that_waits_for_a_frozen_coordinator_is_asked_again(cluster, tmp_path):
    """It checks each transaction's first write with the coordinator, and would wait 30 s for that."""
    with App(cluster.address, tmp_path) as app:
        app.create_topic("t", 1)
        topic = app.topic("t")
        leader = eventually(lambda: app.admin.list_topics().topics.get(topic)).partitions[0].leader

        async def stall(number):
            async with TransactionalWriter(app.connection, f"writer-{number}", "group") as writer:
                producer, record = writer.producer, Record(topic, 0, None, b"")
                if (coordinator := producer._sender._coordinators[CoordinationType.TRANSACTION]) == leader:
                    return await stall(number + 1)
                await writer.commit([record], {TopicPartition(topic, 0): 0})
                await producer.begin_transaction()
                producer._txn_manager.maybe_add_partition_to_txn(TopicPartition(topic, 0))
                await asyncio.sleep(1)
                cluster.brokers[coordinator - 1].send_signal(signal.SIGSTOP)
                frozen = time.monotonic()
                await writer.write([record])
                await producer.commit_transaction()
                return time.monotonic() - frozen

        assert asyncio.run(stall(0)) <= STALL_SECONDS


def all_in_sync(app):
    topics = app.admin.list_topics(timeout=60).topics.values()
    return all(len(partition.isrs) == 3 for topic in topics for partition in topic.partitions.values())


def test_with_two_brokers_dead_the_worker_is_not_ready(cluster, tmp_path):
    with App(cluster.address, tmp_path, partitions=3) as app:
        worker = app.start_worker("--stuck-after", "5", "--session-timeout", "10").wait_until_ready()
        for broker in cluster.brokers[1:]:
            broker.kill()
        eventually(lambda: worker.metric("treewire_partition_stuck") > 0)
        assert worker.get("/readyz")[0] == 503
        cluster.brokers[0].kill()
        cluster.start()
        worker.wait_until_ready()
