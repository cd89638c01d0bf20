"""The router tutorial, run as it is written. Only `make test-routers` runs this file.

A `console` block is typed on a terminal, again if need be, since routers and Prometheus take their time.
A command of an `sh` block goes on running, and each `text` block is what the latest of those prints next.
"""

import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from tests.monitoring.servers import routing, scraping
from tests.routers.europe import program_on
from tests.stream_app.app_under_test import PATIENCE, eventually
from tests.stream_app.test_manual import DOCS
from tests.tools import need

STARTED_BY_THE_TEST = ("tests.routers.europe", "activate", "treewire broker", "treewire worker")


def matches(expected, output):
    pattern = ".*".join(map(re.escape, expected.split("...")))
    return re.fullmatch(pattern, re.sub(r" *\r", "", output).lstrip("\n"))


class Terminals(ExitStack):
    def __init__(self, app, folder):
        super().__init__()
        path = os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]])
        own = {"PATH": path, "TREEWIRE_BROKER": app.connection.broker, "TREEWIRE_APP": app.name}
        self._where = {"cwd": folder, "env": os.environ | own | {"TERM": "dumb", "COLUMNS": "200"}}
        self._log, self._expected = folder / "running.log", ""

    def type(self, command, expected):
        def prints_it():
            on_terminal = ["script", "--quiet", "--return", "--command", command, os.devnull]
            finished = subprocess.run(
                on_terminal, input="", capture_output=True, text=True, timeout=PATIENCE, **self._where
            )
            print(f"$ {command}\n{finished.stdout}")
            return finished.returncode == 0 and matches(expected, finished.stdout)

        eventually(prints_it, command, pause=3)

    def start(self, command):
        self._log.unlink(missing_ok=True)
        with self._log.open("w") as log:
            process = subprocess.Popen(shlex.split(command), stdout=log, stderr=log, **self._where)
        self.enter_context(process)
        self.callback(process.kill)
        self._expected = ""

    def wait_for(self, more):
        self._expected += more
        try:
            eventually(lambda: matches(self._expected, self._log.read_text()), more)
        finally:
            print(self._log.read_text())


def test_the_router_tutorial(europe, app, tmp_path):
    need("prometheus", "promtool", "prometheus-alertmanager")
    worker = app.start_worker().wait_until_ready()
    with (
        program_on(europe, tmp_path),
        routing(tmp_path) as alertmanager,
        scraping(worker, alertmanager, tmp_path) as prometheus,
        Terminals(app, tmp_path) as terminals,
    ):
        page = (DOCS / "router-tutorial.md").read_text().replace(":9090", f":{prometheus.port}")
        for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
            if language == "console":
                for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
                    terminals.type(*step.split("\n", 1))
            elif language == "sh" and not any(words in block for words in STARTED_BY_THE_TEST):
                terminals.start(block)
            elif language == "text":
                terminals.wait_for(block)
        eventually(
            lambda: [len(group["alerts"]) for group in alertmanager.groups()] == [2], "one notification"
        )
