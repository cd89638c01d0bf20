"""aiokafka lets the errors of the Kerberos library through, and they end its background tasks for good."""

import logging
import threading
from typing import Any

from aiokafka.conn import SaslGSSAPIAuthenticator

from stream_app.errors import TreewireError, UnreachableError
from stream_app.kafka.logins.failures import InterruptedLoginError

log = logging.getLogger(__name__)

original = SaslGSSAPIAuthenticator._step

_KDC_UNREACHABLE = 0x96C73A9C  # KRB5_KDC_UNREACH, as the minor status of a GSSAPI error
_has_worked = threading.Event()  # tickets belong to the whole process
_reported: dict[str, str] = {}  # the last failure of each broker's principal


def patched(self: SaslGSSAPIAuthenticator, challenge: bytes | None) -> Any:
    from gssapi.exceptions import GSSError

    try:
        reply = original(self, challenge)
    except GSSError as error:
        causes = error.get_all_statuses(error.min_code or error.maj_code, not error.min_code)
        message = f"Kerberos cannot log in to {self._principal}: {' '.join(' '.join(causes).split())}"
        if _has_worked.is_set():
            if _reported.get(self._principal) != message:
                _reported[self._principal] = message
                log.warning("Cannot renew the login, and will keep trying: %s", message)
            raise InterruptedLoginError(message) from None
        raise (UnreachableError if error.min_code == _KDC_UNREACHABLE else TreewireError)(message) from None
    if reply is None:
        _has_worked.set()
        _reported.pop(self._principal, None)
    return reply
