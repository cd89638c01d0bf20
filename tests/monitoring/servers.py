"""Prometheus and Alertmanager on loopback, with the shipped rules and routes."""

import json
import subprocess
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlencode

from stream_app.kafka.local_broker import HOST, free_port
from tests.monitoring.shipped import ROUTES, RULES
from tests.stream_app.app_under_test import PATIENCE, eventually


class Server:
    def __init__(self):
        self.port = free_port()

    def get(self, path):
        with closing(HTTPConnection(HOST, self.port, timeout=PATIENCE)) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read()

    def is_ready(self):
        try:
            return self.get("/-/ready")[0] == 200
        except OSError:
            return False

    @contextmanager
    def running(self, program, *options, folder):
        command = [program, *options, "--log.level=warn", f"--web.listen-address={HOST}:{self.port}"]
        with subprocess.Popen(command, cwd=folder) as process:
            try:
                eventually(lambda: process.poll() is not None or self.is_ready(), program)
                assert process.poll() is None
                yield self
            finally:
                process.kill()


class Prometheus(Server):
    def ask(self, path, **parameters):
        answer = json.loads(self.get(f"/api/v1/{path}?{urlencode(parameters)}")[1])
        assert answer["status"] == "success", (parameters, answer)
        return answer["data"]

    def query(self, expression):
        return self.ask("query", query=expression)["result"]

    def firing(self, name):
        alerts = self.ask("alerts")["alerts"]
        return [a for a in alerts if a["labels"]["alertname"] == name and a["state"] == "firing"]


class Alertmanager(Server):
    def groups(self):
        """Each is one notification."""
        return json.loads(self.get("/api/v2/alerts/groups")[1])


def routing(folder):
    options = [f"--config.file={ROUTES}", "--storage.path=alertmanager", "--cluster.listen-address="]
    return Alertmanager().running("prometheus-alertmanager", *options, folder=folder)


def scraping(worker, alertmanager, folder):
    def at(server):
        return {"static_configs": [{"targets": [f"{HOST}:{server.port}"]}]}

    config = {
        "global": {"scrape_interval": "1s", "evaluation_interval": "500ms"},
        "rule_files": [str(RULES)],
        "alerting": {"alertmanagers": [at(alertmanager)]},
        "scrape_configs": [{"job_name": "treewire", **at(worker)}],
    }
    (folder / "prometheus.yml").write_text(json.dumps(config))
    options = ["--config.file=prometheus.yml", "--storage.tsdb.path=tsdb"]
    return Prometheus().running("prometheus", *options, folder=folder)
