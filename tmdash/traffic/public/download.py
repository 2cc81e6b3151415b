"""One file over HTTP, into memory, so that a failure leaves nothing behind."""

from collections.abc import Callable

import requests
import urllib3

from tmdash.errors import TmdashError

CONNECT_SECONDS = 10
SILENCE_SECONDS = 30
_CHUNK_BYTES = 1 << 16


class UnreachableError(TmdashError):
    """The server gave no answer at all, so asking it for other files is pointless."""


def download(url: str, max_bytes: int, progress: Callable[[int, int | None], None]) -> bytes:
    """The body at `url`. `progress` gets the bytes received and the total, where the server states one."""
    with _request(url) as response:
        if response.status_code != requests.codes.ok:
            raise TmdashError(f"The server answered {response.status_code} {response.reason} for {url}.")
        stated = response.headers.get("Content-Length", "")
        total = int(stated) if stated.isdecimal() else None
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
            raise TmdashError(f"The download of {url} broke off before its end. Try again.") from error
    return bytes(body)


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
        raise UnreachableError(f"Could not reach {url}: the server did not answer in time.") from error
    except requests.exceptions.SSLError as error:
        raise UnreachableError(f"Could not reach {url}: no secure connection could be made.") from error
    except requests.ConnectionError as error:
        if error.args and isinstance(error.args[0], urllib3.exceptions.ProtocolError):
            raise TmdashError(f"The server hung up when asked for {url}. Try again.") from error
        raise UnreachableError(f"Could not reach {url}.") from error
    except (requests.RequestException, ValueError) as error:
        raise TmdashError(f"Could not download {url}: {error}") from error
