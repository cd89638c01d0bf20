"""A one-node Apache Kafka on loopback, fetched from Maven Central."""

import base64
import logging
import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Self

from stream_app.errors import TreewireError

KAFKA_VERSION = "4.1.2"
HOST = "127.0.0.1"

log = logging.getLogger(__name__)

_POM = f"""<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>treewire</groupId><artifactId>broker</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>{KAFKA_VERSION}</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version>
    </dependency>
  </dependencies>
</project>
"""
_JAVA_OPTIONS = (
    "-Xmx1g",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",  # the optimising compiler would take a core from the worker for minutes
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
)
_READY = "Kafka Server started"
_START_SECONDS = 120
_STOP_SECONDS = 30


def missing_tools() -> list[str]:
    """What must be installed before a broker can run."""
    missing = [] if shutil.which("java") else ["Java 17 or later"]
    if not _jar_directory().is_dir() and not shutil.which("mvn"):
        missing.append("Maven")
    return missing


def free_port() -> int:
    # The probe must not listen, because a child that another thread is starting may inherit it briefly.
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((HOST, 0))
        port: int = probe.getsockname()[1]
        return port


class Quorum(NamedTuple):
    """The brokers of one cluster, which are numbered from 1 in the order of their controllers' ports."""

    cluster_id: str
    ports: list[int]

    @classmethod
    def of(cls, size: int) -> "Quorum":
        cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        return cls(cluster_id, [free_port() for _ in range(size)])


class LocalBroker:
    """Keeps its topics in `data`, where a later broker finds them again."""

    def __init__(
        self,
        data: Path,
        port: int,
        settings: Mapping[str, object] | None = None,
        format_options: Sequence[str] = (),
        member: tuple[Quorum, int] | None = None,
    ) -> None:
        self.port = port
        self.address = f"{HOST}:{port}"
        self.log_file = data / "broker.log"
        self._data = data.absolute()
        self._settings = settings or {}
        self._format_options = format_options
        self._member = member
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Return once the broker serves clients."""
        if missing := missing_tools():
            raise TreewireError(f"running Kafka needs {' and '.join(missing)}")
        try:
            socket.create_server((HOST, self.port)).close()
        except OSError as error:
            raise TreewireError(f"cannot listen on {self.address}: {os.strerror(error.errno or 0)}") from None
        java = ["java", *_JAVA_OPTIONS, "-cp", str(_fetch_jars() / "*")]
        quorum, number = self._member or (Quorum.of(1), 1)
        properties = self._write_properties(quorum, number)
        if not (self._data / "topics" / "meta.properties").exists():
            self._format(java, properties, quorum.cluster_id)
        with self.log_file.open("wb") as output:
            # In its own session, Ctrl-C reaches only us, and we stop things in order.
            self._process = subprocess.Popen(
                [*java, "kafka.Kafka", properties],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        try:
            self._wait_until_ready(self._process)
        except BaseException:
            self.kill()
            raise

    def wait(self) -> str:
        """Block while the broker runs, and say why it ended."""
        if self._process:
            self._process.wait()
        return _cause(self.log_file.read_text(errors="replace"))

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            try:
                self._process.wait(_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                log.warning("Kafka did not stop within %d s", _STOP_SECONDS)
            finally:
                self.kill()

    def send_signal(self, number: int) -> None:
        if self._process:
            self._process.send_signal(number)

    def kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    def _write_properties(self, quorum: Quorum, number: int) -> str:
        controllers = {place: f"{HOST}:{port}" for place, port in enumerate(quorum.ports, 1)}
        settings = {
            "process.roles": "broker,controller",
            "node.id": number,
            "controller.quorum.voters": ",".join(
                f"{place}@{address}" for place, address in controllers.items()
            ),
            "controller.listener.names": "CONTROLLER",
            "listeners": f"PLAINTEXT://{self.address}",
            "log.dirs": self._data / "topics",
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 1,
            "group.initial.rebalance.delay.ms": 0,
            "group.min.session.timeout.ms": 1000,
            "broker.heartbeat.interval.ms": 500,
            "broker.session.timeout.ms": 4000,
            "log.cleaner.dedupe.buffer.size": 16 << 20,
            **self._settings,
        }
        settings["listeners"] = f"{settings['listeners']},CONTROLLER://{controllers[number]}"
        self._data.mkdir(parents=True, exist_ok=True)
        path = self._data / "server.properties"
        path.write_text("".join(f"{key}={_escape(str(value))}\n" for key, value in settings.items()))
        return str(path)

    def _format(self, java: list[str], properties: str, cluster: str) -> None:
        command = ["kafka.tools.StorageTool", "format", f"--cluster-id={cluster}", "--config", properties]
        _run([*java, *command, *self._format_options], "Kafka could not format its data folder")

    def _wait_until_ready(self, process: subprocess.Popen[bytes]) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while _READY not in (output := self.log_file.read_text(errors="replace")):
            if process.poll() is not None or time.monotonic() > deadline:
                raise TreewireError(f"Kafka did not start: {_cause(output)}")
            time.sleep(0.05)


def _jar_directory() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "treewire" / f"kafka-{KAFKA_VERSION}"


def _fetch_jars() -> Path:
    jars = _jar_directory()
    if jars.is_dir():
        return jars
    log.warning("Fetching Apache Kafka %s with Maven into %s. This happens once.", KAFKA_VERSION, jars)
    jars.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=jars.parent) as folder:
        pom = Path(folder, "pom.xml")
        pom.write_text(_POM)
        _run(
            ["mvn", "-B", "-q", "-f", str(pom), "dependency:copy-dependencies"], "Maven could not fetch Kafka"
        )
        try:
            Path(folder, "target", "dependency").rename(jars)
        except OSError:
            if not jars.is_dir():  # if it exists, another process fetched the jars first
                raise
    return jars


def _run(command: list[str], failure: str) -> None:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise TreewireError(f"{failure}: {_cause(done.stdout + done.stderr)}")


def _cause(output: str) -> str:
    """The line of a Java program's output that best says why it failed."""
    if "UnsupportedClassVersionError" in output:
        return "it needs Java 17 or later"
    lines = output.strip().splitlines() or ["it printed nothing"]
    return next((line for line in lines if "Exception" in line or "[ERROR]" in line), lines[-1])


def _escape(value: str) -> str:
    """Java reads a properties file as Latin-1, with backslash escapes of UTF-16 units."""
    return "".join(
        c if " " <= c <= "~" and c != "\\" else "\\u" + c.encode("utf-16-be").hex(" ", 2).replace(" ", "\\u")
        for c in value
    )
