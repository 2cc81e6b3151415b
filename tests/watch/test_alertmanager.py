"""Labels, and several peers, on real Alertmanagers."""

import re
import subprocess
from contextlib import contextmanager

import pytest
import requests

from tests.live import answering, free_port, program
from tests.watch.receivers import HOSTILE, announce, notice
from tmdash.watch.alertmanager import Alertmanager, labels_of
from tmdash.watch.delivery import Outputs
from tmdash.watch.ledger import Parcel
from tmdash.workspace.storage.folder import checkout_root

MANUAL = (checkout_root() / "docs/notifications.md").read_text(encoding="utf-8")


@contextmanager
def peer(folder):
    """It routes as the manual shows, to receivers that tell nobody."""
    folder.mkdir()
    route = re.search(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)[1]
    (folder / "am.yml").write_text(route + "receivers: [{name: noc}, {name: new-york}, {name: monitoring}]\n")
    address = f"127.0.0.1:{free_port()}"
    flags = (
        f"--config.file={folder / 'am.yml'}",
        f"--storage.path={folder}",
        f"--web.listen-address={address}",
    )
    command = [program("prometheus-alertmanager"), *flags, "--cluster.listen-address="]
    with answering(command, f"http://{address}", "/-/ready") as url:
        yield url


def active(url):
    return {one["labels"]["event"]: one for one in requests.get(f"{url}/api/v2/alerts", timeout=5).json()}


def test_every_peer_routes_and_silences_by_labels_that_stay_fixed(tmp_path):
    at_node = {"flows": ["NYCMng→b", "c→NYCMng"], "id": "node"}
    old, gap = notice(id="old"), notice(id="gap", kind="gap", direction=None)
    with peer(tmp_path / "one") as one, peer(tmp_path / "two") as two:
        peers = list(map(Alertmanager, (one, f"http://127.0.0.1:{free_port()}", two)))
        silence = re.search(r"^amtool (.*)", MANUAL, re.MULTILINE)[1].split()
        subprocess.run([program("amtool"), *silence, "-a", "me", f"--alertmanager.url={two}"], check=True)
        # As the last release stored it.
        parcels = [Parcel(old, ["alertmanager"], 2e9)]
        firing = [notice(**at_node), gap, old]
        (failure,) = announce(Outputs(print, peers), parcels, *firing[:2], firing=firing)
        assert failure == f"Could not deliver to Alertmanager at {peers[1].host}: it does not answer."
        first = active(one)
        assert {name: alert["receivers"][0]["name"] for name, alert in first.items()} == {
            "node": "new-york",
            "gap": "monitoring",
            "old": "noc",
        }
        assert first["old"]["labels"].keys() == {"alertname", "dataset", "event", "severity"}
        states = {name: alert["status"]["state"] for name, alert in active(two).items()}
        assert states == {"node": "suppressed", "gap": "active", "old": "active"}

        # An hour and a restart later it has grown into something else, and the dead peer is left out.
        for parcel in parcels[1:]:
            parcel.made, parcel.owed = parcel.made - 3600, []
        outputs, grown = Outputs(print, peers[::2]), {"id": "node", "kind": "dip", "flows": ["x→y", "y→z"]}
        for _ in range(2):
            assert announce(outputs, parcels, firing=[notice(**grown), gap, old]) == []
        now = requests.get(f"{two}/api/v2/alerts", timeout=5).json()
        assert sorted(alert["fingerprint"] for alert in now) == sorted(
            a["fingerprint"] for a in first.values()
        )
        assert active(two)["node"]["annotations"]["kind"] == "dip"
        announce(outputs, parcels, notice("resolved", **grown), notice("resolved", id="old"), firing=[gap])
        assert list(active(one)) == list(active(two)) == ["gap"]


@pytest.mark.parametrize(
    ("event", "labels"),
    [
        ({"flows": ["a→b"]}, {"flow": "a→b", "origin": "a", "destination": "b"}),
        ({"flows": ["a→b", "c→b"]}, {"flow": "a→b", "destination": "b", "node": "b"}),
        ({"flows": ["a→b", "c→d"], "place": "e", "place_kind": "transit"}, {"flow": "a→b", "node": "e"}),
        (
            {"flows": ["p 1", "q 1"], "place": "p–q", "place_kind": "circuit"},
            {"flow": "p 1", "circuit": "p–q"},
        ),
        ({"extent": "network", "place": "b", "place_kind": "node"}, {}),
    ],
)
def test_labels_say_where_an_event_is(event, labels):
    always = {"alertname": "TrafficEvent", "kind": "outage", "direction": "drop"}
    assert labels_of(notice(**event)["event"]) == always | labels


def test_no_label_carries_markup():
    assert not set("<@") & set(repr(labels_of(notice(flows=[f"{HOSTILE}→b"])["event"])))
