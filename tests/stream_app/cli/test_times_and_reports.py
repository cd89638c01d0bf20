"""Time in files, and what `replay` makes of it."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from stream_app.cli import main
from stream_app.readers import ReadError, ReadOptions, open_file
from stream_app.replay.report import Report
from stream_app.wording.alarms import report_lines
from stream_app.wording.labels import Labels
from tests.stream_app.processor.harness import insert, new_processor, process

WATCHES = '{"op":"watch","id":"w","u":"a","v":"c","above":20}\n{"op":"watch_reach","id":"r","node":"a"}\n'
LOG = """time,op,source,target,cost
2026-03-01 00:00,add,a,b,5
2026-03-01 00:00,add,b,c,10
2026-03-01 00:00,add,a,c,30
2026-03-01 03:00,del,a,b,
2026-03-01 04:00,del,a,c,
2026-03-01 09:00,add,b,a,5
2026-03-01 20:00,del,b,a,
2026-03-01 23:00,add,a,b,5
2026-03-02 00:00,add,a,c,30
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("stream_app.cli.commands.replay.tune_interpreter", lambda: None)
    monkeypatch.chdir(tmp_path)
    Path("watches.jsonl").write_text(WATCHES)
    Path("log.csv").write_text(LOG)


def replay(*arguments, stdin=None):
    return CliRunner().invoke(main, ["replay", *arguments], input=stdin)


def read(text, **options):
    Path("table.csv").write_text(text)
    with open_file("table.csv", ReadOptions(**options)) as source:
        return list(map(json.loads, source))


@pytest.mark.parametrize(
    ("cell", "options"),
    [
        *(
            (cell, {})
            for cell in ("2026-03-14T15:09:00Z", "2026-03-14 16:09:00+01:00", "2026-03-14 15:09:00 UTC")
        ),
        *((cell, {}) for cell in ("1773500940", "1773500940000", "1773500940000000000", "1773500940.0")),
        *(
            (cell, {})
            for cell in ("14.03.2026 15:09", "14/03/2026 15:09:00", "3/14/2026 3:09 PM", "2026/03/14 15:09")
        ),
        *((cell, {}) for cell in ("14 Mar 2026 15:09", "Sat 14 Mar 2026 15:09:00 +0000")),
        ("2026-03-14 11:09", {"timezone": "America/New_York"}),
        ("26|03|14|15|09", {"time_format": "%y|%m|%d|%H|%M"}),
    ],
)
def test_usual_spellings_are_one_time(cell, options):
    (record,) = read(f"Timestamp,src,dst,rtt\n{cell},a,b,5\n", **options)
    assert record == {"op": "insert", "u": "a", "v": "b", "w": 5, "time": "2026-03-14T15:09:00Z"}


def test_date_and_time_of_day_may_have_a_column_each_or_a_number():
    assert read("date,time,src,dst\n2026-03-14,15:09,a,b\n")[0]["time"] == "2026-03-14T15:09:00Z"
    assert read("a b 1773500940\n", time_column="3")[0]["time"] == "2026-03-14T15:09:00Z"


def test_latest_weight_counts_and_of_one_time_the_lightest():
    first, second = read("time,src,dst,rtt\n10:00,a,b,5\n10:00,b,a,9\n10:00,b,c,1\n10:01,b,a,80\n")
    assert ([update["w"] for update in first], second["w"]) == ([5, 1], 80)


@pytest.mark.parametrize("column", ["created_at", "travel_time", "time"])
def test_other_columns_do_not_make_a_graph_a_log(column):
    early, late = ("30", "40") if column != "created_at" else ("2026-01-01", "2026-01-02")
    records = read(f"src,dst,cost,{column}\na,b,5,{early}\nb,a,9,{late}\n")
    assert records == [{"op": "insert", "u": "a", "v": "b", "w": 5}]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2026-03-02,a,b,1\n2026-03-01,b,a,2", "line 3: the times fall.*line 2.*sort the rows"),
        ("01/02/2026,a,b,1\n02/01/2026,a,b,2", "day or the month first.*--time-format"),
        ("2026-03-02,a,b,1\n" * 1500 + "soon,a,b,1", "line 1502: 'soon' is not a time"),
    ],
)
def test_times_that_could_give_a_wrong_result_stop_reading(rows, cause):
    with pytest.raises(ReadError, match=cause):
        read(f"date,src,dst,cost\n{rows}\n")


