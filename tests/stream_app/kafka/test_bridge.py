import hashlib
import json
import signal
import time
from contextlib import closing, suppress
from pathlib import Path

from confluent_kafka import Consumer, KafkaException, TopicPartition
from confluent_kafka.admin import NewPartitions

from tests.stream_app import feeds
from tests.stream_app.app_under_test import PATIENCE, eventually
from tests.stream_app.feeds.bmp import FIRST, SECOND, half, link, node, peer
from tests.stream_app.feeds.truth import pair_weights

FEEDS = Path(feeds.__file__).parent


def start_bridge(app, feed, *options):
    return app.start_command(
        "bridge", "--format", feed, "--topic", app.topic(feed), "--graph", feed, *options
    )


def row(number, op="c"):
    return {"op": op, "after": {"id": number, "source": number, "target": number + 1, "weight": 2}}


def group_of(app, feed):
    return f"{app.name}.bridge.{app.topic(feed)}.{hashlib.sha256(feed.encode()).hexdigest()[:12]}"


def updates(app):
    values = [json.loads(record.value()) for record in app.records("updates")]
    return [message for value in values for message in (value if isinstance(value, list) else [value])]


def rows_bridged(app):
    return [int(message["u"]) for message in updates(app)]


def stop(bridge):
    bridge.terminate()
    assert bridge.wait(PATIENCE) == 0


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
    assert running.distance("gobmp", *ends).version == len(records) + 4  # each half at the LAN describes it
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
    assert ["PARTIAL" in note["reason"] for note in app.messages("rejected")] == [True]


def test_a_bridge_goes_on_from_group_offsets_alone_and_then_without_them(app):
    app.create_topics()
    app.create_topic("debezium", 1)
    app.send(None, row(0), row(1), topic="debezium")
    group = group_of(app, "debezium")
    with closing(Consumer({"bootstrap.servers": app.connection.broker, "group.id": group})) as earlier:
        earlier.commit(offsets=[TopicPartition(app.topic("debezium"), 0, 2)], asynchronous=False)
    bridge = start_bridge(app, "debezium")
    eventually(lambda: "Bridging" in app.log() and app.records("bridges"))
    stop(bridge)
    app.admin.delete_consumer_groups([group])[group].result()  # as Kafka does after a week

    # Another bridge's open transaction hides all that comes after it.
    other = app.begin_transaction()
    other.produce(app.topic("bridges"), b"1", b'["other","topic","links"]')
    other.flush()
    app.send(None, row(2), topic="debezium")
    start_bridge(app, "debezium")
    eventually(lambda: "Waiting for another bridge" in app.log())
    other.abort_transaction()
    assert eventually(lambda: rows_bridged(app)) == [2]


def test_a_topic_that_was_created_anew_is_lost_data_even_if_it_is_longer(app):
    app.create_topics()
    app.create_topic("debezium", 1)
    app.send(None, row(0), topic="debezium")
    bridge = start_bridge(app, "debezium")
    eventually(lambda: rows_bridged(app))
    bridge.send_signal(signal.SIGSTOP)
    topic = app.topic("debezium")
    app.admin.delete_topics([topic])[topic].result()
    with suppress(KafkaException):  # a client that asked for it may have made it again
        app.create_topic("debezium", 1)
    app.renew_sender()
    app.send(None, row(1), row(2), topic="debezium")
    bridge.send_signal(signal.SIGCONT)
    assert bridge.wait(PATIENCE) == 1
    assert "was deleted and created anew; use --skip-expired" in app.log()
    start_bridge(app, "debezium", "--skip-expired")
    assert eventually(lambda: rows_bridged(app)[1:]) == [1, 2]


