"""Which failures of a download are tried again."""

import threading
from http.server import SimpleHTTPRequestHandler
from types import SimpleNamespace

import pytest

from tmdash.errors import TmdashError
from tmdash.traffic.public import download as downloading

BODY = bytes(range(256)) * 1000


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between attempts, noted and not waited for."""
    noted = []
    monkeypatch.setattr(downloading, "time", SimpleNamespace(sleep=noted.append))
    return noted


@pytest.fixture
def download_after(serve_folder, tmp_path, pauses):
    """Download from a server that first gives these answers, one a request, and then the file."""

    def download(*faults, retry_after=None):
        answers = iter(faults)

        class Faulty(SimpleHTTPRequestHandler):
            def do_GET(self):
                answer = next(answers, 200)
                if answer == "silence":
                    threading.Event().wait(2 * downloading.SILENCE_SECONDS)
                if answer in ("silence", "hang up"):
                    return
                self.send_response_only(200 if answer == "half" else answer)
                self.send_header("Content-Length", str(len(BODY)))
                if retry_after:
                    self.send_header("Retry-After", retry_after)
                self.end_headers()
                self.wfile.write({200: BODY, "half": BODY[: len(BODY) // 2]}.get(answer, b""))

        return downloading.download(serve_folder(tmp_path, Faulty), len(BODY), lambda *_: None)

    return download


@pytest.mark.parametrize("fault", ["half", "hang up", 429, 500, 503])
def test_a_passing_fault_costs_only_a_pause(download_after, pauses, fault):
    assert download_after(fault, fault) == BODY
    assert pauses == [0.5, 2]


def test_a_silent_server_is_asked_again_and_then_given_up(download_after, pauses, monkeypatch):
    monkeypatch.setattr(downloading, "SILENCE_SECONDS", 0.05)
    with pytest.raises(downloading.UnreachableError, match="did not answer in time"):
        download_after("silence", "silence", "silence")
    assert len(pauses) == 2


def test_the_third_fault_is_reported(download_after):
    with pytest.raises(TmdashError, match="answered 502"):
        download_after("half", 503, 502)


@pytest.mark.parametrize("status", [403, 404])
def test_a_refusal_is_final(download_after, pauses, status):
    with pytest.raises(TmdashError, match=f"answered {status}"):
        download_after(status)
    assert pauses == []


@pytest.mark.parametrize(("asked", "pause"), [("7", 7), ("86400", 30), ("soon", 0.5)])
def test_the_server_may_ask_for_a_longer_pause(download_after, pauses, asked, pause):
    assert download_after(429, retry_after=asked) == BODY
    assert pauses == [pause]
