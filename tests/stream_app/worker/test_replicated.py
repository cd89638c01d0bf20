"""Faults of single brokers among three. `make soak` runs these."""

import asyncio
import signal
import time

import pytest

from tests.stream_app.app_under_test import App, eventually
from tests.stream_app.worker.traffic import Traffic

STALL_SECONDS = 25


@pytest.fixture
def cluster(pytestconfig, start_broker):
    if not pytestconfig.getoption("--replicated"):
        pytest.skip("needs --replicated")
    with start_broker() as started:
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


def test_a_frozen_broker_stalls_answers_only_until_the_cluster_drops_it(cluster, tmp_path):
    with App(cluster.address, tmp_path, partitions=3) as app, Traffic(app, seed=7) as traffic:
        layout, worker = app.create_topics(), app.start_worker("--session-timeout", "10").wait_until_ready()
        graphs = list({layout.home(f"probe{number}"): f"probe{number}" for number in range(30)}.values())
        stalls = []
        for broker in cluster.brokers:
            stalls.append(longest_stall(app, graphs, lambda: broker.send_signal(signal.SIGSTOP), 22))  # noqa: B023
            assert app.run("query", "a", "b", "--graph", graphs[0]).returncode == 0
            broker.send_signal(signal.SIGCONT)
            eventually(lambda: all_in_sync(app), "all replicas in sync", pause=1)
            worker.wait_until_ready()
        print("Longest stalls:", *(f"{stall:.1f} s" for stall in stalls))
        traffic.__exit__()
        traffic.check()
        assert max(stalls) <= STALL_SECONDS
        assert len(app.log().splitlines()) < 80 and "Traceback" not in app.log()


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
