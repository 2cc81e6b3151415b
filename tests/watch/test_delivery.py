"""Notices reach every output, whatever the others, the disk and the log do."""

import json
import os
import shutil
import subprocess
import threading
import time
import unicodedata
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.live import free_port
from tests.servers import TMDASH
from tests.watch.receivers import HOSTILE, Hook, announce, connect_an_outage, notice
from tmdash.errors import TmdashError
from tmdash.watch import outputs as posting
from tmdash.watch.announcements import MOST_KEPT, AnnouncementLog
from tmdash.watch.delivery import KEPT_SECONDS, Outputs
from tmdash.watch.outputs import Webhook
from tmdash.watch.safe_text import defused, without_secrets


def unseen(notice):
    pass


@pytest.fixture
def rounds(tmp_path, succeeding):
    return connect_an_outage(tmp_path / "collector", succeeding)


@pytest.fixture
def log(rounds, workspace):
    return AnnouncementLog(workspace.catalogue.connections, "net")


def states(announcement):
    return {receipt.output: receipt.state for receipt in announcement.receipts}


def test_a_slow_receiver_holds_up_no_other_nor_the_next_round_and_gets_each_post_once(mock_server):
    release = threading.Event()
    slow, quick = Hook(mock_server, lambda *_: not release.wait(20)), Hook(mock_server)
    dead = Webhook(f"http://127.0.0.1:{free_port()}")
    outputs, parcels = Outputs(unseen, [Webhook(slow.url), dead, Webhook(quick.url)], None, 0.1), []
    announce(outputs, parcels, notice(), notice("resolved"))
    while len(quick.posts) < 2:
        announce(outputs, parcels)
    assert slow.posts == []
    release.set()
    while "webhook" in parcels[1].owed:
        announce(outputs, parcels)
    assert slow.posts == quick.posts == [notice(), notice("resolved")]
    assert [parcel.owed for parcel in parcels] == [["webhook 2"]] * 2


def test_a_post_that_gets_no_answer_is_not_repeated_within_the_round(mock_server, monkeypatch):
    monkeypatch.setattr(posting, "ANSWER_SECONDS", 0.2)
    arrived, release = [], threading.Event()
    hook = Hook(mock_server, lambda _, body: arrived.append(body) or not release.wait(20))
    (failure,) = announce(Outputs(unseen, [Webhook(hook.url)]), [], notice(), notice(id="other"))
    release.set()
    assert "it may have the post" in failure
    assert arrived == [notice()]


def test_a_refused_notice_holds_back_only_its_own_alert(mock_server):
    hook = Hook(mock_server, lambda _, body: "poison" in body["text"] and (400, "too long"))
    notices = notice(description="poison"), notice("resolved"), notice(id="other")
    failures = announce(Outputs(unseen, [Webhook(hook.url)]), [], *notices)
    assert failures == ["Could not deliver to Webhook: it answered 400: too long."]
    assert hook.posts == [notice(id="other")]


def test_a_refusal_is_logged_with_its_reason_and_without_the_secret(mock_server, log, workspace):
    def echo(request, body):
        return (
            403,
            f"archived: {request.path} {quote(request.path, safe='')} {request.headers['Authorization']}",
        )

    hook, parcels = Hook(mock_server, echo), []
    url = f"http://me:pa%24%24word@{hook.host}/hooks/s3cret?sig=t0ken"
    outputs = Outputs(unseen, [Webhook(url)], log)
    (failure,) = announce(outputs, parcels, notice())
    assert "403: archived" in failure
    (announcement,) = log.read()
    assert states(announcement) == {"Standard output": "delivered", "Webhook": "failing"}
    assert announcement.receipts[1].reason in failure
    stored = (workspace.folder / "sources/net/announcements.json").read_text()
    assert json.loads(stored)["format_version"] == 1
    for secret in ("s3cret", "t0ken", "bWU6cGEkJHdvcmQ"):
        assert secret not in failure + stored + repr(parcels)
    hook.refusal = lambda *_: None
    assert announce(outputs, parcels) == []
    assert [states(one)["Webhook"] for one in log.read()] == ["delivered"]


