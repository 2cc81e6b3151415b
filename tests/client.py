"""A browser tab's part in Dash's protocol, without the browser. For fault tests and the load benchmark."""

import json
import re
import secrets
import time

import requests

from tmdash.web.app import POLL_MILLISECONDS


class Tab:
    def __init__(self, url, keep_alive=False):
        self.url, self.session, self.page = url, requests.Session(), None
        self.session.trust_env = False
        if not keep_alive:
            # A server may close an idle connection just as it is used again. Only a browser would then retry.
            self.session.headers["Connection"] = "close"
        index = self.session.get(f"{url}/", timeout=60).text
        self._end = json.loads(re.search(r'id="_dash-config"[^>]*>(.*?)</script>', index)[1])["end_id"]
        callbacks = self.session.get(f"{url}/_dash-dependencies", timeout=60).json()
        self._callbacks = {
            callback["inputs"][0]["id"]: callback
            for callback in callbacks
            if not callback["clientside_function"]
        }

    def _call(self, store, value, **handles):
        callback = self._callbacks[store]
        names = callback["output"].strip(".").split("...")
        outputs = [dict(zip(("id", "property"), name.split("."), strict=True)) for name in names]
        body = {
            "output": callback["output"],
            "outputs": outputs if callback["output"].startswith("..") else outputs[0],
            "inputs": [callback["inputs"][0] | {"value": value}],
            "state": [state | {"value": self.page} for state in callback["state"]],
            "changedPropIds": [f"{store}.data"],
        }
        address, query = f"{self.url}/_dash-update-component", {"endId": self._end, **handles}
        response = self.session.post(address, params=query, json=body, timeout=120)
        response.raise_for_status()
        return response.json() if response.content else {}

    def render(self, address):
        """The changed slots, as text. `self.page["job"]` is then what the page lacks."""
        path, _, query = address.partition("?")
        request = {"serial": 1, "path": path, "query": query, "theme": "light", "width": 1440, "height": 900}
        slots = self._call("request", request)["response"]
        self.page = slots.pop("page")["data"]
        return json.dumps(slots, ensure_ascii=False)

    def start(self, job):
        return Job(self, job | {"ticket": secrets.token_hex(8)})

    def open(self, address):
        """The slots once no job is left. Some are filled before the last job, and not sent again."""
        slots = {}
        for _ in range(12):
            slots |= json.loads(self.render(address))
            if not self.page["job"]:
                return json.dumps(slots, ensure_ascii=False)
            assert not (error := self.start(self.page["job"]).outcome().get("error")), error
        raise AssertionError("The page keeps asking for jobs")


class Job:
    def __init__(self, tab, job):
        self._tab, self._job, self.message, self.result = tab, job, "", None
        started = tab._call("compute-job", job)
        self._handles = {name: started[name] for name in ("cacheKey", "job")}

    def poll(self):
        """Its latest message."""
        if self.result is None:
            answer = self._tab._call("compute-job", self._job, **self._handles)
            if progress := answer.get("progress"):
                self.message = progress["compute-progress.data"]["message"]
            self.result = answer.get("response", {}).get("compute-result", {}).get("data")
        return self.message

    def outcome(self, seconds=120):
        deadline = time.monotonic() + seconds
        while self.result is None:
            assert time.monotonic() < deadline, "the job never ended"
            time.sleep(POLL_MILLISECONDS["compute"] / 1000)
            self.poll()
        return self.result

    def cancel(self):
        self._tab._call("compute-cancel", self._job["ticket"], cancelJob=self._handles["job"])
