"""Kerberos against a real broker and an MIT KDC, both on loopback. Pytest runs this file only by name."""

import json
import os
import shutil
import socket
import subprocess
import time

import pytest

from stream_app.kafka.local_broker import free_port
from tests.stream_app.app_under_test import App, eventually
from tests.stream_app.processor.harness import insert

REALM = "TREEWIRE.TEST"
TICKET_SECONDS = 8


class Kdc:
    def __init__(self, folder):
        self._port = free_port()
        self._process = None
        (folder / "krb5.conf").write_text(f"""
[libdefaults]
default_realm = {REALM}
dns_lookup_kdc = false
dns_lookup_realm = false
dns_canonicalize_hostname = false
qualify_shortname = ""
rdns = false
udp_preference_limit = 1
clockskew = 2
[realms]
{REALM} = {{
    kdc = 127.0.0.1:{self._port}
    kdc_listen = 127.0.0.1:{self._port}
    kdc_tcp_listen = 127.0.0.1:{self._port}
    database_name = {folder}/principals
    key_stash_file = {folder}/stash
}}
""")
        self._settings = dict.fromkeys(["KRB5_CONFIG", "KRB5_KDC_PROFILE"], str(folder / "krb5.conf"))
        self._folder = folder
        self._run("kdb5_util", "create", "-s", "-P", "master")
        for principal, keytab in (("brokers/127.0.0.1", "broker"), ("ann", "ann")):
            self._run("kadmin.local", "addprinc", "-randkey", "-maxlife", f"{TICKET_SECONDS}s", principal)
            self._run("kadmin.local", "ktadd", "-k", folder / f"{keytab}.keytab", principal)

    def login(self, keytab="ann"):
        keys = {"KRB5_CLIENT_KTNAME": str(self._folder / f"{keytab}.keytab"), "KRB5CCNAME": "MEMORY:tickets"}
        return self._settings | keys

    def start(self):
        self._process = subprocess.Popen(["krb5kdc", "-n"], env=os.environ | self._settings)
        eventually(self._listens)

    def stop(self):
        self._process.kill()
        self._process.wait()

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0

    def _run(self, *command):
        subprocess.run(command, env=os.environ | self._settings, check=True, capture_output=True)


@pytest.fixture
def kdc(tmp_path):
    pytest.importorskip("gssapi")
    if not all(map(shutil.which, ("krb5kdc", "kdb5_util", "kadmin.local"))):
        pytest.skip("the MIT KDC is not installed")
    running = Kdc(tmp_path)
    running.start()
    yield running
    running.stop()


def test_a_worker_logs_in_with_a_keytab_and_outlives_an_outage_of_the_kdc(
    kdc, start_broker, tmp_path, monkeypatch
):
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", f"-Djava.security.krb5.conf={tmp_path / 'krb5.conf'}")
    open_port, address = free_port(), f"127.0.0.1:{free_port()}"
    settings = {
        "listeners": f"PLAINTEXT://127.0.0.1:{open_port},SASL_PLAINTEXT://{address}",
        "listener.security.protocol.map": (
            "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT"
        ),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:ann",
        "sasl.kerberos.service.name": "brokers",
        "listener.name.sasl_plaintext.gssapi.connections.max.reauth.ms": 4000,
        "listener.name.sasl_plaintext.gssapi.sasl.jaas.config": (
            "com.sun.security.auth.module.Krb5LoginModule required useKeyTab=true storeKey=true "
            f'isInitiator=false keyTab="{tmp_path}/broker.keytab" principal="brokers/127.0.0.1@{REALM}";'
        ),
    }
    with start_broker(open_port, settings) as broker, App(broker.address, tmp_path, partitions=1) as app:
        login = ("--sasl-mechanism", "GSSAPI", "--kerberos-service", "brokers")
        app.options = ("--broker", address, "--app", app.name, *login)

        def refusal(*options, keytab="ann"):
            finished = app.run("query", "a", "b", *options, env=kdc.login(keytab))
            (line,) = finished.stderr.decode().splitlines()
            assert finished.returncode == 1 and "Kerberos cannot log in to brokers@127.0.0.1" in line
            return line

        assert "No Kerberos credentials" in refusal(keytab="missing")
        kdc.stop()
        assert "Cannot contact any KDC" in refusal()
        worker = app.start_worker(environment=kdc.login())
        eventually(lambda: "Cannot contact any KDC" in app.log())
        kdc.start()
        worker.wait_until_ready()

        kdc.stop()
        time.sleep(TICKET_SECONDS + 6)  # the tickets end, and then the connections
        app.send("default", insert("a", "b", 3))
        assert "Kerberos cannot log in" in app.log().partition("Assigned partitions")[2]
        kdc.start()
        asked = app.run("query", "a", "b", "--timeout", 120, env=kdc.login())
        assert json.loads(asked.stdout)["distance"] == 3 and worker.process.poll() is None
        assert "Traceback" not in app.log()
