"""A worker ends holds on a quiet topic, by ticks that go through its input."""

from types import SimpleNamespace

from stream_app.worker import ticks
from stream_app.worker.status import Progress
from tests.stream_app.app_under_test import eventually
from tests.stream_app.processor.harness import new_processor, on, process
from tests.stream_app.processor.test_alarms import watch
from tests.stream_app.processor.test_holds import at, down, reach, up


def test_tick_waits_for_a_clock_that_stands_still_and_for_the_backlog(monkeypatch):
    wall, processor, timers, progress = (
        SimpleNamespace(now=0),
        new_processor(),
        ticks.HoldTimers(),
        Progress(30),
    )
    monkeypatch.setattr(ticks, "time", SimpleNamespace(monotonic=lambda: wall.now))

    def sent_after(seconds, *records):
        wall.now += seconds
        process(processor, *records)
        timers.note("default", processor.graphs["default"])
        return [tick.time for tick in timers.take_ticks(progress)]

    assert sent_after(0, up(0), watch("w", "a", "b", raise_after=30), down(10)) == []
    assert sent_after(29, up(11, "x", "y")) == sent_after(28) == [] and timers.seconds_left() == 1
    progress.note_end(7)
    assert sent_after(1) == [] and timers.seconds_left() is None
    progress.note_commit(7), progress.note_end(9)  # Another graph's input must not hold it up for ever.
    assert sent_after(0) == [at(40)] and sent_after(99) == []


def test_holds_end_once_on_a_quiet_topic_through_a_kill_and_as_in_a_replay(app):
    worker = app.start_worker("--session-timeout", "2").wait_until_ready()
    app.send("eu", up(0), watch("w", "a", "b", raise_after=0.5), reach(raise_after=3), down(10))
    eventually(lambda: len(app.messages("results", "eu")) > 2, "the end of the first hold")
    worker.kill()
    app.start_worker()
    eventually(lambda: len(app.messages("results", "eu")) > 3, "the end of the second hold")
    events = app.messages("results", "eu")
    assert [(it["id"], it["time"]) for it in events[2:]] == [("w", at(10)[:-1] + ".500Z"), ("r", at(13))]
    replay = new_processor()
    for record in app.records("updates"):
        replay.feed(record.value(), record.key(), 1, record.timestamp()[1])
    assert on("results", replay.finish()) == events
