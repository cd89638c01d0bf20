import json
from pathlib import Path

from confluent_kafka.admin import NewPartitions

from tests.stream_app import feeds
from tests.stream_app.app_under_test import PATIENCE, eventually

FEEDS = Path(feeds.__file__).parent


def start_bridge(app, feed, *options):
    return app.start_command(
        "bridge", "--format", feed, "--topic", app.topic(feed), "--graph", feed, *options
    )


def row(number, op="c"):
    return {"op": op, "after": {"id": number, "source": number, "target": number + 1, "weight": 2}}


def test_a_restarted_bridge_goes_on_and_gives_the_known_distances(running):
    records = (FEEDS / "gobmp-ls-link.jsonl").read_bytes().splitlines()
    ends = "0000.0000.0001", "0000.0000.0003"
    running.create_topic("gobmp", 1)
    for part, expected in ((records[:9], 18), ([b"junk", *records[9:]], 38)):
        bridge = start_bridge(running, "gobmp")
        running.send(None, *part, topic="gobmp")
        eventually(lambda: running.distance("gobmp", *ends).distance == expected)  # noqa: B023
        bridge.terminate()
        assert bridge.wait(PATIENCE) == 0
    assert running.distance("gobmp", *ends).version == len(records)
    (refusal,) = running.messages("rejected", "gobmp")
    assert refusal["source"] == {"topic": running.topic("gobmp"), "partition": 0, "offset": 9}
    assert (refusal["original"], refusal["reason"][:22]) == ("junk", "the record is not JSON")


def test_each_record_is_bridged_once_through_a_takeover_a_kill_and_new_partitions(app):
    app.create_topics()
    app.create_topic("debezium", 2)

    def feed(numbers, partitions):
        for number in numbers:
            app.send(
                json.dumps({"id": number}), row(number), None, topic="debezium", partition=number % partitions
            )

    def bridged(count):
        eventually(lambda: len(app.records("updates")) >= count)

    first = start_bridge(app, "debezium")
    feed(range(20), 2)
    bridged(20)
    second = start_bridge(app, "debezium")
    eventually(lambda: app.log().count("Bridging") == 2)
    feed(range(20, 60), 2)
    second.kill()
    assert first.wait(PATIENCE) == 1 and "another bridge has taken over" in app.log()
    start_bridge(app, "debezium")
    bridged(60)
    app.admin.create_partitions([NewPartitions(app.topic("debezium"), 3)])[app.topic("debezium")].result()
    eventually(lambda: len(app.admin.list_topics().topics[app.topic("debezium")].partitions) == 3)
    app.renew_sender()
    feed(range(60, 66), 3)
    bridged(66)
    assert sorted(int(json.loads(record.value())["u"]) for record in app.records("updates")) == list(
        range(66)
    )


def test_a_bridge_stops_at_records_that_expired_unless_told_to_skip_them(app):
    app.create_topics()
    app.create_topic("debezium", 1)
    app.send(None, row(0), topic="debezium")
    bridge = start_bridge(app, "debezium")
    eventually(lambda: app.records("updates"))
    bridge.kill()
    app.send(None, row(1), row(2), topic="debezium")
    app.expire("debezium", 0, before=2)
    assert start_bridge(app, "debezium").wait(PATIENCE) == 1
    assert "no longer holds offset 1" in app.log()
    start_bridge(app, "debezium", "--skip-expired")
    eventually(lambda: [json.loads(record.value())["u"] for record in app.records("updates")] == ["0", "2"])
