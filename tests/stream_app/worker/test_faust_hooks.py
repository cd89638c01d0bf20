"""The private hooks, on a real broker. Run these first when the pin of Faust or aiokafka moves."""

import json
import subprocess
import sys

from tests.stream_app.app_under_test import PATIENCE, eventually

# Faust cannot be stopped cleanly inside a process that goes on, so this runs in one of its own.
SCRIPT = """
import asyncio, json, os, sys
from stream_app.kafka.connection import Connection
from stream_app.worker.faust_hooks import FetchingApp
from stream_app.worker.inbox import WantedOffset
from stream_app.worker.settings import WorkerSettings

async def main():
    seeks, seen, sought = json.loads(sys.argv[3]), [], set()

    def wants():
        offset = seeks[len(seen)]
        is_new = offset not in sought
        sought.add(offset)
        return {0: WantedOffset(offset, is_new)}

    app = FetchingApp(WorkerSettings(Connection(*sys.argv[1:3])), wants, "http://127.0.0.1:6066")

    @app.agent(app.topic(sys.argv[2] + ".updates", acks=False))
    async def note(ranges):
        async for s in ranges:
            if s.partition or (s.start == seeks[len(seen)] and (s.end > s.start or s.out_of_range)):
                values = [record.value.decode() for record in s.records]
                seen.append([s.partition, s.start, s.end, values, s.out_of_range])
            if len(seen) == len(seeks):
                print(json.dumps(seen), flush=True)
                os._exit(0)

    await app.run_until_crash()

asyncio.run(main())
"""


def test_ranges_hold_committed_records_of_wanted_partitions_and_never_skip_silently(app):
    app.create_topics()
    app.send(None, b"unwanted", partition=1)
    producer = app.producer(**{"transactional.id": app.name})
    producer.init_transactions()
    for values, end in (("ab", producer.commit_transaction), ("c", producer.abort_transaction)):
        producer.begin_transaction()
        for value in values:
            producer.produce(app.topic("updates"), value, partition=0)
        producer.flush()
        end()
    eventually(lambda: not app.open_offsets("updates"))
    app.expire("updates", 0, before=1)
    command = [sys.executable, "-c", SCRIPT, app.connection.broker, app.name, "[3, 1, 0]"]
    assert json.loads(subprocess.check_output(command, timeout=PATIENCE)) == [
        [0, 3, 5, [], False],
        [0, 1, 5, ["b"], False],
        [0, 0, 0, [], True],
    ]
