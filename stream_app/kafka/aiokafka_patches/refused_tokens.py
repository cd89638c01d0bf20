"""aiokafka takes a broker's refusal of an OAuth token for success, and then finds the connection closed.

The broker fails the login properly once the client acknowledges the refusal (RFC 7628, 3.2.3).
"""

from typing import Any

from aiokafka.conn import OAuthAuthenticator

from stream_app.kafka.logins.tokens import TokenProvider

original = OAuthAuthenticator.step


async def patched(self: OAuthAuthenticator, challenge: bytes | None) -> Any:
    if not challenge:
        return await original(self, challenge)
    if isinstance(tokens := self._sasl_oauth_token_provider, TokenProvider):
        tokens.renew()  # the issuer may have changed its keys
    return b"\x01", True
