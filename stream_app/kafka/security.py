"""TLS and logins."""

import ssl
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from stream_app.errors import TreewireError


@dataclass(frozen=True)
class Security:
    """TLS is on if `tls` is set or a certificate is given. SASL is on if there is a `username`."""

    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    key_password: str | None = field(default=None, repr=False)
    mechanism: str = "SCRAM-SHA-512"
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @cached_property
    def options(self) -> dict[str, Any]:
        """Keyword arguments for any aiokafka client."""
        context = self._tls_context() if self.tls or self.ca_file or self.cert_file else None
        protocol = "SSL" if context else "PLAINTEXT"
        if self.username is None:
            return {"security_protocol": protocol, "ssl_context": context}
        if self.password is None:
            raise TreewireError(f"there is no password for the SASL user {self.username}")
        return {
            "security_protocol": f"SASL_{protocol}",
            "ssl_context": context,
            "sasl_mechanism": self.mechanism,
            "sasl_plain_username": self.username,
            "sasl_plain_password": self.password,
        }

    def _tls_context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                # Without a password OpenSSL would ask on the terminal.
                context.load_cert_chain(self.cert_file, self.key_file, self.key_password or "")
        except OSError as error:
            raise TreewireError(f"cannot load the TLS certificates or key: {error}") from None
        return context