def test_times_that_fall_between_other_links_are_remarked_on_and_refused_for_a_report():
    Path("log.csv").write_text("date,src,dst,cost\n2026-03-02,a,b,1\n2026-03-01,b,c,2\n")
    assert "the times fall at line 3" in replay("watches.jsonl", "log.csv").stderr
    failed = replay("watches.jsonl", "log.csv", "--report")
    assert failed.exit_code == 1 and "fall from 2026-03-02T00:00:00Z to 2026-03-01" in failed.stderr


@pytest.mark.parametrize(
    ("until", "distance"),
    [("2026-03-01T02:59:59Z", 15), ("2026-03-01T03:00", 30), ("2026-03-01T05:00+01:00", None)],
)
def test_until_leaves_out_the_later_updates_of_files_and_pipes(until, distance):
    Path("ask.jsonl").write_text('{"op":"distance","u":"a","v":"c","max_stretch":1}')
    for log in ("log.csv", "-"):
        assert (
            json.loads(replay(log, "ask.jsonl", "--until", until, stdin=LOG).stdout)["distance"] == distance
        )


@pytest.mark.parametrize("batch", ["1", "1000"])
def test_report_gives_shares_outages_and_causes(batch):
    pair, reach = watches = json.loads(
        replay("watches.jsonl", "log.csv", "--report", "--batch", batch).stdout
    )["watches"]
    assert pair == {
        "graph": "default",
        "id": "w",
        "unit": "seconds",
        "total": 86_400,
        "shares": {"ok": 15 / 24, "above": 1 / 24, "disconnected": 8 / 24},
        "outages": 2,
        "longest": 6 * 3600,
        "longest_from": "2026-03-01T03:00:00Z",
        "causes": [{"link": "a - b", "outages": 2}],
    }
    assert (reach["shares"]["cut_off"], reach["outages"], reach["longest"]) == (8 / 24, 2, 5 * 3600)
    assert report_lines(watches)[1].endswith("2        6:00:00 from 2026-03-01T03:00:00Z  a - b (2)")


def test_report_counts_a_held_state_from_its_beginning_and_leaves_out_flaps():
    def at(time, op, **more):
        return {"op": op, "u": "a", "v": "b", "link": "C17", "time": time, **more}

    watch = {"op": "watch", "id": "w", "u": "a", "v": "b", "raise_after": 30, "clear_after": 60}
    log = [at(1000, "insert"), watch, at(1100, "delete"), at(1110, "insert"), at(1200, "delete")]
    log += [at(1300, "insert"), at(1310, "delete"), at(1450, "insert"), {"op": "tick", "time": 2000}]
    finished = replay("-", "--report", stdin="\n".join(map(json.dumps, log)))
    (report,) = json.loads(finished.stdout)["watches"]
    assert (report["shares"], report["outages"]) == ({"ok": 0.75, "disconnected": 0.25}, 1)
    assert (report["longest_from"], report["causes"]) == (
        "1970-01-01T00:20:00Z",
        [{"link": "C17", "outages": 1}],
    )


def test_report_blames_the_link_that_a_poll_left_out_and_no_bystander():
    def poll(time, *links):
        expire = {"op": "expire", "origin": "p", "before": time}
        return [*(insert(u, v, w, link=u + v, origin="p", time=time) for u, v, w in links), expire]

    report, processor = Report(), new_processor(keep_moments=True)
    watch = {"op": "watch", "id": "w", "u": "a", "v": "b"}
    report.note(process(processor, poll(1, ("x", "y", 1), ("a", "b", 1)), watch, poll(2, ("x", "y", 9))))
    assert report.watches()[0]["causes"] == [{"link": "ab", "outages": 1}]
    assert report_lines(report.watches(lambda graph: Labels()))[1].endswith("  ab (a - b) failed (1)")


