from dataclasses import replace

import pytest

from tests.client import Tab
from tests.servers import eventually, serving
from tmdash.web.config import Config
from tmdash.web.jobs import ahead
from tmdash.web.page.state import State
from tmdash.web.page.terms import Page
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.workspace import Workspace


def test_both_neighbours_open_without_a_job_and_no_other_week_is_computed(tmp_path):
    with serving(tmp_path) as server:
        tab, workspace = Tab(server.url), Workspace(tmp_path)
        tab.open("/?week=demo/backbone-2&mu=2")
        for week in ("demo/backbone-3", "demo/backbone-1"):
            for result in ahead.RESULTS:
                stored = result(workspace, workspace.catalogue.entry(week), Settings(mu=2.0))
                eventually(lambda stored=stored: stored.cached() is not None, seconds=120)
        eventually(lambda: not server.jobs())
        assert (
            workspace.study(workspace.catalogue.entry("demo/backbone-4"), Settings(mu=2.0)).cached() is None
        )
        tab.render("/?week=demo/backbone-3&mu=2")
        assert tab.page["job"] is None


def test_it_runs_at_the_lowest_priority_and_ends_when_a_page_needs_a_job(tmp_path):
    endless = Settings("apg", 10.0, 0.1)
    # The page's own week passes for a quick one, and its neighbour is anything but.
    workspace = Workspace(tmp_path)
    entry = workspace.catalogue.entry("demo/backbone-4")
    study = workspace.study(entry, endless)
    workspace.store.set(study.key, study.pack(replace(workspace.study(entry, Settings()).get(), seconds=0)))
    with serving(tmp_path) as server:
        tab = Tab(server.url)
        tab.open("/flows?week=demo/backbone-4&solver=apg&lam=10&mu=0.1")
        eventually(lambda: [job for job in server.jobs() if job.nice() == ahead.LOWEST_PRIORITY])
        tab.render("/?week=demo/backbone-1")
        eventually(lambda: not server.jobs(), seconds=ahead.MOST_SECONDS_A_WEEK / 3)


@pytest.fixture
def page(workspace):
    entry = workspace.catalogue.entry("demo/backbone-1")
    return Page(Config(workspace.folder), workspace, workspace.catalogue.listing(), entry, State())


def test_a_broker_a_huge_week_and_a_slow_setting_get_none(page, monkeypatch):
    study = page.workspace.study(page.entry, Settings()).get()
    assert [week.id for week in ahead.plan_around(page, study).weeks] == ["demo/backbone-2"]
    with_broker = replace(page, config=replace(page.config, broker="redis://127.0.0.1"))
    assert ahead.plan_around(with_broker, study) is None
    monkeypatch.setattr(ahead, "MOST_CELLS", 1000)
    assert ahead.plan_around(page, study).weeks == ()
    monkeypatch.setattr(ahead, "MOST_SECONDS_OF_THIS_WEEK", 0)
    assert ahead.plan_around(page, study) is None
