"""What the tests of delivery share: notices, and receivers on loopback."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tests.samples import as_wide_csv, small_week
from tmdash.watch.alerts import Change
from tmdash.watch.notices import notice_of
from tmdash.workspace.studies.events import Event

HOSTILE = "<!channel> @all <http://evil.example|click> [x](//evil.example) *b* `c` _d_ &lt;at&gt;\n# e"
OUTAGE = Event(
    kind="outage",
    start=np.datetime64("2024-01-05T04:00:00"),
    end=np.datetime64("2024-01-05T04:30:00"),
    flows=["a→b", "b→c"],
    direction="drop",
    peak=0,
    baseline=1,
    volume=1,
    unusualness=9,
    description="Outage: 2 flows at b.",
    id="20240105T0400-one",
    extent="node",
)


def notice(state="firing", **changes):
    return notice_of(Change(state, replace(OUTAGE, **changes)), "net", "https://noc.example")


def connect_an_outage(folder, succeeding):
    """Gives the flags of a round while it lasts, and of one after it."""
    traffic = small_week(intervals=5 * 96, interval_seconds=900)
    traffic.values[400:406, ["b" in flow for flow in traffic.flows]] = 0
    folder.mkdir()
    (folder / "traffic.csv").write_text(as_wide_csv(traffic), encoding="utf-8")
    succeeding("connect", "net", "--folder", folder)
    return [("watch", "net", "--until", str(traffic.times[row])) for row in (402, 412)]


class Hook:
    """It keeps what it takes. `refusal(request, body)` gives a status and a text, or None to take it."""

    def __init__(self, mock_server, refusal=lambda request, body: None):
        self.posts, self.refusal = [], refusal
        self.url = mock_server(lambda request: self._answer(request))
        self.host = self.url.removeprefix("http://")

    def _answer(self, request):
        body = json.loads(request.rfile.read(int(request.headers["Content-Length"])))
        if refused := self.refusal(request, body):
            request.reply(refused[0], refused[1].encode(), Location="/elsewhere")
        else:
            self.posts.append(body)
            with suppress(ConnectionError):  # the sender may have given up
                request.reply(200)


def announce(outputs, parcels, *notices, firing=()):
    parcels += map(outputs.parcel, notices)
    return outputs.deliver(parcels, firing, 300, lambda: None)
