"""The peer: a plain Faust agent that only writes each edge to a Table. Prints its records a second.

Arguments: the broker, the topic, and how many records to time.
"""

import asyncio
import os
import sys
import time

import faust


async def main(broker: str, topic: str, count: int) -> None:
    app = faust.App(
        f"{topic}-table",
        broker=f"kafka://{broker}",
        topic_partitions=1,
        topic_disable_leader=True,
        web_enabled=False,
        datadir=".",
        loop=asyncio.get_running_loop(),
    )
    edges = app.Table("edges")

    @app.agent(app.topic(topic, key_serializer="raw"))
    async def store(updates):
        seen, started = 0, 0.0
        async for update in updates:
            started = started or time.monotonic()
            key = f"{update['u']} {update['v']}"
            if update["op"] == "insert":
                edges[key] = update["w"]
            else:
                edges.pop(key, None)
            seen += 1
            if seen == count:
                await app.producer.flush()
                print(count / (time.monotonic() - started), flush=True)
                os._exit(0)

    await app.start()
    await app.wait_until_stopped()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], sys.argv[2], int(sys.argv[3])))
