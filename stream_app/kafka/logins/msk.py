"""Tokens for Amazon MSK, which takes a request signed with IAM credentials as an OAUTHBEARER token."""

import os
import time

from stream_app.errors import TreewireError, UnreachableError
from stream_app.kafka.logins.failures import import_extra
from stream_app.kafka.logins.tokens import Token

# A signature lasts 15 minutes, but expires sooner if the temporary credentials that made it do.
_LONGEST_LIFE_SECONDS = 300


class MskSigner:
    """Credentials come from wherever AWS's libraries look for them."""

    name = "AWS"

    def __init__(self, region: str | None) -> None:
        self._signer = import_extra("aws_msk_iam_sasl_signer.MSKAuthTokenProvider", "msk", "AWS_MSK_IAM")
        self._region = region or os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
        if not self._region:
            raise TreewireError("AWS_MSK_IAM needs the cluster's region: give --aws-region or set AWS_REGION")

    def fetch(self) -> Token:
        from botocore import exceptions

        try:
            value, expires_ms = self._signer.generate_auth_token(self._region)
        except (AttributeError, ValueError):  # the signer raises these for missing or empty credentials
            raise TreewireError("found no AWS credentials in the environment, a profile or a role") from None
        except exceptions.ClientError as error:
            status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
            code = error.response.get("Error", {}).get("Code")
            kind = UnreachableError if status >= 500 or code == "Throttling" else TreewireError
            raise kind(f"AWS refused to give credentials: {code}") from None
        except (
            exceptions.ConnectionError,
            exceptions.CredentialRetrievalError,
            exceptions.HTTPClientError,
        ) as error:  # its text may quote what a credential process printed
            raise UnreachableError(f"cannot get AWS credentials: {type(error).__name__}") from None
        return Token(value, min(expires_ms / 1000 - time.time(), _LONGEST_LIFE_SECONDS))
