"""Logins, and the faults that real servers cannot be made to show."""

import json
import re
import subprocess
import time
from contextlib import suppress
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

from tests import live
from tests.servers import TMDASH, alive, eventually, running
from tmdash.traffic.sources import client
from tmdash.watch.syncing import sync

TOKEN = "t0ken-that-nobody-may-see"


def points(request, **more):
    asked = {name: value for name, (value,) in parse_qs(urlsplit(request.path).query).items()}
    times = range(int(asked["start"]), int(asked["end"]) + 1, int(asked["step"]))
    series = {"metric": {"src": "a", "dst": "b"}, "values": [[time, "5"] for time in times]}
    found = [] if asked["query"].startswith("quantile") else [series]  # no scrapes are slow
    return json.dumps({"status": "success", "data": {"result": found}, **more}).encode()


def connect(url, *flags):
    return "connect", "net", "--prometheus", url, "--query", "pair_bps", "--since", "1h", *flags


@pytest.fixture
def source(mock_server, succeeding):
    """A connected source. It answers with each function that is added to the list, and then soundly."""
    faults = []

    def answer(request):
        faults.pop(0)(request) if faults else request.reply(200, points(request))

    succeeding(*connect(mock_server(answer)))
    return faults


def hang_up(request):
    request.connection.close()


def trickle(request):
    request.reply(200, b"{", Content_Length=10_000)
    with suppress(OSError):
        for _ in range(1000):
            request.wfile.write(b" ")
            time.sleep(0.01)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda request: request.reply(503, b"<html>busy</html>"), "answered 503: it is busy or down"),
        (lambda request: request.reply(429, b"request rate limit exceeded"), "rate limit exceeded"),
        (hang_up, "it closed the connection"),
        (lambda request: request.reply(200, points(request)[:-9]), "broke off"),
        (lambda request: request.reply(200, b'{"status":', Content_Length=99), "broke off"),
        (lambda request: request.reply(200, points(request, isPartial=True)), "only part of the answer"),
    ],
)
def test_a_passing_fault_is_tried_three_times(source, succeeding, failing, stored, fault, cause):
    source += [fault] * 5
    assert cause in failing("sync", "net")
    assert len(source) == 2
    succeeding("sync", "net")
    assert (stored().values == 5).all()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (trickle, "did not finish its answer within 0.2 s"),
        (lambda request: time.sleep(1), "did not finish its answer within 0.2 s"),
        (lambda request: request.reply(200, b" " * 6000), "is over 0.005 MB"),
        (lambda request: request.reply(200, b"<html>Grafana</html>"), "not Prometheus's API"),
        (
            lambda request: request.reply(200, points(request).replace(b"0, ", b"7, ")),
            "times that were asked for",
        ),
    ],
)
def test_time_and_size_are_bounded_and_nothing_odd_is_stored(
    source, failing, workspace, monkeypatch, fault, cause
):
    monkeypatch.setattr(client, "ANSWER_SECONDS", 0.2)
    monkeypatch.setattr(client, "MOST_ANSWER_BYTES", 5000)
    source += [fault] * 10
    assert cause in failing("sync", "net")
    assert workspace.dataset("net").weeks() == []


@pytest.mark.parametrize(
    "refusal",
    [
        (504, b"<html>"),
        (503, b'{"status": "error", "error": "query timed out in evaluation"}'),
        (200, b" " * 6000),
        (
            422,
            b'{"status": "error", "error": "the query hit the max number of chunks limit (limit: 9 chunks)"}',
        ),
        (
            500,
            b'{"status": "error", "error": "load chunks: exceeded chunks limit: limit 9 violated (got 10)"}',
        ),
        (400, b"the query time range exceeds the limit (query length: 2h, limit: 1h)"),
    ],
    ids=["proxy", "server", "size", "cortex", "thanos", "plain"],
)
def test_a_stretch_that_is_too_slow_or_too_large_is_halved(source, succeeding, stored, monkeypatch, refusal):
    monkeypatch.setattr(client, "MOST_ANSWER_BYTES", 5000)

    def answer(request):
        body = points(request)
        request.reply(*refusal) if body.count(b'"5"') > 3 else request.reply(200, body)

    source += [answer] * 20
    succeeding("sync", "net")
    assert len(stored().times) >= 10
    assert (stored().values == 5).all()


