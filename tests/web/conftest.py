import pytest
from plotly.io.json import to_json_plotly

from tmdash.web.config import Config
from tmdash.web.jobs.leases import Lease
from tmdash.web.jobs.tasks import run_job
from tmdash.web.page.render import render


@pytest.fixture
def shown(workspace):
    """What a page sends, as text, once its jobs have run."""

    def show(address, width=1440):
        config, (path, _, query) = Config(workspace.folder), address.partition("?")
        request = {"serial": 1, "path": path, "query": query, "theme": "light", "width": width, "height": 900}
        for _ in range(12):
            rendering = render(config, workspace, request, {})
            if not rendering.page["job"]:
                return to_json_plotly(rendering.slots)
            Lease(workspace.store, "t").renew()
            assert not run_job(config, rendering.page["job"] | {"ticket": "t"}, lambda _: None).get("error")
        raise AssertionError("The page keeps asking for jobs")

    return show
