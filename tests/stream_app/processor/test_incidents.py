"""A graph's latest incidents are state, and stay small."""

import pytest

from stream_app.processor import decode_entries, encode_entries
from stream_app.processor.state.incidents import IncidentEntry
from tests.stream_app.processor.harness import insert, new_processor, process

CUT = {"op": "delete", "u": "a", "v": "b"}


def watch(name, u="a", v="b", **more):
    return {"op": "watch", "id": name, "u": u, "v": v, **more}


def incidents(processor):
    return processor.graphs["default"].incidents.latest()


def written(batch):
    return [entry for entry in batch.journal if isinstance(entry, IncidentEntry)]


@pytest.mark.parametrize("source", ["journal", "snapshot"])
def test_incidents_and_their_failed_links_outlast_a_takeover(source):
    owner, heir = new_processor(keep_journal=True), new_processor(keep_journal=True)
    journal = process(owner, insert("a", "b", link="C17"), watch("w"), watch("v")).journal
    journal += process(owner, {"op": "delete", "link": "C17"}).journal
    heir.restore(decode_entries([encode_entries(journal if source == "journal" else owner.state())]))
    process(heir, insert("a", "b", 4))
    repair, failure = incidents(heir)
    assert [failure] == incidents(owner)
    assert (failure.shown(str).causes, failure.failed) == (["C17 (a - b) failed"], [("a", "b")])
    assert (repair.shown(str).causes, repair.counts) == (["a - b returned at 4"], {"ok": 2})


def test_many_alarms_of_one_failure_are_one_short_entry():
    processor = new_processor(keep_journal=True)
    process(processor, insert("a", "b"), watch("early", v="nowhere"), *map(watch, range(2000)))
    (entry,) = written(process(processor, CUT))
    assert len(encode_entries([entry])) < 1000
    assert [it.counts for it in incidents(processor)] == [{"disconnected": 2000}, {"disconnected": 1}]


def test_a_flapping_link_writes_only_the_incidents_that_are_kept():
    owner, heir = new_processor(keep_journal=True), new_processor()
    first = process(owner, insert("a", "b"), watch("w"), CUT)
    second = process(owner, *[insert("a", "b"), CUT] * 100)
    heir.restore(first.journal + second.journal)
    assert len(written(second)) == 30
    assert [it.version for it in incidents(heir)] == list(range(202, 172, -1))


def test_a_held_alarm_joins_the_incident_of_its_failure():
    processor = new_processor(keep_journal=True)
    process(processor, insert("a", "b", time=100), watch("quick"), watch("slow", raise_after=30))
    process(processor, CUT | {"time": 110}, insert("x", "y", time=120))
    process(processor, {"op": "tick", "time": 200})
    (incident,) = incidents(processor)
    assert [(it.id, it.reported) for it in incident.alarms] == [
        ("quick", None),
        ("slow", "1970-01-01T00:02:20Z"),
    ]
