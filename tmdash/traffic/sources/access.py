"""The headers that admit a request, and the secrets in them."""

import base64
import os
import re
from pathlib import Path

from tmdash.errors import TmdashError
from tmdash.traffic.sources.settings import Access

SECRET_NAME = re.compile("pass|pwd|token|secret|auth|key|sig|cookie|session|credential|jwt", re.IGNORECASE)
# Hiding every "1" of a message would garble it.
SHORTEST_HIDDEN_VALUE = 4
_HEADERS_OF_TRANSPORT = ("content-length", "content-type", "transfer-encoding", "accept-encoding")


def headers_and_secrets(access: Access) -> tuple[dict[str, str], list[str]]:
    """The secrets must never be shown. They are read at each sync, so one may be renewed."""
    login, secrets = _authorization(access)
    headers = {"Authorization": login} if login else {}
    for name, held in access.headers.items():
        if name.lower() in (*_HEADERS_OF_TRANSPORT, *map(str.lower, headers)):
            raise TmdashError(f"The header {name} is given twice, or is one that tmdash sets itself.")
        if "value" in held and SECRET_NAME.search(name):
            raise TmdashError(
                f"The header {name} looks like a secret, and --header would store it. "
                f"Give --header-env '{name}: VARIABLE' or --header-file '{name}: PATH'."
            )
        value = (held.get("value") or _secret("header", held.get("env"), held.get("file"))).strip()
        if not re.fullmatch(r"[ -~]+", value):
            raise TmdashError(f"The value of the header {name} must be one line of ASCII.")
        headers[name] = value
        # A server may repeat only what follows a scheme such as "Bearer".
        secrets += [text for text in (value, value.split()[-1]) if len(text) >= SHORTEST_HIDDEN_VALUE]
    return headers, secrets


def _authorization(access: Access) -> tuple[str, list[str]]:
    if token := _secret("token", access.token_env, access.token_file):
        if not re.fullmatch(r"[!-~]+", token):
            raise TmdashError("The token holds a space or a sign that no token can.")
        return f"Bearer {token}", [token]
    if access.user is None:
        return "", []
    if ":" in access.user:
        raise TmdashError(
            "--user takes the name alone. Give the password with --password-env or --password-file."
        )
    password = _secret("password", access.password_env, access.password_file)
    login = base64.b64encode(os.fsencode(f"{access.user}:{password}")).decode()
    return f"Basic {login}", [login, password] if password else []


def _secret(kind: str, variable: str | None, file: str | None) -> str:
    # Neither name is repeated: a user may have typed the secret in its place.
    if variable:
        if not os.environ.get(variable):
            raise TmdashError(f"The variable that --{kind}-env names is not set for this process.")
        return os.environ[variable]
    if not file:
        return ""
    try:
        secret = Path(file).read_text(encoding="utf-8-sig", errors="surrogateescape").rstrip("\r\n")
    except OSError as error:
        raise TmdashError(f"Cannot read the file that --{kind}-file names: {error.strerror}.") from None
    if not secret:
        raise TmdashError(f"The file that --{kind}-file names is empty.")
    return secret
