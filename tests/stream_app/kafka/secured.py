"""One broker with an authorizer and a listener for each kind of login."""

import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from stream_app.kafka.local_broker import free_port

PASSWORD = "correct-horse"
KEY_PASSWORD = "battery-staple"
LOGIN = "org.apache.kafka.common.security"
ROLES = ("worker", "client", "replay", "bridge")  # users that may do only what an ACL allows


@dataclass
class Secured:
    open: str  # the test's own way in
    sasl_tls: str
    sasl_plain: str
    mutual_tls: str
    folder: Path

    def scram(self, mechanism="SCRAM-SHA-512"):
        sasl = ("--sasl-username", "ann", "--sasl-mechanism", mechanism)
        return ("--broker", self.sasl_tls, "--tls-ca", str(self.folder / "cert.pem"), *sasl)

    def plain(self, user):
        sasl = ("--sasl-username", user, "--sasl-mechanism", "PLAIN")
        return ("--broker", self.sasl_plain, *sasl, "--sasl-password-file", str(self.folder / "password"))


@contextmanager
def secured_broker(start_broker, folder):
    for command in (
        "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test "
        "-addext subjectAltName=IP:127.0.0.1",
        f"pkcs8 -topk8 -in key.pem -out locked.pem -passout pass:{KEY_PASSWORD}",
    ):
        subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)
    (folder / "both.pem").write_text((folder / "key.pem").read_text() + (folder / "cert.pem").read_text())
    (folder / "password").write_text(PASSWORD + "\n")
    ports = {protocol: free_port() for protocol in ("PLAINTEXT", "SASL_SSL", "SASL_PLAINTEXT", "SSL")}
    scram = f"{LOGIN}.scram.ScramLoginModule required;"
    passwords = " ".join(f'user_{user}="{PASSWORD}"' for user in ("ann", *ROLES))
    settings = {
        "listeners": ",".join(f"{protocol}://127.0.0.1:{port}" for protocol, port in ports.items()),
        "listener.security.protocol.map": ",".join(["CONTROLLER:PLAINTEXT", *(f"{p}:{p}" for p in ports)]),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:ann;User:CN=test",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "both.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "cert.pem",
        "listener.name.ssl.ssl.client.auth": "required",
        "listener.name.sasl_ssl.sasl.enabled.mechanisms": "SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER",
        "listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config": scram,
        "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": scram,
        # Kafka's own validator of unsigned tokens, which checks their times and their scope.
        "listener.name.sasl_ssl.oauthbearer.sasl.jaas.config": (
            f"{LOGIN}.oauthbearer.OAuthBearerLoginModule required "
            'unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka";'
        ),
        # With this, a connection ends when its token does.
        "listener.name.sasl_ssl.oauthbearer.connections.max.reauth.ms": 3_600_000,
        "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl_plaintext.plain.sasl.jaas.config": (
            f"{LOGIN}.plain.PlainLoginModule required {passwords};"
        ),
    }
    users = [f"--add-scram=SCRAM-SHA-{bits}=[name=ann,password={PASSWORD}]" for bits in (256, 512)]
    with start_broker(ports["PLAINTEXT"], settings, users):
        yield Secured(*(f"127.0.0.1:{port}" for port in ports.values()), folder)
