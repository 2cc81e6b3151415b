"""Chat, paging and mail, through Apprise."""

import logging
import re
import time
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlencode

from tmdash.errors import TmdashError
from tmdash.watch.notices import Notice
from tmdash.watch.outputs import ANSWER_SECONDS, CONNECT_SECONDS, Output, RefusedError, reason_in
from tmdash.watch.safe_text import defused
from tmdash.workspace.studies.event_words import KIND_NAMES

if TYPE_CHECKING:
    from apprise import NotifyBase, NotifyLogEntry

# Apprise logs a receiver's own words only among its details for debugging, after one of these.
_RECEIVERS_WORDS = re.compile(r"(?:Response Details|Socket Exception):\s*(?:b(['\"]))?(.*?)\1?\Z", re.DOTALL)
_OWN_NAMES = {
    "E-Mail": "mail",
    "Pager Duty": "PagerDuty",
    "Power Automate / Workflows (for MSTeams)": "Teams",
}


class Service(Output):
    """`number` is its place among the addresses, for an error that must not show the address."""

    def __init__(self, url: str, number: int = 1) -> None:
        self._url = url
        # Apprise would read the second as a part of the first.
        if re.search(r"[,\s]\w+://|,$", url):
            raise TmdashError(
                "Give each address its own --notify. In TMDASH_NOTIFY, only spaces go between them."
            )
        if (plugin := _plugin(url)) is None:
            raise TmdashError(
                f"Apprise cannot use address {number} of --notify, not shown here as it may hold a secret. "
                "It should look like slack://…, workflows://…, discord://…, pagerduty://… or mailtos://…."
            )
        self.kind = _OWN_NAMES.get(str(plugin.service_name), str(plugin.service_name))
        self._plugin = plugin

    def plugin_for(self, notice: Notice) -> "NotifyBase":
        """PagerDuty resolves an incident by its key, which Apprise takes only as a part of the address."""
        if self.kind != "PagerDuty":
            return self._plugin
        key = f"tmdash/{notice['dataset']}/{notice['event']['id']}"
        options = urlencode({"action": "map", "dedup": key, "click": notice["link"]}, quote_via=quote)
        return _plugin(self._url + ("&" if "?" in self._url else "?") + options) or self._plugin

    def send(self, notice: Notice) -> None:
        from apprise import Apprise

        plugin, began = self.plugin_for(notice), time.monotonic()
        with Apprise(plugin).notify(**message_for(plugin, notice), log_level=logging.DEBUG) as result:
            if result:
                return
            reason = reason_in(_cause(list(result.logs())), secret=self._url.partition("://")[2])
        # Apprise does not tell a refusal from an absence. After a quick failure, another try costs little.
        failure = RefusedError if time.monotonic() - began < CONNECT_SECONDS else TmdashError
        raise failure(reason or "Apprise gives no reason")


def message_for(plugin: "NotifyBase", notice: Notice) -> dict[str, Any]:
    """The arguments of Apprise's `notify`."""
    event, ended = notice["event"], notice["state"] == "resolved"
    # Teams takes only Markdown, where Apprise would escape the link along with the text.
    markdown = plugin.resolve_format("text") == "markdown"
    link = f"\n\n[Open in tmdash]({notice['link']})" if markdown else f"\n{notice['link']}"
    what = f"{KIND_NAMES[event['kind']]} in {defused(notice['dataset'])}"
    title = f"{notice['state'].capitalize()}: {what} ({event['id']})"
    title = title if plugin.title_maxlen > 0 else ""
    room = max(plugin.body_maxlen - len(title) - len(link) - 2, 1)
    text = notice["text"] if len(notice["text"]) <= room else f"{notice['text'][: room - 1]}…"
    return {
        "title": title,
        "body": text + link,
        "body_format": "markdown" if markdown else "text",
        "notify_type": "success" if ended else "failure" if event["direction"] else "warning",
    }


def _cause(entries: "list[NotifyLogEntry]") -> str:
    """Apprise's first complaint, and the receiver's own words."""
    complaint = next((entry.message for entry in entries if entry.level in ("WARNING", "ERROR")), "")
    if status := re.search(r"error=(\d{3})\b", complaint):
        complaint = f"it answered {status[1]}"
    words = next((found[2] for entry in entries if (found := _RECEIVERS_WORDS.match(entry.message))), "")
    if "ConnectionPool(" in words:  # urllib3 wraps the cause in the address and its own objects
        cause = re.search(r"\[(Errno|SSL)[^'\"(]*|timed out", words)
        words = cause[0] if cause else ""
    return ": ".join(filter(None, (complaint.rstrip("."), words)))


def _plugin(url: str) -> "NotifyBase | None":
    try:
        from apprise import Apprise, AppriseAsset
    except ImportError as error:
        raise TmdashError("--notify needs Apprise. Install it with: pip install '.[notify]'") from error
    # Its log repeats addresses, so it reaches no handler but the one that gathers a failure's reason.
    log = logging.getLogger("apprise")
    log.propagate = False
    log.setLevel(logging.DEBUG)
    # A redirect would turn the post into a GET, which passes for a delivery. Its icons are on GitHub.
    asset = AppriseAsset(
        app_id="tmdash", app_desc="tmdash", http_redirects=False, image_url_mask="", service_timeout=0
    )
    try:
        plugin = Apprise.instantiate(url, asset)
    except Exception:  # each plugin parses in its own way, and its error may quote the address
        return None
    if plugin is not None:
        # Mail has only the first of these, for all its waiting.
        plugin.socket_connect_timeout = max(plugin.socket_connect_timeout, ANSWER_SECONDS)
        plugin.socket_read_timeout = max(plugin.socket_read_timeout, ANSWER_SECONDS)
    return plugin