def test_peers_and_links_are_merged_by_time_and_remembered_through_a_restart(app):
    app.create_topics()
    app.create_topic("ls_link", 1)
    app.create_topic("peer", 1)
    app.create_topic("ls_node", 1)
    command = ("bridge", "--format", "gobmp", "--topic", app.topic("ls_link"), "--graph", "core")
    start = round(time.time() * 1000) - 10_000

    def send(second, topic, *messages):
        app.send(None, *messages, topic=topic, timestamp=start + 1000 * second)

    # More than one fetch, so that the peer's end is at hand long before the last of its links.
    padded = [half(FIRST, "add", "x", "y", metric) | {"link_name": "-" * 200_000} for metric in range(12)]
    send(1, "ls_link", *padded, *link(FIRST, "add", "a", "b"))
    send(1, "peer", peer(FIRST, "down"))
    send(2, "ls_link", *link(SECOND, "add", "b", "c"), *link(FIRST, "add", "b", "c"))
    send(2, "ls_link", *link(FIRST, "add", "c", "d"))
    bridge = app.start_command(*command)
    eventually(lambda: len(updates(app)) >= 21)
    assert [message["op"] for message in updates(app)] == ["insert"] * 14 + ["expire"] + ["insert"] * 6
    stop(bridge)
    send(3, "peer", peer(FIRST, "down"))
    app.start_command(*command)
    eventually(lambda: len(updates(app)) > 21)
    assert pair_weights(updates(app)) == {("b", "c"): 10}
    assert "PARTIAL" not in app.log() and "WARNING" not in app.log()


def test_a_late_bridge_says_that_its_graph_is_partial_and_that_it_lacks_the_peers(app):
    app.create_topics()
    app.create_topic("gobmp", 1)
    app.send(None, *link(FIRST, "add", "a", "b"), topic="gobmp")
    app.expire("gobmp", 0)
    start_bridge(app, "gobmp", "--peer-topic", app.topic("peers"))
    (note,) = eventually(lambda: app.messages("rejected"))
    assert "THE GRAPH IS PARTIAL" in note["reason"] and "restart GoBMP" in note["reason"]
    assert note["reason"] in app.log() and f"There is no topic {app.topic('peers')}" in app.log()
    app.create_topic("peers", 1)
    app.send(None, peer(FIRST, "down"), topic="peers")
    assert [message["op"] for message in eventually(lambda: updates(app))] == ["expire"]
    assert len(app.messages("rejected")) == 1


def test_a_bridge_goes_on_without_the_topic_of_nodes_and_reads_it_once_it_is_there(app):
    app.create_topics()
    app.create_topic("ls_link", 1)
    app.send(None, *link(FIRST, "add", "a", "b"), topic="ls_link")
    app.send(None, half(FIRST, "add", "a", "b") | {"protocol_id": 1}, topic="ls_link")
    app.start_command("bridge", "--format", "gobmp", "--topic", app.topic("ls_link"), "--graph", "core")
    assert eventually(lambda: pair_weights(updates(app))) == {("a", "b"): 10}
    assert f"There is no topic {app.topic('ls_node')}" in app.log()
    app.create_topic("ls_node", 1)
    app.send(None, node(FIRST, "add", "a", "ams", overloaded=True), topic="ls_node")
    (described,) = eventually(lambda: [each for each in updates(app) if each["op"] == "node"])
    assert (described["label"], described["transit"]) == ("ams", False)
    assert "left out a topology" in app.log() and "--level 1" in app.log()


def test_a_bridge_says_that_the_start_of_the_nodes_has_expired(app):
    app.create_topics()
    app.create_topic("ls_link", 1)
    app.create_topic("ls_node", 1)
    app.send(None, node(FIRST, "add", "a", "ams"), topic="ls_node")
    app.expire("ls_node", 0)
    app.send(None, *link(FIRST, "add", "a", "b"), topic="ls_link")
    app.start_command("bridge", "--format", "gobmp", "--topic", app.topic("ls_link"), "--graph", "core")
    eventually(lambda: updates(app))
    assert f"The start of {app.topic('ls_node')} has expired" in app.log()
