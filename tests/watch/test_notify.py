"""`--notify`. Only schemes that take their host from the address are sent with, and only to loopback."""

import email
import email.policy
import io
import logging
import socketserver
import sys
import threading

import pytest

from tests.live import free_port
from tests.watch.receivers import HOSTILE, Hook, announce, connect_an_outage, notice
from tmdash.errors import TmdashError
from tmdash.watch.delivery import Outputs
from tmdash.watch.notify import Service, message_for


@pytest.fixture
def root_log():
    """`caplog` also listens to loggers that pass nothing on."""
    handler = logging.StreamHandler(io.StringIO())
    logging.root.addHandler(handler)
    yield handler.stream
    logging.root.removeHandler(handler)


@pytest.fixture
def mail_server():
    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            for line in self.rfile:
                answer = b"550 no such mailbox" if b"nobody" in line else b"250 ok"
                if line.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    content = b"".join(iter(self.rfile.readline, b".\r\n"))
                    mails.append(email.message_from_bytes(content, policy=email.policy.default))
                self.wfile.write(answer + b"\r\n")

    mails = []
    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"mailto://127.0.0.1:{server.server_address[1]}?from=tmdash@noc.example&to=", mails
        server.shutdown()


def test_every_address_gets_both_ends_with_the_link(
    tmp_path, succeeding, mock_server, mail_server, monkeypatch, workspace
):
    rounds = connect_an_outage(tmp_path / "collector", succeeding)
    plain, chat, (mailto, mails) = Hook(mock_server), Hook(mock_server), mail_server
    addresses = f"json://{plain.host}/s3cret mmost://{chat.host}/s3cret\n{mailto}oncall@noc.example"
    monkeypatch.setenv("TMDASH_NOTIFY", addresses)
    links = [succeeding(*flags).stdout.split()[-1] for flags in rounds]
    assert [post["type"] for post in plain.posts] == ["failure", "success"]
    assert [mail["Subject"].split(" (")[0] for mail in mails] == [
        "Firing: Outage in net",
        "Resolved: Outage in net",
    ]
    assert [post["message"].split()[-1] for post in plain.posts] == links
    assert [post["text"].split()[-1] for post in chat.posts] == links
    assert [mail.get_body("plain").get_content().split()[-1] for mail in mails] == links
    assert not any(b"s3cret" in file.read_bytes() for file in workspace.folder.rglob("*") if file.is_file())


def test_failures_give_the_receivers_reasons_and_no_secret(mock_server, mail_server, root_log, capfd):
    hook = Hook(mock_server, lambda request, _: (400, f"channel_not_found at {request.path}"))
    moved = Hook(mock_server, lambda *_: (302, ""))
    addresses = [
        f"mmost://{hook.host}/s3cret",
        f"{mail_server[0]}nobody@noc.example",
        f"json://127.0.0.1:{free_port()}/s3cret",
        f"json://{moved.host}/s3cret",
    ]
    failures = announce(Outputs(lambda notice: None, list(map(Service, addresses))), [], notice())
    dead, redirected, mail, chat = sorted(failures, key=lambda failure: failure.split(":")[0])
    assert chat.endswith("Mattermost: it answered 400: channel_not_found at /hooks/[hidden].")
    assert "no such mailbox" in mail
    assert dead.endswith("Connection refused.")
    assert "302" in redirected
    assert "s3cret" not in repr([failures, root_log.getvalue(), capfd.readouterr()])


def test_markup_does_not_reach_a_chat_and_a_long_text_leaves_room_for_the_link(mock_server):
    chat, sent = Hook(mock_server), notice(description=HOSTILE * 100)
    Service(f"mmost://{chat.host}/token").send(sent)
    text, link = chat.posts[0]["text"].split("\n")
    assert not set(text) & set("<@[")
    assert (link, len(text + link) < 4000) == (sent["link"], True)


def test_pagerduty_is_set_to_resolve_the_incident_that_it_opened():
    """Nothing is sent."""
    service = Service("pagerduty://routing@api?region=eu&action=trigger&dedup=fixed")
    start, end, other = map(service.plugin_for, (notice(), notice("resolved"), notice(id="other")))
    assert start.dedup == end.dedup != other.dedup
    assert (end.action, end.region_name, start.click) == ("map", "eu", notice()["link"])
    assert message_for(end, notice("resolved"))["notify_type"] == "success"


def test_teams_gets_the_link_in_markdown():
    """Nothing is sent."""
    service = Service("workflows://127.0.0.1:1/workflow/signature")
    message = message_for(service.plugin_for(notice()), notice())
    assert (service.kind, message["body_format"]) == ("Teams", "markdown")
    assert message["body"].endswith(f"]({notice()['link']})")


@pytest.mark.parametrize(
    "address", ["s3cret", "nosuch://s3cret", "mmost://", "json://[s3cret", "discord://s3cret"]
)
def test_a_bad_address_is_refused_without_being_shown(address, root_log, capfd):
    with pytest.raises(TmdashError, match="address 2 of --notify") as refusal:
        Service(address, 2)
    assert "s3cret" not in repr([refusal.value, root_log.getvalue(), capfd.readouterr()])


def test_a_missing_extra_is_refused_before_the_first_round(tmp_path, succeeding, failing, monkeypatch):
    first, _ = connect_an_outage(tmp_path / "collector", succeeding)
    monkeypatch.setitem(sys.modules, "apprise", None)
    assert "pip install '.[notify]'" in failing(*first, "--notify", "json://127.0.0.1:1")
    assert succeeding(*first).stdout.startswith("firing")


def test_two_addresses_in_one_are_refused():
    with pytest.raises(TmdashError, match="its own --notify"):
        Service("json://127.0.0.1:1/a,json://127.0.0.1:1/b")
