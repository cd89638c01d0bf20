"""The manual's program feeds a real worker, and `treewire watch --load` follows it through a restart."""

import json
import subprocess
import sys

from tests.stream_app.app_under_test import eventually
from tests.stream_app.processor.harness import insert
from tests.stream_app.test_manual import blocks

(PROGRAM,) = blocks("flow-collector.md", "python")
FLOW = json.loads(*blocks("flow-collector.md", "json"))  # 400,000 bits a second, from ams to mad


def flow(minute, **fields):
    return FLOW | {"time_received_ns": FLOW["time_received_ns"] + minute * 60 * 10**9} | fields


def test_flows_become_demands_that_set_off_a_watch_and_expire(app):
    worker = app.start_worker().wait_until_ready()
    app.create_topic("flows", 1)
    app.send("core", insert("ams", "fra", capacity=1e6, time=0), insert("fra", "mad", capacity=2e6, time=0))
    follower = app.start_command("watch", "--load", "--above", "0.9", "--graph", "core", "--count", "3")
    program = PROGRAM.replace('graph="core"', f'graph="core", app="{app.name}"')
    program = program.replace("127.0.0.1:9092", app.connection.broker)
    program = program.replace('= "flows",', f'= "{app.topic("flows")}",')
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as collector:
        try:
            assert follower.stdout.readline().endswith(b"  load: ok, ams > fra at 0.0% (0 of 1M)\n")
            assert collector.stdout.readline() == b"Reading flows.\n"
            others = flow(1, bgp_next_hop=""), b"nonsense", flow(1, sampler_address="10.255.0.2")
            app.send(
                None,
                *[flow(0)] * 9,
                *[flow(1)] * 3,
                *others,
                flow(2, bgp_next_hop="10.255.0.2"),
                topic="flows",
            )
            assert follower.stdout.readline().decode() == (
                "2026-03-01T03:12:00Z  load: ABOVE its threshold, ams > fra at 120.0% (1.2M of 1M); "
                "after demand ams > mad grew from 0 to 1200000, among 2 changes\n"
            )
            worker.kill()
            worker = app.start_worker().wait_until_ready()
            eventually(lambda: worker.metric("treewire_load_reported_utilisation") == 1.2, "the recovery")
            assert (
                json.loads(worker.get("/api/v1/watches?graph=core")[1])["load_watches"][0]["state"] == "above"
            )
            app.send(None, flow(3), topic="flows")
            last = follower.stdout.readline()
            assert b"load: ok, ams > fra at 40.0% (400,000 of 1M); after demand ams > mad fell" in last
        finally:
            collector.kill()
