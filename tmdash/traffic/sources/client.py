"""Asking a source over HTTP: only at the address given, and within limits of time and size."""

import re
import ssl
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import requests
import urllib3

from tmdash.errors import TmdashError
from tmdash.traffic.sources.access import SECRET_NAME, headers_and_secrets
from tmdash.traffic.sources.settings import TITLES, SourceSettings
from tmdash.traffic.sources.source import TooMuchError

T = TypeVar("T")

CONNECT_SECONDS = 10
# Prometheus gives up on a query after two minutes, and its own message says more.
ANSWER_SECONDS = 130
PAUSE_SECONDS = (0.5, 2)
"""Before the second attempt, and before the third."""
LONGEST_PAUSE_SECONDS = 30
MOST_ANSWER_BYTES = 100_000_000
BUSY_STATUSES = (408, 429, 500, 502, 503)
# Proxies commonly refuse 8,000.
LONGEST_URL = 4000
_CHUNK_BYTES = 1 << 16
_LOGIN_IN_URL = re.compile(r"//\S*@")


class TransientError(TmdashError):
    """Another attempt may well succeed."""


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes
    retry_after_seconds: int = 0

    @property
    def plain_text(self) -> str:
        """The body, if it is a few words and no page."""
        text = self.body.decode(errors="replace").strip() if len(self.body) <= 2000 else ""
        return "" if text.startswith("<") else text

    def refusal(self, server: str, reason: str) -> TmdashError:
        if self.status == requests.codes.gateway_timeout:
            return TooMuchError(f"A proxy gave up waiting for {server} (504).")
        kind = TransientError if self.status in BUSY_STATUSES else TmdashError
        return kind(f"{server} answered {self.status}: {reason}")

    def stranger(self, server: str, advice: str) -> TmdashError:
        """For an answer that is not in the server's language. A proxy gives one while the server is down."""
        return self.refusal(server, "it is busy or down." if self.status in BUSY_STATUSES else advice)


def check_address(url: str) -> None:
    """No message repeats the address, which may hold a password."""
    try:
        parts = urlsplit(url)
        holds_secret = "@" in url or any(SECRET_NAME.search(name) for name, _ in parse_qsl(parts.query))
        valid = holds_secret or (parts.scheme in ("http", "https") and parts.hostname and parts.port != 0)
    except ValueError:
        holds_secret, valid = False, False
    if holds_secret:
        raise TmdashError(
            "The address holds a login, which would be stored and shown with it. Leave that out, and give "
            "--user with --password-env or --password-file, or else --token-env or --token-file."
        )
    if not valid or parts.fragment:
        raise TmdashError("The address must be a URL such as http://localhost:9090.")


