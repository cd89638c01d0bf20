"""`treewire poll` and a large `send --replace`, on a real broker."""

import asyncio
import json
import signal

import pytest
from click.testing import CliRunner

from stream_app.cli import main
from tests.stream_app.app_under_test import PATIENCE, App, eventually, lines, treewire
from tests.stream_app.polling.test_command import has_ended, table
from tests.stream_app.processor.harness import insert

STALE = 'treewire_source_stale{graph="default",origin="igp"} '


class Polled:
    """A file that `cat` prints for a poller."""

    def __init__(self, app, folder, graph="default"):
        self._app, self._file, self.graph = app, folder / "links", graph

    def write(self, content):
        draft = self._file.with_name("draft")
        draft.write_text(content if isinstance(content, str) else table(content))
        draft.replace(self._file)

    def _arguments(self, options):
        return "poll", "--origin", "igp", "--graph", self.graph, "--every", "0.2", *options

    def start(self, *options):
        return self._app.start_command(*self._arguments(options), command=["cat", self._file])

    def run(self, *options):
        return treewire(*self._arguments(options), *self._app.options, "--", "cat", self._file)

    def listing(self):
        async def ask():
            async with self._app.client(self.graph) as client:
                return await client.links()

        return asyncio.run(ask())

    def wait_for(self, rows):
        expected = {("hub", f"n{row}", 10) for row in rows}
        eventually(lambda: {(it.u, it.v, it.w) for it in self.listing().links} == expected, "the links")

    def heartbeats(self):
        own = (it.value() for it in self._app.records("updates") if it.key() == self.graph.encode())
        return [json.loads(value)[-1] for value in own if b'"heartbeat"' in value]

    def alarms(self):
        return [event for event in self._app.messages("results", self.graph) if "cause" in event]


def changelog_bytes(app):
    return sum(len(record.value() or b"") for record in app.records("changelog"))


def test_bad_rounds_change_nothing_a_failure_is_named_and_damage_heals(running, tmp_path):
    (polled := Polled(running, tmp_path, "igp")).write(range(8))
    poller = polled.start()
    polled.wait_for(range(8))
    running.send("igp", {"op": "watch_reach", "id": "noc", "node": "hub"})
    for bad, error in [("", "printed nothing"), (table(range(4))[:-2], "cut short"), ([], "the output")]:
        polled.write(range(8))
        eventually(lambda: "error" not in polled.heartbeats()[-1])
        polled.write(bad)
        eventually(lambda error=error: error in polled.heartbeats()[-1].get("error", ""), error)
    assert polled.listing().version == 8
    polled.write(range(7))
    (alarm,) = eventually(polled.alarms)
    assert (alarm["lost"], alarm["cause"]) == (["n7"], [{"op": "delete", "u": "hub", "v": "n7"}])
    for damage in ({"op": "delete_node", "node": "n1"}, insert("hub", "n2", 99), {"op": "drop"}):
        running.send("igp", damage)
        polled.wait_for(range(7))
    poller.terminate()
    assert poller.wait(PATIENCE) == 0 and "Traceback" not in running.log()


def test_count_ends_with_a_verdict_and_a_restart_sends_only_what_differs(running, tmp_path):
    (polled := Polled(running, tmp_path, "once")).write(range(8))
    assert [polled.run("--count", "2").returncode for _ in range(2)] == [0, 0]
    assert polled.listing().version == 8 and len(polled.heartbeats()) == 4
    polled.write("")
    failed = polled.run("--count", "1")
    assert failed.returncode == 1 and b"The last round failed: cat printed nothing" in failed.stderr
    polled.write(range(2))
    assert polled.run("--count", "1").returncode == 0
    assert len(polled.listing().links) == 2


def test_large_origin_without_a_change_costs_the_changelog_next_to_nothing(app, tmp_path):
    app.create_topics()
    (polled := Polled(app, tmp_path)).write(range(15_000))

    def replace(rows):
        assert app.run("send", "-", "--replace", "igp", stdin=table(rows).encode()).returncode == 0

    replace(range(15_000))  # No worker answers yet.
    app.start_worker()
    first, before = polled.listing(), changelog_bytes(app)
    assert polled.run("--count", "3").returncode == 0
    replace(range(15_000))
    last = polled.listing()
    assert changelog_bytes(app) - before < 10_000 < before / 100
    assert last.version == first.version and min(it.time for it in last.links) > first.links[0].time
    replace(range(5, 15_005))
    polled.wait_for(range(5, 15_005))