def test_the_pauses_grow_and_heed_the_server_within_a_bound(source, succeeding, monkeypatch):
    pauses = []
    monkeypatch.setattr(client, "time", SimpleNamespace(monotonic=time.monotonic, sleep=pauses.append))
    source += [hang_up, hang_up]
    succeeding("sync", "net")
    source += [lambda request, wait=wait: request.reply(429, Retry_After=wait) for wait in (7, 3600)]
    succeeding("sync", "net")
    assert pauses == [*client.PAUSE_SECONDS, 7, 30]


def test_a_killed_sync_keeps_what_was_stored_and_holds_up_no_other(source, succeeding, stored, workspace):
    succeeding("sync", "net", "--until", "20m")
    before, asked = stored(), []
    source.append(lambda request: (asked.append(request), eventually(lambda: not alive(process))))
    with running([*TMDASH, "sync", "net", "--data-dir", workspace.folder]) as (process, _):
        eventually(lambda: asked)
    np.testing.assert_array_equal(stored().values, before.values)
    assert "new intervals" in succeeding("sync", "net").stdout


def test_an_unforeseen_fault_shows_as_a_failure_without_its_words(source, workspace):
    def progress(message, fraction):
        raise RuntimeError(TOKEN)

    with pytest.raises(RuntimeError):
        sync(workspace, "net", progress=progress)
    status = workspace.catalogue.connections.status("net")
    assert (status.failing, status.error) == (True, "Unexpected RuntimeError.")


@pytest.mark.parametrize("before", ["", "remote query warning (store:10901): "])
def test_advice_on_the_query_is_no_partial_answer(source, succeeding, before):
    advice = [f"{before}PromQL info: metric might not be a counter"]
    source += [lambda request: request.reply(200, points(request, warnings=advice))] * 3
    assert "Stored" in succeeding("sync", "net").stdout


@pytest.mark.parametrize(
    "ending",
    [b"Code: 395, e.displayText() = DB::Exception: too late", b'], "exception": "Code: 395. too late"}'],
)
def test_a_late_error_under_200_is_an_error(mock_server, failing, ending):
    """As behind a proxy that drops wait_end_of_query."""
    url = mock_server(lambda request: request.reply(200, b'{"data": [["t", "DateTime"]' + ending))
    assert "code 395: too late" in failing("connect", "net", "--clickhouse", url, "--akvorado")


def test_a_token_is_read_anew_and_never_shown(mock_server, succeeding, failing, workspace, tmp_path):
    def answer(request):
        if request.headers["Authorization"] == f"Bearer {TOKEN}":
            return request.reply(200, points(request))
        echo = {"status": "error", "error": f"unknown: {request.headers['Authorization']}"}
        return request.reply(400, json.dumps(echo).encode())

    (tmp_path / "token").write_text(f"{TOKEN}\n")
    said = succeeding(*connect(mock_server(answer), "--token-file", tmp_path / "token")).output
    (tmp_path / "token").write_text(f"renewed-{TOKEN}")
    said += failing("sync", "net") + succeeding("list").output
    assert "unknown: Bearer ***" in said
    kept = "".join(path.read_text() for path in workspace.folder.rglob("*.json"))
    assert TOKEN not in said + kept


