"""A partition that cannot know its graphs stops and says why, and the operator can make it go on."""

from confluent_kafka import KafkaException

from tests.stream_app.app_under_test import AT_DEPTHS_1_AND_2, PATIENCE, App, eventually
from tests.stream_app.processor.harness import insert

FAULTS = {
    "expired": "input from offset 2 to 2 expired unread",
    "altered": "the changelog is damaged: its records do not match the head's checksum",
    "incomplete": "the changelog is damaged: record 0 is missing",
    "newer": "the changelog has format 99, and this release reads up to 3",
    "emptied": "the changelog is empty, but input up to offset 2 was processed",
}


class Wreck:
    """A partition for each fault, and one more that is sound. Each has a graph with a link from a to b."""

    def __init__(self, app):
        self.app = app
        layout = app.create_topics()
        by_home = {layout.home(name): name for name in map(str, range(100))}
        self.partition = {fault: number for number, fault in enumerate([*FAULTS, "sound"])}
        self.graph = {fault: by_home[number] for fault, number in self.partition.items()}
        worker = app.start_worker()
        for graph in self.graph.values():
            app.send(graph, insert("a", "b", 1))
            app.distance(graph, "a", "b")
        worker.process.terminate()
        worker.process.wait(PATIENCE)
        self._do_damage()
        self.worker = app.start_worker()

    def _do_damage(self):
        app, partition = self.app, self.partition
        app.send(self.graph["expired"], insert("a", "b", 9), insert("b", "c", 2))
        app.expire("updates", partition["expired"], before=3)
        app.send("0", b'["graph","other"]\n', topic="changelog", partition=partition["altered"])
        app.send("0", None, topic="changelog", partition=partition["incomplete"])
        app.send("head", b'{"format":99,"unheard":"of"}\n0', topic="changelog", partition=partition["newer"])
        app.configure_topic("changelog", {"cleanup.policy": "compact,delete"})
        eventually(lambda: _succeeds(app.expire, "changelog", partition["emptied"]))
        app.configure_topic("changelog", {"cleanup.policy": "compact"})

    def wait_until_stopped(self, fault):
        line = f"partition {self.partition[fault]} is stopped: {FAULTS[fault]}"
        eventually(lambda: line in self.worker.get("/readyz")[1], line)

    def resume(self, fault, how):
        return self.app.run("resume", "--partition", self.partition[fault], how)


def _succeeds(function, *arguments):
    try:
        function(*arguments)
    except KafkaException:
        return False
    return True


@AT_DEPTHS_1_AND_2
def test_each_loss_stops_its_partition_alone_until_the_operator_resumes_it(broker, tmp_path, depth):
    with App(broker.address, tmp_path, partitions=len(FAULTS) + 1, depth=depth) as app:
        wreck = Wreck(app)
        for fault, message in FAULTS.items():
            wreck.wait_until_stopped(fault)
            assert f"Partition {wreck.partition[fault]} is stopped: {message}" in app.log()
        assert wreck.worker.get("/readyz")[0] == 503
        assert wreck.worker.metric("treewire_partition_stopped") == len(FAULTS)
        assert app.distance(wreck.graph["sound"], "a", "b").distance == 1

        assert b"has lost nothing" in wreck.resume("sound", "--rebuild").stderr
        assert b"damaged" in wreck.resume("altered", "--skip-expired").stderr
        for fault in FAULTS:
            assert (
                wreck.resume(fault, "--skip-expired" if fault == "expired" else "--rebuild").returncode == 0
            )
        wreck.worker.wait_until_ready()
        answers = [app.distance(graph, "a", "b") for graph in wreck.graph.values()]
        assert [(answer.version, answer.distance) for answer in answers] == [(2, 1)] + [(1, 1)] * len(FAULTS)


def test_input_that_expires_under_a_running_worker_stops_the_partition(app):
    app.partitions = 1
    worker = app.start_worker("--session-timeout", "60").wait_until_ready()
    # An open transaction hides the records behind it from the worker until they are gone.
    producer = app.begin_transaction()
    producer.produce(app.topic("updates"), b"{}", "g")
    producer.flush(PATIENCE)
    app.send("g", insert("a", "b"))
    app.expire("updates", 0, before=2)
    eventually(lambda: "is stopped: input from offset 0 to 1 expired unread" in worker.get("/readyz")[1])
    producer.abort_transaction()


def test_the_expiry_of_transaction_markers_is_no_loss(app):
    app.partitions = 1
    worker = app.start_worker().wait_until_ready()
    producer = app.begin_transaction()
    producer.produce(app.topic("updates"), b"{}", "g")
    producer.flush(PATIENCE)
    producer.abort_transaction()
    eventually(lambda: any(b'"offset":2' in record.value() for record in app.records("changelog")))
    worker.process.terminate()
    app.expire("updates", 0)
    app.start_worker().wait_until_ready(PATIENCE)
    assert "is stopped" not in app.log()