def test_a_refused_link_makes_the_source_stale_until_there_is_room(app, tmp_path):
    worker = app.start_worker("--max-nodes", "5").wait_until_ready()
    (polled := Polled(app, tmp_path)).write(range(5))
    polled.start("--stale-after", "1")
    eventually(lambda: "and then the graph does not keep link hub - n4 as sent" in app.log())
    worker.kill()
    app.start_worker()
    polled.wait_for(range(5))
    eventually(lambda: "error" not in polled.heartbeats()[-1])


def test_a_dead_poller_is_stale_under_the_next_worker_too_until_it_is_retired(app, tmp_path):
    worker = app.start_worker().wait_until_ready()
    (polled := Polled(app, tmp_path)).write(range(3))
    poller = polled.start("--stale-after", "3")
    eventually(lambda: STALE + "0.0" in worker.get("/metrics")[1])
    poller.kill()
    eventually(lambda: "its poller has gone silent" in app.log())
    worker.kill()
    worker = app.start_worker().wait_until_ready()
    assert STALE + "1.0" in worker.get("/metrics")[1]
    assert json.loads(worker.get("/api/v1/graphs")[1])["graphs"][0]["stale_sources"] == ["igp"]
    assert app.run("poll", "--origin", "igp", "--retire").returncode == 0
    polled.wait_for(range(3))
    eventually(lambda: STALE not in worker.get("/metrics")[1])


def test_polling_goes_on_without_a_worker_and_without_a_broker(start_broker, tmp_path):
    with start_broker() as broker, App(broker.address, tmp_path) as app:
        (polled := Polled(app, tmp_path)).write(range(4))
        poller = polled.start()  # before there are topics
        worker = app.start_worker().wait_until_ready()
        polled.wait_for(range(4))
        app.send("default", {"op": "watch", "id": "w", "u": "hub", "v": "n3"})
        polled.listing()
        worker.kill()
        for rows, line in [(range(3), "0 new or changed, 1 gone"), (range(4), "1 new or changed, 0 gone")]:
            polled.write(rows)
            eventually(lambda line=line: line in app.log())
        app.start_worker()
        eventually(lambda: [alarm["state"] for alarm in polled.alarms()] == ["disconnected", "ok"])
        faults = app.log().count("Kafka fails")
        broker.kill()
        polled.write(range(2, 6))
        eventually(lambda: app.log().count("Kafka fails") > faults)
        broker.start()
        polled.wait_for(range(2, 6))
        assert poller.poll() is None


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_poller_and_its_hanging_command(running, tmp_path, number):
    hanging = ["sh", "-c", 'sleep 600 & echo $! > "$0"; wait', note := tmp_path / "pid"]
    poller = running.start_command("poll", "--origin", "o", "--graph", "hung", command=hanging)
    pid = int(eventually(lambda: note.exists() and note.read_text()))
    poller.send_signal(number)
    assert poller.wait(PATIENCE) == 0
    eventually(lambda: has_ended(pid))


def test_replace_takes_nodes_and_areas(running):
    drained = {"op": "node", "node": "a", "transit": False}
    sent = lines(drained, insert("a", "b", ospf_area=1))
    assert running.run("send", "-", "--graph", "areas", "--replace", "o", stdin=sent).returncode == 0

    async def ask():
        async with running.client("areas") as client:
            return *(await client.links()).links, *(await client.nodes()).nodes

    link, node = asyncio.run(ask())
    assert (link.ospf_area, link.origin, node.transit, node.origin) == ("0.0.0.1", "o", False, "o")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [([], 2, "give a command"), (["--retire", "cat"], 2, "or else"), (["cat links"], 1, "without a shell")],
)
def test_wrong_usage_is_refused_before_anything_runs(arguments, status, words):
    refused = CliRunner().invoke(main, ["poll", "--origin", "o", *arguments])
    assert refused.exit_code == status and words in refused.stderr
