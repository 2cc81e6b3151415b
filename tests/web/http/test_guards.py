import sys

import pytest

from tests.client import Tab
from tests.samples import small_week, study_job
from tests.servers import serving
from tmdash.workspace.storage.catalogue import Catalogue


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    Catalogue(folder).store("net", {"one": small_week()})
    with serving(folder, "--read-only", "--allow-host", "Traffic.Example") as started:
        yield started


@pytest.fixture(scope="module")
def tab(server):
    return Tab(server.url)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9000", 200),
        ("[::1]:8050", 200),
        ("traffic.example", 200),
        ("other.example", 403),
        ("127.0.0.1.other.example", 403),
        ("other.example@localhost", 403),
        ("[", 403),
    ],
)
def test_only_known_host_names_are_answered(tab, host, status):
    assert tab.session.get(f"{tab.url}/_dash-layout", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 204),
        ({"Origin": "https://traffic.example"}, 204),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_posts_from_other_sites_are_refused(tab, headers, status):
    assert tab.session.post(f"{tab.url}/_leave?ticket=t", headers=headers).status_code == status


def test_the_policy_allows_only_our_own_scripts(tab):
    policy = tab.session.get(f"{tab.url}/").headers["Content-Security-Policy"]
    scripts = policy.partition("script-src ")[2].split()
    assert "default-src 'self'" in policy
    assert scripts[0] == "'self'"
    assert all(source.startswith("'sha256-") for source in scripts[1:])


def test_read_only_holds_on_the_server(server, tab):
    page = tab.open("/data?remove=net")
    assert "read-only" in page
    assert "data-job" not in page
    assert tab.session.post(f"{tab.url}/_upload", files={"files": b"1,2"}).status_code == 403
    for kind in ("remove", "save", "preview", "discard", "save_network", "remove_network"):
        assert "read-only" in tab.start({"kind": kind, "dataset": "net"}).outcome()["error"]
    # An unknown set, so that a broken guard would still download nothing.
    assert "read-only" in tab.start({"kind": "fetch", "dataset": "none"}).outcome()["error"]
    assert "Key figures" in tab.open("/?week=net/one")
    assert not (server.folder / "uploads").exists()


def test_no_job_or_route_reaches_outside_the_weeks(server, tab):
    (server.folder / "outside.npz").write_bytes((server.folder / "weeks/net/one.npz").read_bytes())
    assert "no week" in tab.start(study_job("../outside")).outcome()["error"]
    assert tab.session.get(f"{tab.url}/_export/X.csv", params={"state": "week=../outside"}).status_code == 404


def test_a_damaged_week_is_named_on_every_view(server, tab):
    damaged = server.folder / "weeks/net/two.npz"
    damaged.write_bytes(b"junk")
    page = Tab(server.url).open("/?week=net/one")
    damaged.unlink()
    assert "Skipped: The stored week net/two is damaged" in page
    assert "Key figures" in page


def test_binding_elsewhere_warns_and_answers_to_any_name(tmp_path):
    # Told to listen everywhere, it is held to loopback all the same.
    script = (
        "import tmdash.cli, tmdash.web.http.server as s; listen = s.create_server;"
        "s.create_server = lambda app, **o: listen(app, **o | {'host': '127.0.0.1'}); tmdash.cli.serve()"
    )
    with serving(tmp_path, "--host", "0.0.0.0", command=[sys.executable, "-c", script]) as server:
        assert "tmdash has no login" in server.log.read_text()
        tab = Tab(server.url.replace("0.0.0.0", "127.0.0.1"))
        assert tab.session.get(f"{tab.url}/_dash-layout", headers={"Host": "noc.example"}).ok
