"""One file over HTTP, into memory, so that a failure leaves nothing behind."""

import time
from collections.abc import Callable

import requests
import urllib3

from tmdash.errors import TmdashError

CONNECT_SECONDS = 10
SILENCE_SECONDS = 30
PAUSE_SECONDS = (0.5, 2)
"""Before the second attempt, and before the third."""
LONGEST_PAUSE_SECONDS = 30
TRANSIENT_STATUSES = (408, 429, 500, 502, 503, 504)
_CHUNK_BYTES = 1 << 16

Received = Callable[[int, int | None], None]
"""Gets the bytes received, and the total where the server states one."""


class UnreachableError(TmdashError):
    """The server gave no answer at all, so asking it for other files is pointless."""


class _TransientError(TmdashError):
    """The server is there, and another attempt may well succeed."""

    def __init__(self, message: str, retry_after_seconds: float = 0) -> None:
        super().__init__(message)
        self.retry_after_seconds = retry_after_seconds


class _SilenceError(_TransientError, UnreachableError):
    """The server took the connection, and said nothing."""


def download(url: str, max_bytes: int, progress: Received) -> bytes:
    """The body at `url`. After a transient fault, the download starts again."""
    for pause in PAUSE_SECONDS:
        try:
            return _attempt(url, max_bytes, progress)
        except _TransientError as error:
            time.sleep(max(pause, min(error.retry_after_seconds, LONGEST_PAUSE_SECONDS)))
    return _attempt(url, max_bytes, progress)


def _attempt(url: str, max_bytes: int, progress: Received) -> bytes:
    with _request(url) as response:
        if response.status_code != requests.codes.ok:
            message = f"The server answered {response.status_code} {response.reason} for {url}."
            if response.status_code in TRANSIENT_STATUSES:
                raise _TransientError(message, _number_in_header(response, "Retry-After") or 0)
            raise TmdashError(message)
        total = _number_in_header(response, "Content-Length")
        body = bytearray()
        try:
            for chunk in response.iter_content(_CHUNK_BYTES):
                body += chunk
                if max(len(body), total or 0) > max_bytes:
                    raise TmdashError(
                        f"{url} is over {max_bytes / 1e6:g} MB, too large to be the right file."
                    )
                progress(len(body), total)
        except requests.RequestException as error:
            raise _TransientError(f"The download of {url} broke off before its end. Try again.") from error
    return bytes(body)


def _number_in_header(response: requests.Response, name: str) -> int | None:
    stated = response.headers.get(name, "")
    return int(stated) if stated.isdecimal() else None


def _request(url: str) -> requests.Response:
    try:
        return requests.get(
            url,
            stream=True,
            timeout=(CONNECT_SECONDS, SILENCE_SECONDS),
            # The files are compressed already, and Content-Length should count the bytes that we see.
            headers={"Accept-Encoding": "identity"},
        )
    except requests.Timeout as error:
        failure = _SilenceError if isinstance(error, requests.ReadTimeout) else UnreachableError
        raise failure(f"Could not reach {url}: the server did not answer in time.") from error
    except requests.exceptions.SSLError as error:
        raise UnreachableError(f"Could not reach {url}: no secure connection could be made.") from error
    except requests.ConnectionError as error:
        if error.args and isinstance(error.args[0], urllib3.exceptions.ProtocolError):
            raise _TransientError(f"The server hung up when asked for {url}. Try again.") from error
        raise UnreachableError(f"Could not reach {url}.") from error
    except (requests.RequestException, ValueError) as error:
        raise TmdashError(f"Could not download {url}: {error}") from error
