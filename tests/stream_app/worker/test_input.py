"""What producers other than ours may send."""

import base64

import pytest

from tests.stream_app.app_under_test import AT_DEPTHS_1_AND_2, PATIENCE, as_bytes, eventually
from tests.stream_app.processor.harness import ask, insert

pytestmark = AT_DEPTHS_1_AND_2


def elsewhere(app, graph):
    return 1 - app.create_topics().home(graph)


@pytest.mark.parametrize("codec", ["gzip", "snappy", "lz4", "zstd"])
def test_each_compression_codec(running, codec):
    producer = running.producer(**{"compression.type": codec, "enable.idempotence": False, "linger.ms": 50})
    for node in range(200):
        producer.produce(running.topic("updates"), as_bytes(insert(node, node + 1)), codec)
    producer.flush(PATIENCE)
    assert running.distance(codec, 0, 200).distance == 200


def test_records_without_a_key_reach_their_graphs_from_any_partition(running):
    for node in range(10):
        running.send(
            None, [insert(node, node + 1), insert(node, node + 1, 2, graph="keyless")], partition=node % 2
        )
    eventually(lambda: running.distance("default", 0, 10).distance == 10)
    eventually(lambda: running.distance("keyless", 0, 10).distance == 20)
    assert running.distance("default", 0, 10).version == 10


def test_aborted_input_is_never_applied(running):
    producer = running.producer(**{"transactional.id": running.name})
    producer.init_transactions()
    for weight, end in ((5, producer.commit_transaction), (1, producer.abort_transaction)):
        producer.begin_transaction()
        producer.produce(running.topic("updates"), as_bytes(insert("a", "b", weight)), "aborted")
        producer.flush(PATIENCE)
        end()
    answer = running.distance("aborted", "a", "b")
    assert (answer.version, answer.distance) == (1, 5)


@pytest.mark.parametrize("forwarded", [False, True])
def test_bad_records_are_rejected_with_their_place_and_the_stream_goes_on(running, forwarded):
    graph = f"bad-{forwarded}"
    partition = elsewhere(running, graph) if forwarded else 1 - elsewhere(running, graph)
    bad = [None, b"\xff\xfe", b"[" * 5000, ask("a", True, id="q"), b"\x01" * 1_040_000, b"\xff" * 1_048_400]
    running.send(graph, insert("a", "b"), *bad, insert("b", "c"), partition=partition)
    eventually(lambda: running.distance(graph, "a", "c").distance == 2)
    rejected = eventually(
        lambda: found if len(found := running.messages("rejected", graph)) >= len(bad) else None
    )
    rejected.sort(key=lambda refusal: refusal["source"]["offset"])
    sent = {(record.partition(), record.offset()): record.value() for record in running.records("updates")}
    for refusal, record in zip(rejected, bad, strict=True):
        assert sent[partition, refusal["source"]["offset"]] == as_bytes(record)
        kept = refusal.get("original", "").encode() or base64.b64decode(refusal.get("original_base64", ""))
        assert kept == (as_bytes(record) or b"")[: 100_000 if refusal.get("truncated") else None]
    answered = [result for result in running.messages("results", graph) if result["type"] == "rejected"]
    assert [(refusal["id"], refusal["reason"][:9]) for refusal in answered] == [("q", "v must be")]


def test_a_compressed_array_far_above_the_record_limit_is_forwarded(running):
    links = [insert(f"{node:0400}", f"{node + 1:0400}") for node in range(3000)]
    producer = running.producer(**{"compression.type": "zstd"})
    producer.produce(running.topic("updates"), as_bytes(links), "big", partition=elsewhere(running, "big"))
    producer.flush(PATIENCE)
    eventually(lambda: running.distance("big", links[0]["u"], links[-1]["v"]).distance == 3000)
