"""What follows from declaring a query, shown on `links`."""

import json
from typing import get_args

from schemas import Answer, Limits, Query, decode_output, encode, join_parts
from stream_app.processor.queries import HANDLERS
from tests.stream_app.processor.harness import bare_insert, insert, new_processor, on, process

LINKS = {"op": "links", "id": "q"}


def test_each_query_has_a_handler_and_an_answer_of_its_name():
    queries, answers = ({kind.__struct_config__.tag for kind in get_args(it)} for it in (Query, Answer))
    assert queries == answers == HANDLERS.keys()


def test_links_are_listed_as_the_inserts_that_make_them_again():
    links = [
        insert("par", "ams", 4, origin="igp", time="2026-03-01T04:12:00+01:00"),
        bare_insert("par", "ams", link=17),
        insert(9, 10, 0, one_way=True, origin=7),
        insert("gone", "too"),
    ]
    batch = process(new_processor(), *links, {"op": "delete_node", "node": "gone"}, LINKS)
    (answer,) = on("results", batch)
    assert answer == {
        "type": "links",
        "graph": "default",
        "id": "q",
        "version": 5,
        "links": [
            insert("9", "10", 0, one_way=True, origin="7"),
            insert("ams", "par", 4, origin="igp", time="2026-03-01T03:12:00Z"),
            insert("ams", "par", 1, link="17"),
        ],
    }
    assert on("results", process(new_processor(), answer["links"], LINKS))[0]["links"] == answer["links"]


def test_links_come_in_parts_and_are_refused_like_any_query():
    path = [insert(f"{node:0900}", f"{node + 1:0900}") for node in range(1500)]
    parts = on("results", process(new_processor(), *path, LINKS))
    whole = join_parts([decode_output(json.dumps(part).encode()) for part in parts])
    assert len(parts) > 1 and json.loads(encode(whole))["links"] == path

    batch = process(new_processor(Limits(work=150)), *path[:2], LINKS, LINKS | {"id": "x" * 2000})
    assert [it["reason"] for it in on("results", batch)] == [
        "listing the links needs more work than the limit of 150 scanned links",
        "id has a name longer than the limit of 1024 characters",
    ]
    assert on("results", process(new_processor(), LINKS))[0]["links"] == []


def test_link_with_the_last_time_there_is_can_be_listed():
    link = insert("a", "b", 2, origin="static", time="9999-12-31T23:59:59.999999Z")
    assert on("results", process(new_processor(), link, LINKS))[0]["links"] == [link]
