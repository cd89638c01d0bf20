"""A load watch's events in words, metrics, reports, steps and lists, on a triangle worked out by hand."""

import json

import pytest

from engine import Settings
from schemas import ImpactQuery, Limits, LoadsQuery, Without, decode_output, encode
from schemas.parts import encode_parts, join_parts
from stream_app.processor.queries import answer
from stream_app.readers import open_file
from stream_app.replay.recording import Recording
from stream_app.replay.report import Report
from stream_app.web import panels
from stream_app.web.api import _watches_of
from stream_app.wording.alarms import AlarmLines
from stream_app.wording.answers import answer_lines
from stream_app.wording.labels import Labels
from tests.stream_app.app_under_test import lines
from tests.stream_app.processor.harness import insert, new_processor, on, process
from tests.stream_app.worker.test_watch_board import Scraped, named


def demand(amount, u="a", v="b"):
    return {"op": "demand", "u": u, "v": v, "amount": amount}


DIRECT = insert("a", "b", capacity=100, link="C1")
TRIANGLE = [DIRECT, insert("a", "c", capacity=50), insert("c", "b", capacity=80)]
WATCH = {"op": "watch_load", "id": "hot", "protected": True}
UNPROTECTED = (
    "UNPROTECTED, losing link C1 would put a > c at 120.0% (60 of 50), now a > b (C1) at 60.0% (60 of 100)"
)

# Each record, the line of its event, and then the metrics' cause, link and utilisation.
STORY = [
    (WATCH, "ok, a > b (C1) at 40.0% (40 of 100)", "", "a > b (C1)", 0.4),
    (demand(60), f"{UNPROTECTED}; after demand a > b grew from 40 to 60", "demand a > b", "a > c", 1.2),
    (
        DIRECT | {"capacity": 30},
        "ABOVE its threshold, a > b (C1) at 200.0% (60 of 30); after C1 (a - b) changed its capacity to 30",
        *("C1", "a > b (C1)", 2),
    ),
    (
        demand(5, v="x"),
        "DISCONNECTED, traffic of 5 has no path, a > b (C1) at 200.0% (60 of 30); "
        "after demand a > x grew from 0 to 5",
        *("demand a > x", "a > b (C1)", 2),
    ),
    (demand(0, v="x"), "after demand a > x fell from 5 to 0", "demand a > x", "a > b (C1)", 2),
    (DIRECT, f"{UNPROTECTED}; after C1 (a - b) changed its capacity to 100", "demand a > x", "a > c", 1.2),
    (demand(40), "after demand a > b fell from 60 to 40", "demand a > x", "a > b (C1)", 0.4),
]


def line_of(event):
    return AlarmLines().line(decode_output(json.dumps(event).encode()))


@pytest.mark.parametrize("moves", [False, True])
def test_words_and_metrics_name_the_link_and_blame_only_turns_for_the_worse(moves):
    worker = Scraped(100)
    (partition,) = worker.partitions
    partition.commit(*TRIANGLE, demand(40))
    for record, words, cause, link, utilisation in STORY:
        (event,) = partition.commit(record)
        assert line_of(event).endswith(words)
        if moves:
            partition.move()
        series = worker.scrape()
        assert named(series, "load_reported_utilisation") == {("default", "hot"): pytest.approx(utilisation)}
        assert partition.watches.listed["default", "hot"].status.tally.load.link == link
        assert ("watch_outages", "default", "hot", *filter(None, [cause])) in series
        assert named(series, "watch_state") == {("default", "hot", event["state"]): 1}
        assert partition.watches.series == sum(key[1] == "default" for key in series)
    assert len(partition.processor.graphs["default"].incidents.latest()) == len(STORY) - 1
    partition.commit({"op": "watch", "id": "hot", "u": "a", "v": "b"})
    assert not named(worker.scrape(), "load_reported_utilisation")


def test_a_link_that_returns_and_draws_too_much_is_to_blame():
    worker = Scraped(100)
    worker.partitions[0].commit(
        *TRIANGLE[1:], demand(40), WATCH | {"protected": False}, DIRECT | {"capacity": 9}
    )
    assert named(worker.scrape(), "watch_outages") == {("default", "hot", "C1"): 1}


@pytest.mark.parametrize(
    ("records", "words"),
    [
        ([], "ok, no link carries traffic"),
        ([insert("a", "b"), demand(3)], "ok, a > b carries 3 and has no capacity set"),
        (
            [
                *(it | {"risk_groups": ["duct"]} for it in TRIANGLE[:2]),
                TRIANGLE[2],
                insert("a", "d", capacity=10),
                insert("d", "b", 2, capacity=20),
                demand(15),
            ],
            "losing group duct would put a > d at 150.0% (15 of 10)",
        ),
    ],
)
def test_words_without_traffic_without_capacities_and_for_a_group(records, words):
    assert words in line_of(on("results", process(new_processor(), *records, WATCH))[0])


def test_the_report_counts_outages_by_their_causes():
    report, records = Report(), [*TRIANGLE, demand(40), WATCH, demand(60), demand(9), demand(70), demand(9)]
    report.note(process(new_processor(keep_moments=True), *records))
    (watch,) = report.watches(lambda graph: Labels())
    assert watch["shares"] == {"ok": 0.5, "unprotected": 0.5}
    assert watch["causes"] == [{"link": "demand a > b grew", "outages": 2}]


@pytest.mark.parametrize("demands_first", [False, True])
def test_demands_that_are_loaded_are_no_steps(tmp_path, demands_first):
    table, links = (
        [demand(200), demand(1, "b", "a"), demand(2, "c", "a")],
        [it | {"time": 60} for it in TRIANGLE],
    )
    loading = [*table, *links, WATCH] if demands_first else [*links, WATCH, *table]
    (path := tmp_path / "log.jsonl").write_bytes(lines(*loading, demand(10) | {"time": 120}))
    recording = Recording(Settings(), Limits(), "default", lambda refusals: None)
    with open_file(path) as source:
        recording.player.play(source, 100, recording.keep)
    log = recording.logs["default"]
    assert log.times == [60e6, 120e6]
    assert [(it.step, it.incident.state) for it in log.incidents] == [(0, "above"), (1, "ok")]
    assert len(recording.graph_at("default", 0).network.list_demands()) == 3


@pytest.fixture
def graph():
    process(processor := new_processor(), *TRIANGLE, demand(60), WATCH)
    return processor.graphs["default"]


def test_the_api_and_the_page_list_it(graph):
    listed = {"id": "hot", "above": 1, "protected": True, "state": "unprotected"}
    assert json.loads(encode(_watches_of(graph, None)))["load_watches"] == [listed]
    assert not _watches_of(graph, "ok").load_watches
    assert panels.watches(graph) == {"counts": {"unprotected": 1}, "listed": [listed | {"directed": False}]}


def test_impact_foresees_it(graph):
    query = ImpactQuery(Without(links=["C1"]))
    assert answer_lines(query, answer(query, graph, Limits()), str)[-1].split()[:2] == ["hot", "above"]
    assert panels.failure(graph, "a", "b", None, False)["watches"] == [{"id": "hot", "state": "above"}]
    assert panels.failure(graph, "b", None, None, False)["watches"] == [
        {"id": "hot", "state": "disconnected"}
    ]


def test_a_long_answer_of_loads_comes_in_parts(graph):
    whole = answer(LoadsQuery(each_failure=True), graph, Limits())
    parts = encode_parts(whole, 450)
    assert len(parts) > 2 and max(map(len, parts)) <= 450
    assert encode(join_parts(list(map(decode_output, parts)))) == encode(whole)
