"""What the outputs of `watch` have in common, and those that take JSON over HTTP."""

import string
import time
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import urlsplit

import requests
import urllib3

from tmdash.errors import TmdashError
from tmdash.traffic.sources import client
from tmdash.watch.notices import Notice
from tmdash.watch.safe_text import without_secrets

CONNECT_SECONDS = 10
# A post that is given up on may still be taken, and then arrives twice. So the wait is long.
ANSWER_SECONDS = 60
MOST_ANSWER_BYTES, LONGEST_REASON = 2000, 200


class RefusedError(TmdashError):
    """The receiver is there, and may take other notices."""


class Output:
    """Its failure is a TmdashError that says why, as in "it answered 404", and holds no secret."""

    kind: str
    """The ledger knows an output by this and its place among those of the kind, never by its address."""
    host = ""
    """Only where that is no secret."""

    def send(self, notice: Notice) -> None:
        raise NotImplementedError


class StandardOutput(Output):
    kind = "show"

    def __init__(self, show: Callable[[Notice], None]) -> None:
        self._show = show

    def send(self, notice: Notice) -> None:
        try:
            self._show(notice)
        except OSError as error:
            raise TmdashError(f"it cannot be written to ({error.strerror or error})") from error


class Webhook(Output):
    kind = "webhook"

    def __init__(self, url: str) -> None:
        check_url("the webhook", url)
        self._url = url

    def send(self, notice: Notice) -> None:
        post(self._url, notice, secret=self._url.partition("://")[2])


def check_url(title: str, url: str) -> None:
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return
    raise TmdashError(f"The address of {title} must be a URL that begins with http:// or https://.")


def post(url: str, content: object, secret: str) -> None:
    """`secret` is the part of the URL that no error may repeat."""
    for pause in (*client.PAUSE_SECONDS, None):
        status, answer = _answer_to(url, content)
        if status and status < 300:
            return
        if status and status < 400:
            raise RefusedError(f"it answered {status}. tmdash follows no redirect: give the final address")
        reason = reason_in(answer, secret)
        cause = f"it answered {status}" + (f": {reason}" if reason else "")
        if status and status not in client.BUSY_STATUSES:
            raise RefusedError(cause)
        if pause:
            time.sleep(pause)
    raise TmdashError(cause if status else "it does not answer")


def reason_in(answer: str, secret: str) -> str:
    """A receiver's own words, fit for a log."""
    line = "".join(character if character.isprintable() else " " for character in answer)
    reason = " ".join(without_secrets(line, secret).split()).rstrip(".")
    return reason if len(reason) <= LONGEST_REASON else f"{reason[:LONGEST_REASON]}…"


def _answer_to(url: str, content: object) -> tuple[int | None, str]:
    try:
        with requests.post(
            url, json=content, timeout=(CONNECT_SECONDS, ANSWER_SECONDS), allow_redirects=False, stream=True
        ) as response:
            return response.status_code, "" if response.status_code < 400 else _opening_of(response)
    except requests.exceptions.SSLError:
        raise TmdashError(
            "no secure connection could be made. If a private CA signed its certificate, name that in "
            "REQUESTS_CA_BUNDLE"
        ) from None
    except requests.exceptions.ReadTimeout:
        raise TmdashError(f"it did not answer in {ANSWER_SECONDS} s, though it may have the post") from None
    except (OSError, ValueError):
        return None, ""


def _opening_of(response: requests.Response) -> str:
    try:
        opening: bytes = response.raw.read(MOST_ANSWER_BYTES, decode_content=True)
    except (OSError, urllib3.exceptions.HTTPError):
        return ""
    text = opening.decode(errors="replace")
    # A secret that was cut in two would not be recognised.
    return text if len(opening) < MOST_ANSWER_BYTES else text.rstrip(string.ascii_letters + string.digits)
