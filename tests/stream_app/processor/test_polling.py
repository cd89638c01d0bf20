"""Which links an `expire` removes, by the record's timestamp, by an insert's time, and after `backdate`."""

import random

import pytest

from schemas.times import write_time
from stream_app.processor import decode_entries, encode_entries
from tests.stream_app.app_under_test import as_bytes
from tests.stream_app.processor.harness import ask, insert, new_processor, on, process

NOW = 1_772_334_720_123
"""In milliseconds."""


def expire(before, origin="p", **more):
    return {"op": "expire", "origin": origin, "before": before, **more}


def targets(processor):
    return {end for link in processor.graphs["default"].network.links() for end in link[:2]} - {"a"}


def recovered(entries):
    processor = new_processor(keep_journal=True)
    processor.restore(decode_entries([encode_entries(entries)]))
    return processor


@pytest.mark.parametrize("microsecond", [0, 1, 500, 999])
def test_a_timestamp_is_older_only_if_its_whole_millisecond_is_and_a_time_is_exact(microsecond):
    began, processor = NOW * 1000 + microsecond, new_processor(keep_journal=True)
    for node, fields, timestamp in [
        ("stamped before", {}, NOW - 1),
        ("stamped since", {}, NOW),
        ("unreadable time", {"time": "noon"}, NOW),
        ("timed before", {"time": write_time(began - 1)}, NOW + 1),
        ("timed since", {"time": write_time(began)}, NOW - 1),
    ]:
        processor.feed(as_bytes(insert("a", node, origin="p", **fields)), None, 1, timestamp)
    for each in (recovered(processor.finish().journal), recovered(processor.state()), processor):
        process(each, expire(write_time(began)))
        assert targets(each) == {"stamped since", "unreadable time", "timed since"}


@pytest.mark.parametrize("seed", range(3))
def test_a_backdated_round_leaves_what_it_inserted_through_broken_rounds_and_recoveries(seed):
    chance, processor, journal, owners = random.Random(seed), new_processor(keep_journal=True), [], {}
    for _ in range(60):
        origin, nodes = chance.choice("pq"), chance.sample("bcdefghij", chance.randrange(6))
        records = [expire(0, origin, backdate=True)]
        records += [insert("a", node, origin=origin, time=chance.choice([1, NOW])) for node in nodes]
        if chance.random() < 0.7:
            records.append(expire(1, origin))
            owners = {node: owner for node, owner in owners.items() if owner != origin}
        owners |= dict.fromkeys(nodes, origin)
        for record in records:
            batch = process(processor, record)
            assert not on("rejected", batch)
            journal += batch.journal
            if chance.random() < 0.05:
                processor = recovered(chance.choice([journal, list(processor.state())]))
        assert targets(processor) == set(owners)


def test_backdating_leaves_the_version_and_another_value_of_its_field_is_ignored():
    expire = {"op": "expire", "origin": "p", "before": 9}
    records = insert("a", "b", origin="p", time=1), expire | {"backdate": True, "before": 0}, ask("a", "b")
    answers = on("results", process(new_processor(), *records, expire | {"backdate": "yes"}, ask("a", "b")))
    assert [(answer["version"], answer["connected"]) for answer in answers] == [(1, True), (2, False)]
