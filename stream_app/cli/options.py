"""Options that several commands share. Each group reaches its command as one argument."""

import dataclasses
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from schemas import DEFAULT_GRAPH, MAX_DEPTH, Limits
from stream_app.cli.system_memory import memory_for_graphs

if TYPE_CHECKING:
    from engine import Settings
    from stream_app.client import Client
    from stream_app.kafka.connection import Connection

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
SECONDS = click.FloatRange(0, 86_400, min_open=True)
# A refusal or a tree entry holds a few names, and must fit into a record.
_LONGEST_NAME = 10_000


def option(flag: str, *names: str, **settings: Any) -> Decorator:
    """A click option that can also be set by the variable TREEWIRE_<FLAG>."""
    variable = "TREEWIRE_" + _name_of(flag).upper()
    return click.option(flag, *names, envvar=variable, show_default=True, **settings)


def grouped(name: str, build: Callable[..., object], options: dict[str, dict[str, Any]]) -> Decorator:
    """Add the options, and pass the command what `build` makes of them as the argument `name`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_group(**values: Any) -> Any:
            own = {key: values.pop(key) for key in map(_name_of, options)}
            try:
                values[name] = build(**own)
            except ValueError as error:
                raise click.UsageError(str(error)) from None
            return command(**values)

        decorated: Command = with_group
        for flag, settings in reversed(options.items()):
            decorated = option(flag, **settings)(decorated)
        return decorated

    return decorate


def name(context: click.Context, parameter: click.Parameter, value: str | None) -> str | None:
    """The callback of a parameter that names a graph or a node."""
    if value is not None and (not value or value != value.encode(errors="replace").decode()):
        raise click.BadParameter("a name must be UTF-8 and not empty")
    return value


def _name_of(flag: str) -> str:
    return flag.partition("/")[0].removeprefix("--").replace("-", "_")


def _connection(
    broker: str,
    app: str,
    tls: bool,
    tls_ca: Path | None,
    tls_cert: Path | None,
    tls_key: Path | None,
    tls_key_password_file: Path | None,
    sasl_mechanism: str,
    sasl_username: str | None,
    sasl_password_file: Path | None,
    oauth_token_url: str | None,
    oauth_client_id: str | None,
    oauth_client_secret_file: Path | None,
    oauth_scope: str | None,
    oauth_extension: tuple[str, ...],
    aws_region: str | None,
    kerberos_service: str,
) -> Callable[[], "Connection"]:
    def connect() -> "Connection":
        from stream_app.kafka.connection import Connection
        from stream_app.kafka.security import Security

        password = secret("TREEWIRE_SASL_PASSWORD", sasl_password_file)
        if sasl_username is not None and password is None:
            raise click.UsageError("--sasl-username needs --sasl-password-file or TREEWIRE_SASL_PASSWORD")
        if tls_key and not tls_cert:
            raise click.UsageError("--tls-key needs --tls-cert")
        key_password = secret("TREEWIRE_TLS_KEY_PASSWORD", tls_key_password_file)
        client_secret = secret("TREEWIRE_OAUTH_CLIENT_SECRET", oauth_client_secret_file)
        if sasl_mechanism == "OAUTHBEARER" and not (oauth_token_url and oauth_client_id and client_secret):
            raise click.UsageError(
                "OAUTHBEARER needs --oauth-token-url, --oauth-client-id, and --oauth-client-secret-file "
                "or TREEWIRE_OAUTH_CLIENT_SECRET"
            )
        if not all("=" in extension for extension in oauth_extension):
            raise click.UsageError("--oauth-extension must be NAME=VALUE")
        security = Security(
            *(tls, tls_ca, tls_cert, tls_key, key_password, sasl_mechanism, sasl_username, password),
            token_url=oauth_token_url,
            client_id=oauth_client_id,
            client_secret=client_secret,
            scope=oauth_scope,
            extensions=dict(extension.split("=", 1) for extension in oauth_extension),
            aws_region=aws_region,
            kerberos_service=kerberos_service,
        )
        return Connection(broker, app, security)

    return connect


def secret(variable: str, file: Path | None) -> str | None:
    """A secret comes from a file or the environment, since any user of the machine could read a flag."""
    if file is None:
        return os.environ.get(variable)
    try:
        return file.read_text(encoding="utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise click.UsageError(f"{file} is not UTF-8") from None


def _settings(**values: Any) -> "Settings":
    from engine import Settings

    return Settings(**values)


def _limits(**values: int) -> Limits:
    if values["max_name_length"] > _LONGEST_NAME:
        raise ValueError(f"--max-name-length must be at most {_LONGEST_NAME}")
    values["max_memory"] = values["max_memory"] or memory_for_graphs()
    return Limits(**{key.removeprefix("max_"): value for key, value in values.items()})


Connect = Callable[[], "Connection"]
"""Makes the connection on demand, since `replay` seldom needs Kafka and should not wait for its imports."""


def client_for(connect: Connect, graph: str, timeout: float) -> "Client":
    from stream_app.client import Client

    to = connect()
    return Client(to.broker, app=to.app, graph=graph, security=to.security, timeout=timeout)


connection_options = grouped(
    "connect",
    _connection,
    {
        "--broker": {"default": "127.0.0.1:9092", "metavar": "HOST:PORT", "help": "Or several, with commas."},
        "--app": {"default": "treewire", "help": "Starts the names of the topics and the consumer group."},
        "--tls": {"is_flag": True, "help": "Use TLS, trusting the system's authorities."},
        "--tls-ca": {"type": FILE, "help": "Use TLS, trusting this PEM file."},
        "--tls-cert": {"type": FILE, "help": "The client's certificate, PEM."},
        "--tls-key": {"type": FILE, "help": "Its key, if that is a file of its own."},
        "--tls-key-password-file": {"type": FILE, "help": "Or set TREEWIRE_TLS_KEY_PASSWORD."},
        "--sasl-mechanism": {
            "type": click.Choice(
                ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER", "AWS_MSK_IAM", "GSSAPI"]
            ),
            "metavar": "NAME",
            "help": "PLAIN, SCRAM-SHA-256, SCRAM-SHA-512, OAUTHBEARER, AWS_MSK_IAM or GSSAPI.",
            "default": "SCRAM-SHA-512",
        },
        "--sasl-username": {"help": "Log in with SASL as this user."},
        "--sasl-password-file": {"type": FILE, "help": "Or set TREEWIRE_SASL_PASSWORD."},
        "--oauth-token-url": {"metavar": "URL", "help": "For OAUTHBEARER: the token endpoint."},
        "--oauth-client-id": {"help": "The client that asks for tokens there."},
        "--oauth-client-secret-file": {"type": FILE, "help": "Or set TREEWIRE_OAUTH_CLIENT_SECRET."},
        "--oauth-scope": {"help": "The scope to ask for."},
        "--oauth-extension": {
            "multiple": True,
            "metavar": "NAME=VALUE",
            "help": "A SASL extension. Repeatable.",
        },
        "--aws-region": {"help": "For AWS_MSK_IAM: the cluster's region. Or set AWS_REGION."},
        "--kerberos-service": {"default": "kafka", "help": "For GSSAPI: the brokers' service name."},
    },
)

settings_options = grouped(
    "defaults",
    _settings,
    {
        "--depth": {"type": click.IntRange(1, MAX_DEPTH), "default": 1, "help": "For new graphs."},
        "--trees": {"type": click.IntRange(1), "default": 4, "help": "For new graphs."},
        "--seed": {"type": int, "default": 0, "help": "For new graphs."},
        "--spanner": {"is_flag": True, "help": "For new graphs: thin them before embedding."},
    },
)

limit_options = grouped(
    "limits",
    _limits,
    {
        f"--max-{field.name.replace('_', '-')}": {
            "type": click.IntRange(1),
            "default": field.default,
            "metavar": "N",
            "help": f"{field.metadata['of'].capitalize()}."
            + "  [default: by the machine]" * (field.default is None),
        }
        for field in dataclasses.fields(Limits)
    },
)

graph_option = option(
    "--graph", default=DEFAULT_GRAPH, callback=name, help="For messages that name no graph."
)
timeout_option = option(
    "--timeout", type=SECONDS, default=15.0, metavar="SECONDS", help="To wait for a reply."
)
log_level_option = option(
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    default="info",
)
