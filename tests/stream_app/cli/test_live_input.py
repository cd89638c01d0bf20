"""Pollers and quiet pipes, through the commands and a real broker."""

import asyncio
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from stream_app.cli import main
from stream_app.polling import replacement
from tests.stream_app.app_under_test import PATIENCE, eventually, lines
from tests.stream_app.processor.harness import insert

HEADER = b"time,source,target,status\n"
UP = b"2026-03-01T03:00:00Z,a,b,up\n2026-03-01T03:00:00Z,b,c,up\n"
DOWN = b"2026-03-01T03:12:00Z,a,b,down\n"


def targets(app, graph):
    async def ask():
        async with app.client(graph) as client:
            return await client.links()

    return {end for link in asyncio.run(ask()).links for end in (link.u, link.v)} - {"a"}


@contextmanager
def piping_into(*arguments):
    command = [sys.executable, "-m", "stream_app", *map(str, arguments)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_poller_without_times_keeps_what_it_has_just_sent(running):
    for turn in range(10):
        seen, began = {f"n{turn + at}" for at in range(200)}, time.time()
        inserts = [insert("a", node, origin="p") for node in seen]
        running.send("polled", *inserts, {"op": "expire", "origin": "p", "before": began})
        assert targets(running, "polled") == seen


@pytest.mark.parametrize(("size", "records"), [(3, "1 record"), (1500, "2 records")])
def test_replace_is_right_when_the_clock_goes_back_or_stands_still(running, monkeypatch, size, records):
    graph = f"replaced-{size}"
    running.send(graph, insert("a", "other", origin="q", time=1), insert("a", "late", origin="p", time=4e9))
    for turn, seconds in enumerate([2 * 10**9, 10**9, 10**9, 0]):
        monkeypatch.setattr(replacement, "time", SimpleNamespace(time_ns=lambda s=seconds: s * 10**9))
        nodes = [f"n{turn + at}".ljust(200, "x") for at in range(size)]
        content = lines(*(insert("a", node, link=f"{node}-{k}") for node in nodes for k in range(2)))
        arguments = ["send", "-", "--replace", "p", "--graph", graph, *running.options]
        assert (
            f"Sent {records if turn == 0 else '1 record'}."
            in CliRunner().invoke(main, arguments, content).stderr
        )
        assert targets(running, graph) == {*nodes, "other"}


def test_send_passes_an_outage_on_while_the_pipe_stays_open(running):
    with piping_into("send", "-", "--graph", "quiet", *running.options) as send:
        send.stdin.write(HEADER + UP)
        eventually(lambda: running.distance("quiet", "a", "c").connected)
        send.stdin.write(DOWN)
        eventually(lambda: not running.distance("quiet", "a", "c").connected)
    sent = [json.loads(it.value()) for it in running.records("updates") if it.key() == b"quiet"]
    assert [len(record) for record in sent if isinstance(record, list)] == [2]


def test_replay_prints_an_outage_while_the_pipe_stays_open_and_ends_quietly_without_a_reader(tmp_path):
    (tmp_path / "watches").write_bytes(lines({"op": "watch", "id": "w", "u": "a", "v": "c"}))
    with ThreadPoolExecutor(1) as thread, piping_into("replay", tmp_path / "watches", "-") as replay:

        def state_after(rows):
            replay.stdin.write(rows)
            return json.loads(thread.submit(replay.stdout.readline).result(PATIENCE))["state"]

        assert [state_after(rows) for rows in (HEADER, UP, DOWN)][1:] == ["ok", "disconnected"]
        replay.stdout.close()
        replay.stdin.write(b"2026-03-01T03:15:00Z,a,b,up\n")
        assert replay.wait(PATIENCE) == 141
