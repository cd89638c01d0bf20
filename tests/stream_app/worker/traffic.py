"""Load that runs while a test injects faults, and the check that none of them shows in the output."""

import json
import math
import threading
import time
from itertools import islice

from tests.stream_app import truth
from tests.stream_app.app_under_test import PATIENCE, eventually
from tests.stream_app.processor.harness import new_processor, on, process

_BURST, _GENTLE_BURST = 10, 2
_PAUSE = 0.05
_BACKLOG = 500


class Traffic:
    """A graph of depth 1 and one of depth 2 on each partition.

    After `brisk` operations a graph gets fewer at a time, but just as often. Each one must be processed and
    checked, so at a fixed rate a busy machine would make a test longer, and the longer test make it busier.
    """

    def __init__(self, app, seed=0, brisk=math.inf, **producer_settings):
        self._app, self._brisk = app, brisk
        layout = app.create_topics()
        names = [f"g{number}" for number in range(100)]
        self.depths = {
            name: depth
            for home in range(layout.homes)
            for depth, name in zip(
                (1, 2), (name for name in names if layout.home(name) == home), strict=False
            )
        }
        self.sent = {name: [] for name in self.depths}
        self._streams = {
            name: truth.operations(100 * seed + number, depth)
            for number, (name, depth) in enumerate(self.depths.items())
        }
        self._producer = app.producer(**producer_settings)
        self._failures = []
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._produce)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()

    def check(self):
        """Wait for the workers, and compare all output with the truth and with a replay."""
        for name in self.sent:
            self._send(name, {"op": "distance", "id": "last", "u": 0, "v": 9, "max_stretch": 1})
        self._wait_for_answers("last")
        # In a batch of its own, a snapshot shows the tree that the events before it must have built.
        for name in self.sent:
            self._send(name, {"op": "snapshot"})
            self._send(name, {"op": "distance", "id": "shown", "u": 0, "v": 9, "max_stretch": 1})
        self._wait_for_answers("shown")
        eventually(lambda: not any(map(self._app.open_offsets, ("tree", "rejected"))))
        topics = [self._app.messages(name) for name in ("tree", "results", "rejected")]
        for name in self.sent:
            self._check_graph(name, *([m for m in topic if m["graph"] == name] for topic in topics))

    def _check_graph(self, name, events, results, rejected):
        sent = self.sent[name]
        truth.check_answers(sent, results)
        truth.check_refusals(sent, rejected)
        truth.check_watches(sent, results)
        replayed = process(new_processor(), *sent, key=name.encode())
        assert _alarms(results) == _alarms(on("results", replayed))
        assert events[-1]["reset"]
        copy = truth.follow(events[:-1])
        assert truth.tree_of(copy) == truth.tree_of(truth.follow(events))
        model = truth.Model(sent)
        assert copy.leaves.keys() == set(model.at(model.last_version))
        if self.depths[name] == 1:
            assert truth.tree_of(copy) == truth.tree_of(truth.follow(on("tree", replayed)))
            assert _answers(results) == _answers(on("results", replayed))
            # Recovery at depth 1 gives the same tree, so every reset but the first was asked for.
            assert sum(event["reset"] for event in events) <= 1 + sum(op["op"] == "snapshot" for op in sent)

    def _produce(self):
        while not self._stopping.is_set():
            for name, stream in self._streams.items():
                burst = _BURST if len(self.sent[name]) < self._brisk else _GENTLE_BURST
                # While the broker is away, a backlog would only make the test slow.
                for operation in islice(stream, burst if len(self._producer) < _BACKLOG else 0):
                    self._send(name, operation)
            self._producer.poll(0)
            time.sleep(_PAUSE)

    def _send(self, name, operation):
        # Holds are so long that no worker ends one by a tick of its own.
        operation = operation | {"time": 1_800_000_000 + 200 * len(self.sent[name])}
        self.sent[name].append(operation)
        self._producer.produce(
            self._app.topic("updates"), json.dumps(operation), name, on_delivery=self._note
        )

    def _note(self, error, _):
        if error:
            self._failures.append(error)

    def _wait_for_answers(self, id):
        assert self._producer.flush(PATIENCE) == 0 and not self._failures
        wanted = f'"id":"{id}"'.encode()

        def answered():
            return sum(wanted in record.value() for record in self._app.records("results")) >= len(self.sent)

        eventually(answered, f"the answers to {id}", pause=0.3)


def _answers(results):
    return [result for result in results if result["type"] == "distance"]


def _alarms(results):
    return [result for result in results if result["type"] in ("watch", "reach")]