class Client:
    def __init__(self, settings: SourceSettings, takes_forms: bool = False) -> None:
        """It asks by GET. Only a server that `takes_forms` is sent a long question by POST."""
        self._takes_forms = takes_forms
        self.server = f"{TITLES[settings.kind]} at {settings.address}"
        self._address = urlsplit(settings.address)
        self._ca_file = settings.access.ca_file
        self._headers, self._secrets = headers_and_secrets(settings.access)

    def ask(self, path: str, parameters: Mapping[str, str], understand: Callable[[Answer], T]) -> T:
        """What `understand` makes of the answer. After a TransientError, the source is asked again."""
        url = self._address._replace(path=self._address.path.rstrip("/") + path).geturl()
        pauses = iter(PAUSE_SECONDS)
        while True:
            answer = None
            try:
                answer = self._request(url, parameters)
                self._check_admitted(answer)
                return understand(answer)
            except TmdashError as error:
                pause = next(pauses, None) if isinstance(error, TransientError) else None
                if pause is None:
                    raise type(error)(self._fit_to_show(str(error))) from None
            time.sleep(max(pause, min(answer.retry_after_seconds if answer else 0, LONGEST_PAUSE_SECONDS)))

    def _fit_to_show(self, message: str) -> str:
        """A server's own words may be long, and may repeat what it was sent."""
        for secret in sorted(self._secrets, key=len, reverse=True):
            message = message.replace(secret, "***").replace(quote(secret, "", errors="replace"), "***")
        message = " ".join(_LOGIN_IN_URL.sub("//", message).split())
        return message if len(message) <= 700 else f"{message[:700]}…"

    def _authorize(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers.update(self._headers)
        return request

    def _request(self, url: str, parameters: Mapping[str, str]) -> Answer:
        deadline = time.monotonic() + ANSWER_SECONDS
        as_form = self._takes_forms and len(url) + len(urlencode(parameters)) > LONGEST_URL
        try:
            with requests.request(
                "POST" if as_form else "GET",
                url,
                params=None if as_form else parameters,
                data=parameters if as_form else None,
                auth=self._authorize,
                verify=self._ca_file or True,
                timeout=(CONNECT_SECONDS, ANSWER_SECONDS),
                allow_redirects=False,
                stream=True,
            ) as response:
                self._refuse_redirect(response)
                pause = response.headers.get("Retry-After", "")
                body = self._body(response, deadline)
                return Answer(response.status_code, body, int(pause) if pause.isdecimal() else 0)
        except TmdashError:
            raise  # it is a ValueError too, and its kind must not be lost
        except requests.exceptions.SSLError as error:
            raise TmdashError(
                f"No secure connection could be made to {self.server}. {_advice_on_tls(error)}"
            ) from error
        except (requests.ReadTimeout, urllib3.exceptions.ReadTimeoutError) as error:
            raise self._too_slow() from error
        except requests.ConnectionError as error:
            raise TransientError(f"Could not reach {self.server}: {_why_unreachable(error)}.") from error
        except urllib3.exceptions.HTTPError as error:
            raise TransientError(f"The answer of {self.server} broke off before its end.") from error
        except (OSError, ValueError) as error:
            raise TmdashError(f"Could not ask {self.server}: {error}") from error

    def _refuse_redirect(self, response: requests.Response) -> None:
        if response.is_redirect:
            elsewhere = re.split("[?#;]", _LOGIN_IN_URL.sub("//", response.headers["Location"]))[0]
            raise TmdashError(
                f"{self.server} redirects to {elsewhere}. tmdash follows no redirect, so that a login cannot "
                "go astray. Connect to the final address."
            )

    def _check_admitted(self, answer: Answer) -> None:
        if answer.status in (requests.codes.unauthorized, requests.codes.forbidden):
            advice = (
                "Check the login, and any --header that the server needs"
                if self._headers
                else "Give --user and a password, a token, or a tenant's --header"
            )
            reason = answer.plain_text and f" It said: {answer.plain_text}"
            raise TmdashError(f"{self.server} refused access ({answer.status}). {advice}.{reason}")

    def _body(self, response: requests.Response, deadline: float) -> bytes:
        body = bytearray()
        # read1 gives what has come so far, so that a trickle cannot outlast the deadline.
        while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True):
            body += chunk
            if len(body) > MOST_ANSWER_BYTES:
                raise TooMuchError(f"The answer of {self.server} is over {MOST_ANSWER_BYTES / 1e6:g} MB.")
            if time.monotonic() > deadline:
                raise self._too_slow()
        return bytes(body)

    def _too_slow(self) -> TmdashError:
        return TmdashError(f"{self.server} did not finish its answer within {ANSWER_SECONDS:g} s.")


def _first_cause(error: BaseException) -> BaseException:
    """The system's own error, which requests and urllib3 wrap in several layers."""
    while cause := error.__cause__ or error.__context__:
        error = cause
    return error


def _why_unreachable(error: requests.ConnectionError) -> str:
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy that the environment names failed. NO_PROXY can exempt the source"
    if isinstance(error, requests.ConnectTimeout):
        return f"no connection within {CONNECT_SECONDS} s"
    return str(getattr(_first_cause(error), "strerror", None) or "it closed the connection").lower()


def _advice_on_tls(error: requests.exceptions.SSLError) -> str:
    cause = _first_cause(error)
    if not isinstance(cause, ssl.SSLCertVerificationError):
        return "Check that it speaks https, and that a --ca-file holds a certificate in PEM."
    return (
        f"Its certificate was refused: {cause.verify_message.rstrip('.')}. "
        "If a private CA signed it, name that with --ca-file."
    )
