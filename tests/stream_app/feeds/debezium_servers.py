"""PostgreSQL, and Kafka Connect with Debezium, both on loopback."""

import json
import os
import shutil
import subprocess
import tempfile
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

from stream_app.kafka.local_broker import HOST, KAFKA_VERSION, free_port
from tests.stream_app.app_under_test import PATIENCE, eventually

DEBEZIUM_VERSION = "3.7.1.Final"
ARTIFACTS = (
    ("org.apache.kafka", "connect-runtime", KAFKA_VERSION),
    ("io.debezium", "debezium-connector-postgres", DEBEZIUM_VERSION),
    ("org.slf4j", "slf4j-simple", "1.7.36"),
)


class Postgres:
    def __init__(self):
        found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
        assert found[-1], "these tests need PostgreSQL's server: apt-get install postgresql"
        self.programs = Path(found[-1]).parent
        self.port = free_port()

    def sql(self, statements):
        command = [self.programs / "psql", "-h", HOST, "-p", str(self.port), "-U", "postgres", "-XAtq"]
        done = subprocess.run(
            [*command, "-v", "ON_ERROR_STOP=1"], input=statements, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return [line.split("|") for line in done.stdout.splitlines()]

    def is_ready(self):
        command = [self.programs / "pg_isready", "-q", "-h", HOST, "-p", str(self.port), "-U", "postgres"]
        return subprocess.run(command).returncode == 0


@contextmanager
def postgres():
    server = Postgres()
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    settings = (f"listen_addresses={HOST}", "unix_socket_directories=", "wal_level=logical", "fsync=off")
    settings += ("max_wal_senders=50", "max_replication_slots=50")  # one of each for every test
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        how = {"user": user, "cwd": folder, "stdout": subprocess.DEVNULL}
        initdb = [server.programs / "initdb", "-N", "-E", "UTF8", "-U", "postgres", "-A", "trust", "data"]
        subprocess.run(initdb, check=True, **how)
        command = [server.programs / "postgres", "-D", "data", "-p", str(server.port)]
        with subprocess.Popen([*command, *(f"--{setting}" for setting in settings)], **how) as process:
            try:
                eventually(server.is_ready, "PostgreSQL")
                yield server
            finally:
                process.terminate()


class Connect:
    def __init__(self, database, log_file):
        self.url = f"http://{HOST}:{free_port()}"
        self._database = database
        self._log_file = log_file

    def capture(self, prefix, schema, settings):
        """Return once the connector has taken its snapshot of the schema's tables, and follows them."""
        config = {
            "connector.class": "io.debezium.connector.postgresql.PostgresConnector",
            "plugin.name": "pgoutput",
            "database.hostname": HOST,
            "database.port": self._database.port,
            "database.user": "postgres",
            "database.dbname": "postgres",
            "topic.prefix": prefix,
            "schema.include.list": schema,
            "slot.name": schema,
            "publication.name": schema,
            "publication.autocreate.mode": "filtered",
            "poll.interval.ms": 50,
        }
        self._request("/connectors", {"name": schema, "config": config | settings})
        following = (
            "SELECT 1 FROM pg_replication_slots JOIN pg_stat_replication ON pid = active_pid "
            f"WHERE slot_name = '{schema}' AND state = 'streaming'"
        )
        eventually(lambda: self._database.sql(following), f"Debezium, see {self._log_file}", pause=0.3)

    def is_ready(self):
        with suppress(OSError):
            return self._request("/health")["status"] == "healthy"

    def _request(self, path, body=None):
        data = body and json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, {"Content-Type": "application/json"})
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with without_proxy.open(request, timeout=PATIENCE) as response:
            return json.load(response)


@contextmanager
def connect(broker, database, folder):
    log_file = folder / "connect.log"
    server = Connect(database, log_file)
    settings = {
        "bootstrap.servers": broker,
        "listeners": server.url,
        "key.converter": "org.apache.kafka.connect.json.JsonConverter",
        "value.converter": "org.apache.kafka.connect.json.JsonConverter",
        "offset.storage.file.filename": folder / "offsets",
        "plugin.discovery": "service_load",
    }
    properties = folder / "connect.properties"
    properties.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
    java = ["java", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", _jars() / "*"]
    command = [*java, "org.apache.kafka.connect.cli.ConnectStandalone", properties]
    with log_file.open("wb") as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
        try:
            eventually(lambda: process.poll() is not None or server.is_ready(), "Kafka Connect", pause=0.3)
            assert process.poll() is None, log_file.read_text()[-3000:]
            yield server
        finally:
            process.kill()


def _jars():
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "treewire"
    jars = cache / f"connect-{KAFKA_VERSION}-debezium-{DEBEZIUM_VERSION}"
    if not jars.is_dir():
        cache.mkdir(parents=True, exist_ok=True)
        coordinates = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>".format
        dependencies = "".join(f"<dependency>{coordinates(*artifact)}</dependency>" for artifact in ARTIFACTS)
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            Path(folder, "pom.xml").write_text(
                f"<project><modelVersion>4.0.0</modelVersion>{coordinates('treewire', 'connect', 1)}"
                f"<dependencies>{dependencies}</dependencies></project>"
            )
            subprocess.run(["mvn", "-B", "-q", "dependency:copy-dependencies"], cwd=folder, check=True)
            Path(folder, "target", "dependency").rename(jars)
    return jars