def test_report_without_times_counts_records_until_the_watch_ends():
    untimed = [line.partition(",")[2] for line in LOG.splitlines()]
    Path("links.csv").write_text("\n".join(untimed[:4]))
    Path("log.csv").write_text("\n".join([untimed[0], *untimed[4:]]))
    Path("end.jsonl").write_text('{"op":"unwatch","id":"w"}')
    finished = replay("links.csv", "watches.jsonl", "log.csv", "end.jsonl", "links.csv", "--report")
    pair, reach = json.loads(finished.stdout)["watches"]
    assert (pair["unit"], pair["total"], pair["outages"], pair["longest"], reach["total"]) == (
        "records",
        6,
        2,
        2,
        9,
    )
    assert pair["shares"] == {"above": 1 / 6, "disconnected": 2 / 6, "ok": 3 / 6}


def test_other_spellings_and_columns_that_must_not_be_misread():
    for cell in ("46095.63125", "2026-03-14 15:09:00 +0000 UTC", "14 Mar 2026 04:09:00 PM +0100"):
        assert read(f"date,src,dst\n{cell},a,b\n")[0]["time"] == "2026-03-14T15:09:00Z"
    assert read("date,time_utc,src,dst\n2026-03-14,15:09,a,b\n")[0]["time"] == "2026-03-14T15:09:00Z"
    assert [it["w"] for it in read("src,dst,km,time\na,b,5,01:30\nb,a,6,01:20\n")] == [5]
    assert [
        it["w"] for it in read("date,src,dst,km\n2026-03-02,a,b,5\n2026-03-01,b,a,6\n", no_times=True)
    ] == [5]
    parallel = read("date,link,src,dst\n2026-03-01,fibre,a,b\n2026-03-02,radio,b,a\n2026-03-03,fibre,b,c\n")
    assert [it["link"] for it in parallel] == ["fibre a b", "radio a b", "fibre b c"]
    for rows in (
        "03/03/2026,a,b,1\n" * 1200 + "04/03/2026,a,b,2",
        "2026-03-01 03:00 CET,a,b,1\n2026-03-01 04:00 CET,a,b,2",
    ):
        with pytest.raises(ReadError, match=r"several weights.*--time-format"):
            read(f"timestamp,src,dst,cost\n{rows}\n")


def test_report_runs_until_the_cut_and_blames_only_links_that_got_worse():
    def poll(hour, slow):
        return "".join(f"2026-03-01 {hour},x,y{n},1\n" for n in range(12)) + f"2026-03-01 {hour},a,c,{slow}\n"

    Path("first.csv").write_text("time,src,dst,rtt\n" + poll("00:00", 1))
    Path("log.csv").write_text("time,src,dst,rtt\n" + poll("06:00", 50) + poll("12:00", 1))
    for files in (["watches.jsonl", "first.csv"], ["first.csv", "watches.jsonl"]):
        pair, _ = json.loads(replay(*files, "log.csv", "--report", "--until", "2026-03-01T08:00").stdout)[
            "watches"
        ]
        assert (pair["shares"], pair["causes"]) == (
            {"ok": 0.75, "above": 0.25},
            [{"link": "a - c", "outages": 1}],
        )


@pytest.mark.parametrize(
    ("last", "options"),
    [
        ([{"op": "tick", "time": 1000}], []),
        ([], ["--until", "1970-01-01T00:16:40Z"]),
    ],
)
def test_report_has_the_outage_whose_hold_ends_at_a_tick_or_at_until(last, options):
    failure = [{"op": "delete", "u": "a", "v": "b", "time": 100}, *last]
    held = {"op": "watch", "id": "w", "u": "a", "v": "b", "raise_after": 600}
    records = [insert("a", "b", time=0), held, failure, *[insert("a", "b", time=5000)] * bool(options)]
    Path("held.jsonl").write_text("\n".join(map(json.dumps, records)))
    assert json.loads(replay("held.jsonl", "--report", *options).stdout)["watches"][0]["shares"] == {
        "disconnected": 0.9,
        "ok": 0.1,
    }
