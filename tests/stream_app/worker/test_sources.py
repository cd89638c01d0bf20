"""Heartbeats as state, and staleness by the wall clock."""

import logging
from types import SimpleNamespace

from schemas import Limits
from stream_app.processor import decode_entries, encode_entries
from stream_app.worker import source_board, source_metrics
from tests.stream_app.processor.harness import insert, new_processor, process


def beat(origin, time, **more):
    return {"op": "heartbeat", "origin": origin, "fresh_for": 30, "time": time, **more}


def test_sources_survive_in_the_journal_and_in_a_snapshot_and_leave_the_version_alone():
    owner = new_processor(Limits(sources=3), keep_journal=True)
    assert not process(owner, {"op": "retire", "origin": "a"}).journal and not owner.graphs
    batch = process(
        owner,
        *(insert("x", "y"), beat("a", 100), beat("a", 110, error="hung"), beat(7, 100), beat("c", 100)),
        *(beat("d", 100), {"op": "retire", "origin": "7"}, beat("e", 120, error="no route")),
    )
    assert ["limit of 3 sources" in it.reason for it in batch.rejections] == [True]
    for entries in (batch.journal, owner.state()):
        (heir := new_processor()).restore(decode_entries([encode_entries(entries)]))
        graph = heir.graphs["default"]
        sources = graph.sources.by_origin.values()
        stale = [{it.origin for it in sources if it.is_stale(now)} for now in (129, 131)]
        assert graph.version == 1 and stale == [{"e"}, {"a", "c", "e"}]
        assert [it.error for it in sources] == ["hung", None, "no route"]


def test_each_change_is_logged_once_and_stale_sources_are_listed_first(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "stream_app")
    processor, board = new_processor(), source_board.SourceBoard()

    def at(now, *messages):
        for module in (source_board, source_metrics):
            monkeypatch.setattr(module, "time", SimpleNamespace(time=lambda: now))
        board.note(process(processor, *messages).updates, processor.graphs)
        caplog.clear()
        board.log_changes()
        return [line.removeprefix("Source ").replace(" of graph 'default'", "") for line in caplog.messages]

    def series(cap):
        metrics = source_metrics.SourceMetrics(lambda: [SimpleNamespace(partition=0, sources=board)], cap)
        return [{it.labels.get("origin"): it.value for it in family.samples} for family in metrics.collect()]

    assert at(10, beat("a", 20), beat("b", 0)) == []
    silent = "'b' is stale: it was last read at 1970-01-01T00:00:00Z, and then its poller has gone silent"
    assert (at(31), at(32)) == ([silent], [])
    assert series(4) == [{"a": 0, "b": 1}, {"a": 12, "b": 32}, {None: 0}]
    assert series(2) == [{"b": 1}, {"b": 32}, {None: 0}]
    assert series(0) == [{}, {}, {None: 1}]
    assert at(33, beat("b", 33)) == ["'b' is fresh again"]
    assert len(at(99)) == 2
    assert at(99, {"op": "retire", "origin": "a"}) == ["'a' is retired"]
    assert at(99, {"op": "drop"}) == ["'b' is retired"] and series(4) == [{}, {}, {None: 0}]
