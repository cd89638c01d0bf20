"""Each ACL of the manual taken away in turn. Pytest runs this file only by name."""

import time

import pytest
from confluent_kafka.admin import NewPartitions

from tests.stream_app.app_under_test import lines
from tests.stream_app.kafka.acls import GuardedApp, listed_acls
from tests.stream_app.processor.harness import ask, insert

SECONDS = 15


def start(app, missing, folder):
    """Start what needs the missing ACL."""
    if missing.operation != "CREATE" or missing.role != "worker":
        app.create_topics()
        app.send("default", insert("a", "b", 1))
    if missing.operation == "ALTER":
        app.admin.create_partitions([NewPartitions(app.topic("updates"), 2)])[app.topic("updates")].result()
    app.acting_as(missing.role)
    if missing.role == "worker":
        return app.start_worker()
    if missing.role == "bridge":
        return app.start_bridge()
    if missing.role == "replay":
        (folder / "question").write_bytes(lines(ask("a", "b")))
        return app.start_command("replay", str(folder / "question"))
    if (topic := missing.name.removeprefix("<app>.")) in ("tree", "rejected"):
        return app.start_command("tail", topic)
    return app.start_command("query", "a", "b")


@pytest.mark.parametrize("missing", listed_acls(), ids=str)
def test_a_missing_acl_is_named(missing, secured, tmp_path):
    with GuardedApp(secured, tmp_path, set(listed_acls()) - {missing}) as app:
        started = start(app, missing, tmp_path)
        name = missing.name.replace("<app>", app.name).replace("<source>", app.source).removesuffix("*")
        deadline = time.monotonic() + SECONDS
        while not any("authoriz" in line.lower() and name in line for line in app.log().splitlines()):
            assert time.monotonic() < deadline, "nothing named the missing ACL"
            time.sleep(0.05)
        if missing.operation == "DESCRIBE_CONFIGS":
            return  # worth only a warning
        if missing.role != "worker":
            assert started.wait(SECONDS) == 1
        elif missing.resource != "topic":
            assert started.get("/readyz")[0] == 503
            app.allow([missing])
            started.wait_until_ready(SECONDS)
            assert app.distance("default", "a", "b").distance == 1
        assert "Traceback" not in app.log()