def test_headers_are_sent_and_secret_ones_are_neither_stored_nor_shown(
    mock_server, succeeding, failing, workspace, tmp_path, monkeypatch
):
    def answer(request):
        sent = [request.headers[name] for name in ("X-Scope-OrgID", "X-Api-Key", "Authorization")]
        if sent == ["team-a", TOKEN, f"Key 2{TOKEN}"]:
            return request.reply(200, points(request))
        return request.reply(401, f"unknown: {sent}".encode() if sent[0] else b"no org id")

    url = mock_server(answer)
    assert "a tenant's --header. It said: no org id" in failing(*connect(url))
    monkeypatch.setenv("KEY", TOKEN)
    (tmp_path / "key").write_text(f"Key 2{TOKEN}\n")
    flags = ["--header", "X-Scope-OrgID: team-a", "--header-env", "X-Api-Key: KEY"]
    said = succeeding(*connect(url, *flags, "--header-file", f"Authorization: {tmp_path / 'key'}")).output
    said += succeeding("sync", "net").output
    monkeypatch.setenv("KEY", f"renewed-{TOKEN}")
    said += failing("sync", "net") + succeeding("list").output
    assert "unknown: ['***', '***', '***']" in said
    assert TOKEN not in said + "".join(path.read_text() for path in workspace.folder.rglob("*.json"))
    assert json.loads((workspace.folder / "sources/net/settings.json").read_text())["format_version"] == 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--header", f"X-Api-Key: {TOKEN}"), "Give --header-env 'X-Api-Key: VARIABLE'"),
        (("--header", TOKEN), "a name, a colon and a text"),
        (("--header", f"A: b\r\nC: {TOKEN}"), "on one line"),
        (("--header", f"A: é{TOKEN}"), "one line of ASCII"),
        (("--header", "A: b", "--header", f"a: {TOKEN}"), "given twice"),
        (("--header", "Content-Length: 1"), "sets itself"),
        (("--header-env", f"A: {TOKEN}"), "--header-env names is not set"),
    ],
)
def test_a_bad_header_is_refused_without_its_value(mock_server, failing, flags, cause):
    said = failing(*connect(mock_server(hang_up), *flags))
    assert cause in said
    assert TOKEN not in said


def test_a_password_given_with_the_user_is_refused(mock_server, failing):
    url = mock_server(lambda request: request.reply(200, points(request)))
    said = failing(*connect(url, "--user", f"me:{TOKEN}"))
    assert "the name alone" in said
    assert TOKEN not in said


def test_a_login_follows_no_redirect(mock_server, failing, monkeypatch):
    asked_elsewhere = []
    elsewhere = mock_server(lambda request: asked_elsewhere.append(request.path))
    location = f"{elsewhere.replace('//', '//me:another-secret@')}/login?token={TOKEN}"
    url = mock_server(lambda request: request.reply(302, Location=location))
    monkeypatch.setenv("TOKEN", TOKEN)
    said = failing(*connect(url, "--token-env", "TOKEN", "--header-env", "X-Key: TOKEN"))
    assert f"redirects to {elsewhere}/login. " in said
    assert asked_elsewhere == []


@pytest.mark.parametrize(
    "address",
    ["http://me:{}@127.0.0.1:1", "http://me:a/{}@127.0.0.1:1", "http://127.0.0.1:1/?password={}", "me:{}"],
)
def test_an_address_with_a_password_is_neither_stored_nor_shown(failing, workspace, address):
    assert TOKEN not in failing(*connect(address.format(TOKEN)))
    assert workspace.catalogue.connections.names() == []


@pytest.mark.parametrize("flag", ["--token-env", "--token-file"])
def test_a_secret_typed_in_place_of_its_name_is_not_shown(mock_server, failing, flag):
    said = failing(*connect(mock_server(hang_up), flag, TOKEN))
    assert flag in said
    assert TOKEN not in said


def test_a_private_ca_is_trusted_only_when_named(tmp_path, succeeding, failing):
    certificate, key = tmp_path / "ca.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    making = [live.program("openssl"), *request.split(), "-out", certificate, "-keyout", key]
    subprocess.run(making, check=True, capture_output=True)
    (tmp_path / "web.yml").write_text(f"tls_server_config: {{cert_file: {certificate}, key_file: {key}}}")
    web = f"--web.config.file={tmp_path / 'web.yml'}"
    with live.prometheus(tmp_path / "server", web, scheme="https", verify=certificate) as url:
        command = ("connect", "net", "--prometheus", url, "--query", "vector(1)", "--since", "1h")
        assert re.search("self.signed certificate. If a private CA", failing(*command))
        assert "a certificate in PEM" in failing(*command, "--ca-file", key)
        succeeding(*command, "--ca-file", certificate)
        assert "Stored" in succeeding("sync", "net").stdout
