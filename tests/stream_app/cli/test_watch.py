"""`treewire watch` and `send --replace`, on a real broker."""

import asyncio
import json
from contextlib import aclosing

import pytest
from click.testing import CliRunner

from schemas import Delete, Insert, ReachEvent
from stream_app.cli import main
from tests.stream_app.app_under_test import App
from tests.stream_app.processor.harness import insert


@pytest.fixture
def running(broker, tmp_path):
    with App(broker.address, tmp_path) as app:
        yield app, app.start_worker().wait_until_ready()


def test_watch_is_set_followed_and_ended(running):
    app, worker = running
    app.send("default", insert("a", "b", 2), insert("b", "c\x1b[2J", 3))
    follower = app.start_command("watch", "a", "b", "--above", "5", "--count", "2")
    assert follower.stdout.readline().endswith(b"  a-b: ok, 2 by a > b\n")
    assert app.run("watch", "--reach", "a", "--no-follow").stdout.endswith(b"  a: reaches 2 nodes\n")
    app.send("default", {"op": "delete", "u": "b", "v": "a", "time": "2026-03-01T03:12:00Z"})
    assert follower.stdout.read() == b"2026-03-01T03:12:00Z  a-b: DISCONNECTED; after a - b failed\n"
    assert app.run("watch", "--end", "a-b").returncode == 0
    app.distance("default", "a", "b")
    assert worker.metric("treewire_watches") == 1
    assert app.run("watch", "a").returncode == 2


@pytest.mark.parametrize("watched", ["a b", "--reach a"])
def test_a_watch_with_holds_leaves_out_flaps_and_says_since_when(running, watched):
    app, _ = running

    def at(second):
        return f"2026-03-01T03:12:{second:02}Z"

    def link(op, second):
        return {"op": op, "u": "a", "v": "b", "link": "C17", "time": at(second)}

    app.send("default", link("insert", 0))
    holds = "--raise-after", "5", "--clear-after", "20"
    follower = app.start_command("watch", *watched.split(), *holds, "--count", "3")
    follower.stdout.readline()
    app.send("default", link("delete", 1), link("insert", 2), link("delete", 3), link("insert", 30))
    app.send("default", {"op": "tick", "time": at(59)})
    raised, cleared = follower.stdout.read().decode().splitlines()
    assert raised.startswith(at(8)) and raised.endswith(f"C17 (a - b) failed; since {at(3)}; 2 flaps")
    assert cleared.startswith(at(50)) and cleared.endswith(f"C17 (a - b) returned at 1; since {at(30)}")


@pytest.mark.parametrize("arguments", ["--raise-after 5", "--end w --clear-after 0", "a b --raise-after nan"])
def test_holds_that_would_be_ignored_are_refused(arguments):
    refused = CliRunner().invoke(main, ["watch", *arguments.split()])
    assert refused.exit_code == 2 and "-after" in refused.stderr


def test_replace_leaves_the_origin_with_the_files_links_and_raises_no_false_alarm(running):
    app, worker = running

    def replace(rows):
        return app.run("send", "-", "--replace", "poller", stdin=b"source,target,cost\n" + rows)

    app.send("default", insert("x", "y"))
    replace(b"a,b,1\nb,c,1\n")
    app.send("default", *({"op": "watch", "id": v, "u": "a", "v": v, "above": 5} for v in "bc"))
    app.distance("default", "a", "b")
    worker.process.terminate()
    worker.process.wait()
    app.start_worker()
    assert replace(b"a,b,1\nb,,1\n").returncode == 1
    assert replace(b"b,a,9\na,b,2\nb,d,1\n").returncode == 0
    assert [app.distance("default", *pair).distance for pair in ("ac", "ad", "xy")] == [None, 3, 1]
    alarms = [event for event in app.messages("results") if "cause" in event]
    assert [(alarm["id"], alarm["state"], alarm["cause"][0]["op"]) for alarm in alarms] == [
        ("c", "disconnected", "delete")
    ]


def test_client_sends_moments_and_skips_output_that_it_does_not_know(running):
    app, _ = running

    async def follow():
        async with app.client() as client, aclosing(client.alarms()) as alarms:
            await client.insert("a", "b", origin="p", time=1)
            app.send("default", json.dumps({"type": "weather", "graph": "default"}).encode(), topic="results")
            assert (await client.watch_reach("r", "a")).reachable == 1
            await client.send_together(
                [Delete("a", "b"), Insert("a", "c", origin="p", time=1), Insert("c", "b")]
            )
            await client.expire("p", 2)
            return [await anext(alarms) for _ in range(3)]

    events = asyncio.run(follow())
    assert all(isinstance(event, ReachEvent) for event in events)
    assert [(event.lost, event.gained) for event in events] == [([], []), ([], ["c"]), (["b", "c"], [])]


@pytest.mark.parametrize("others", ["a b", "--reach a", "--end x", "--above nan", "--raise-after -1"])
def test_a_watch_of_load_refuses_what_does_not_fit(others):
    refusal = CliRunner().invoke(main, ["watch", "--load", *others.split()])
    assert refusal.exit_code == 2 and ("or --load" in refusal.output or "Invalid value" in refusal.output)
