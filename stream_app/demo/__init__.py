"""A real backbone with failing links, streamed through the whole pipeline."""

import asyncio

from stream_app.demo.backbone import Backbone
from stream_app.demo.pipelines import ProcessorAlone, private_cluster, through_kafka
from stream_app.demo.story import Story, say
from stream_app.kafka.local_broker import KAFKA_VERSION, missing_tools

__all__ = ["run_demo"]


def run_demo(seconds: float, use_kafka: bool) -> None:
    backbone = Backbone()
    if use_kafka and (missing := missing_tools()):
        say(f"Kafka needs {' and '.join(missing)}, so the same stream goes through the processor alone.")
        use_kafka = False
    if not use_kafka:
        asyncio.run(Story(backbone, ProcessorAlone()).tell(seconds))
        return

    async def tell(broker: str) -> None:
        async with through_kafka(broker) as pipeline:
            await Story(backbone, pipeline).tell(seconds)

    say(f"Starting a private Apache Kafka {KAFKA_VERSION} and a worker...")
    with private_cluster() as (broker, page):
        say(f"Watch it live at {page} (`treewire demo --seconds 600` leaves time to look around).")
        asyncio.run(tell(broker))
