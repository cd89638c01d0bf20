"""A bridge on a broker of its own, which has ACLs and is down at times."""

import pytest
from confluent_kafka.admin import AclBinding

from stream_app.kafka.local_broker import free_port
from tests.stream_app.app_under_test import PATIENCE, App, eventually
from tests.stream_app.kafka.test_bridge import group_of, row, rows_bridged, start_bridge

LOGIN = "SASL_PLAINTEXT"


@pytest.fixture
def guarded(start_broker, tmp_path):
    """The test itself may do anything, and its commands log in as a user without rights."""
    open_port, login_port = free_port(), free_port()
    settings = {
        "listeners": f"PLAINTEXT://127.0.0.1:{open_port},{LOGIN}://127.0.0.1:{login_port}",
        "listener.security.protocol.map": f"CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,{LOGIN}:{LOGIN}",
        "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl_plaintext.plain.sasl.jaas.config": (
            'org.apache.kafka.common.security.plain.PlainLoginModule required user_bridge="secret";'
        ),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
    }
    (tmp_path / "password").write_text("secret")
    with start_broker(open_port, settings) as broker, App(broker.address, tmp_path) as app:
        app.options = ("--app", app.name, "--broker", f"127.0.0.1:{login_port}", "--sasl-mechanism", "PLAIN")
        app.options += ("--sasl-username", "bridge", "--sasl-password-file", str(tmp_path / "password"))
        yield broker, app


def allow(app, *rights):
    acls = [
        AclBinding(kind, name, "LITERAL", "User:bridge", "*", right, "ALLOW") for right, kind, name in rights
    ]
    for created in app.admin.create_acls(acls).values():
        created.result()


def test_a_bridge_names_the_rights_that_it_lacks_and_outlasts_its_broker(guarded):
    broker, app = guarded
    app.create_topics()
    app.create_topic("debezium", 1)
    app.send(None, row(0), b"junk", topic="debezium")
    assert start_bridge(app, "debezium").wait(PATIENCE) == 1
    assert "Kafka denied access" in app.log() and "A bridge needs Read on" in app.log()

    group = group_of(app, "debezium")
    allow(app, ("READ", "GROUP", group), ("WRITE", "TRANSACTIONAL_ID", group))
    allow(app, *(("READ", "TOPIC", app.topic(name)) for name in ("debezium", "layout", "bridges")))
    allow(app, *(("WRITE", "TOPIC", app.topic(name)) for name in ("updates", "rejected", "bridges")))
    assert start_bridge(app, "debezium").wait(PATIENCE) == 1
    assert f"allow it Create, Read and Write on the topic {app.topic('bridges')}" in app.log()

    allow(app, ("CREATE", "TOPIC", app.topic("bridges")))
    bridges = [start_bridge(app, "debezium")]
    eventually(lambda: app.messages("rejected"))
    broker.kill()
    app.options = ("--app", app.name, "--broker", broker.address, "--graph", "late")
    bridges.append(start_bridge(app, "debezium"))
    eventually(lambda: f"cannot reach a broker at {broker.address}" in app.log())
    broker.start()
    app.renew_sender()
    app.send(None, row(1), topic="debezium")
    eventually(lambda: len(rows_bridged(app)) >= 4 or any(each.poll() is not None for each in bridges))
    assert sorted(rows_bridged(app)) == [0, 0, 1, 1]
    assert app.log().count(f"cannot reach a broker at {broker.address}") == 1
