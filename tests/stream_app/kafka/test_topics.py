import asyncio

import pytest
from confluent_kafka.admin import ConfigResource

from stream_app.errors import TreewireError
from stream_app.kafka.topics import TopicSettings, prepare_topics


def config(app, name):
    resource = ConfigResource("topic", app.topic(name))
    return {
        key: entry.value for key, entry in app.admin.describe_configs([resource])[resource].result().items()
    }


def test_workers_that_start_at_once_agree_and_get_the_right_settings(app):
    async def race():
        return await asyncio.gather(*(prepare_topics(app.connection, TopicSettings(n)) for n in (3, 5, 7)))

    (layout,) = set(asyncio.run(race()))
    topics = app.admin.list_topics().topics
    assert len(topics[app.topic("updates")].partitions) == layout.homes
    assert all(len(topics[app.topic(name)].partitions) >= layout.homes for name in ("tree", "changelog"))
    assert config(app, "updates")["retention.ms"] == "-1"
    assert config(app, "changelog")["cleanup.policy"] == "compact"


def test_a_graphs_home_is_where_javas_partitioner_puts_its_name(app):
    app.create_topic("updates", 7)
    layout = app.create_topics()
    names = ["eu", "default", "zürich", "x" * 99, *map(str, range(20))]
    for name in names:
        app.send(name, b"")
    assert {r.key().decode(): r.partition() for r in app.records("updates")} == {
        n: layout.home(n) for n in names
    }


def test_more_replicas_than_brokers_is_a_clear_error(app):
    with pytest.raises(TreewireError, match=r"cannot create .*updates: .*replication factor"):
        asyncio.run(prepare_topics(app.connection, TopicSettings(replication=3)))