@pytest.mark.parametrize(
    ("address", "echo", "shown"),
    [
        ("me:a-b-c-d@host/x", "wrong password a-b-c-d", "wrong password [hidden]"),
        ("host/k3y", "no key k3y, K3Y", "no key [hidden], [hidden]"),
        ("host/?token=ab%2Fcdef%3D", "invalid token ab/cdef=", "invalid token [hidden]"),
        ("host/?c2VjcmV0IQ==", "not c2VjcmV0IQ==", "not [hidden]"),
        ("", "all is shown", "all is shown"),
    ],
)
def test_an_echo_of_any_part_of_an_address_is_hidden(address, echo, shown):
    assert without_secrets(echo, address) == shown


def test_markup_in_a_name_is_defused_and_plain_names_stay():
    sent = notice(description=HOSTILE, flows=[HOSTILE])
    assert not set(sent["text"]) & set("<@*`|[_&\n")
    assert "://" not in sent["text"]
    assert HOSTILE.replace("\n", " ") in unicodedata.normalize("NFKC", sent["text"])
    assert sent["event"]["flows"] == [HOSTILE]
    plain = "r1.lon_core xe-0/0/1:2 (AT&T)→2001:db8::1"
    assert defused(plain) == plain


def test_the_log_is_bounded_and_tells_what_was_given_up(log):
    outputs, parcels = Outputs(unseen, log=log), []
    announce(outputs, parcels, *(notice(id=str(number)) for number in range(MOST_KEPT + 5)))
    assert [one.alert for one in log.read()] == [str(number) for number in range(5, MOST_KEPT + 5)]
    (parcel,) = parcels = [Outputs(unseen, [Webhook("http://127.0.0.1:1")]).parcel(notice())]
    announce(outputs, parcels)
    assert "without this output" in log.read()[-1].receipts[1].reason
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "time", lambda: parcel.made + KEPT_SECONDS + 1)
        assert "Gave up" in announce(outputs, parcels)[0]
    assert (parcels, states(log.read()[-1])["Webhook"]) == ([], "given up")


def test_a_damaged_log_starts_afresh_and_a_newer_one_is_left_alone(log, workspace):
    file, shown = workspace.folder / "sources/net/announcements.json", []
    file.write_text('{"format_version": 1, "announcements": [3]}')
    with pytest.raises(TmdashError, match="cannot be read"):
        log.read()
    assert announce(Outputs(shown.append, log=log), [], notice()) == []
    assert len(log.read()) == 1
    file.write_text('{"format_version": 99}')
    assert "Upgrade" in announce(Outputs(shown.append, log=log), [], notice())[0]
    assert (len(shown), file.read_text()) == (2, '{"format_version": 99}')


def test_what_a_full_disk_kept_from_the_log_is_written_later(log, mock_server, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    hook = Hook(mock_server)
    outputs = Outputs(unseen, [Webhook(hook.url)], log)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "the disk is full" in announce(outputs, [], notice())[0]
    assert (hook.posts, log.read()) == ([notice()], [])
    announce(outputs, [])
    assert states(log.read()[0])["Webhook"] == "delivered"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_log_and_a_closed_pipe_stop_no_delivery(rounds, mock_server, workspace, succeeding):
    hook = Hook(mock_server)
    flags = "--webhook", hook.url, "--data-dir", workspace.folder
    with Path("/dev/full").open("w") as full:
        assert subprocess.run([*TMDASH, *rounds[0], *flags], stdout=full, stderr=full).returncode == 1
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run([*TMDASH, *rounds[1], *flags], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert ended.stderr.endswith("Standard output: it cannot be written to (Broken pipe).\n")
    assert [post["state"] for post in hook.posts] == ["firing", "resolved"]
    assert [line.split()[0] for line in succeeding(*rounds[1]).stdout.splitlines()] == ["firing", "resolved"]


def test_a_cache_that_cannot_be_opened_stops_no_alert(rounds, succeeding, workspace):
    shutil.rmtree(workspace.folder / "cache", ignore_errors=True)
    (workspace.folder / "cache").touch()
    assert succeeding(*rounds[0]).stdout.startswith("firing")


def test_a_repeated_option_adds_an_output(rounds, succeeding, mock_server):
    hooks = [Hook(mock_server) for _ in range(4)]
    options = ["--webhook", "--webhook", "--alertmanager", "--alertmanager"]
    flags = [word for option, hook in zip(options, hooks, strict=True) for word in (option, hook.url)]
    succeeding(*rounds[0], *flags, *flags[:2], "--notify", "")
    assert [len(hook.posts) for hook in hooks] == [1] * 4
    assert hooks[3].posts[0][0]["labels"]["node"] == "b"
