from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler

import pytest

from tests.servers import http_server
from tmdash.traffic.sources import client


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(client, "PAUSE_SECONDS", (0.001, 0.002))


@pytest.fixture
def stored(workspace):
    return lambda week="net/latest": workspace.catalogue.load(workspace.catalogue.entry(week))


@pytest.fixture
def succeeding(tmdash):
    def run(*arguments):
        result = tmdash(*arguments)
        assert result.exit_code == 0, result.output
        return result

    return run


@pytest.fixture
def failing(tmdash):
    """Run a command that must fail, and give what it said."""

    def run(*arguments):
        result = tmdash(*arguments)
        assert result.exit_code != 0, result.output
        return " ".join(result.output.split())

    return run


@pytest.fixture
def mock_server():
    """Serve `answer(request)` on loopback, for the faults that a real server cannot be made to show."""

    def start(answer):
        class Handler(BaseHTTPRequestHandler):
            do_GET = do_POST = answer

            def reply(self, status, body=b"", **headers):
                self.send_response(status)
                for name, value in {"Content_Length": len(body), **headers}.items():
                    self.send_header(name.replace("_", "-"), str(value))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *args):
                pass

        return servers.enter_context(http_server(Handler))

    with ExitStack() as servers:
        yield start
