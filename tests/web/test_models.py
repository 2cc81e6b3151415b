"""Which model a link opens, and what becomes of a method that fails."""

from dataclasses import replace

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from tests.samples import small_week
from tmdash import read
from tmdash.errors import MethodError
from tmdash.web.config import Config
from tmdash.web.jobs.leases import Lease
from tmdash.web.jobs.tasks import run_job
from tmdash.web.page.frame import PANEL_SLOTS
from tmdash.web.page.link_check import checked_state
from tmdash.web.page.render import render
from tmdash.web.page.state import State
from tmdash.web.page.terms import Page, PendingError
from tmdash.workspace.dataset import ReplacedError
from tmdash.workspace.methods.method import find_methods
from tmdash.workspace.studies.study import Settings


def page_at(workspace, query, config=None):
    state, catalogue = State.from_query(query)[0], workspace.catalogue
    entry = catalogue.entry(state.week)
    return Page(config or Config(workspace.folder), workspace, catalogue.listing(), entry, state)


def opened(workspace, query):
    page, problems = page_at(workspace, query), []
    workspace.study(page.entry, Settings()).get()
    state = checked_state(page, problems)
    return state.model, state.to_query(), problems


def test_few_links_open_on_the_steady_model_unless_another_is_chosen(workspace):
    week = small_week()
    workspace.catalogue.store("net", {"few": replace(week, values=week.values[:, :2], flows=["a", "b"])})
    assert opened(workspace, "week=net/few") == ("steady", "week=net/few", [])
    assert opened(workspace, "week=net/few&model=paper") == ("paper", "week=net/few&model=paper", [])
    assert opened(workspace, "week=net/few&mu=0.5")[0] == "paper"
    assert opened(workspace, "week=demo/backbone-1") == ("paper", "week=demo/backbone-1", [])


@pytest.mark.parametrize("name", ["model", "left", "right"])
def test_a_link_cannot_name_a_method_of_its_own(workspace, name):
    model, query, (problem,) = opened(workspace, f"week=demo/backbone-1&{name}=own.py:f")
    assert (model, query) == ("paper", "week=demo/backbone-1")
    assert problem.startswith(f"Ignored {name}=own.py:f in the link: this server has only")


def test_a_week_that_a_sync_replaces_is_not_taken_for_unsuitable(workspace):
    workspace.catalogue.store("net", {"week": small_week()})
    page = page_at(workspace, "week=net/week&model=paper")
    assert page.matrix.flows
    workspace.catalogue.store("net", {"week": small_week(seed=1)})
    with pytest.raises(ReplacedError):
        checked_state(page, [])


def test_high_penalties_are_not_blamed_on_the_data(workspace):
    entry = workspace.catalogue.entry("demo/backbone-1")
    assert workspace.study(entry, Settings(lam=10, mu=10)).get().misfit.startswith("With λ × 10 and μ × 10")


def test_an_export_names_a_port_that_died(workspace, tmdash, tmp_path):
    week = small_week()
    week.values[100:, 1] = 0
    workspace.catalogue.store("net", {"week": replace(week, flows=[f"port{n}" for n in range(16)])})
    ended = tmdash("decompose", "net/week", "--out", tmp_path / "X.csv", "--part", "X")
    assert "leave out 1 flow (zero in more than half of the measured intervals): port1." in ended.stderr
    assert "left_out=port1" in (tmp_path / "X.csv").read_text("utf-8").splitlines()[0]
    back = read(tmp_path / "X.csv")
    np.testing.assert_array_equal(back.values, np.delete(week.values, 1, axis=1))


def test_a_failure_is_shown_without_another_job_until_an_edit_or_a_restart(tmp_path):
    file = tmp_path / "own.py"
    file.write_text("def own(x, _): raise ValueError('no luck')")
    config = Config(tmp_path / "data", methods=find_methods([f"{file}:own"]))
    workspace = config.open_workspace()

    def study(workspace):
        return page_at(workspace, "week=demo/backbone-1&model=own", config).study

    with pytest.raises(PendingError) as pending:
        study(workspace)
    Lease(workspace.store, "t").renew()
    assert run_job(config, pending.value.job | {"ticket": "t"}, lambda _: None) == {"ticket": "t"}
    with pytest.raises(MethodError, match=r"own failed at line 1 of own\.py: ValueError: no luck"):
        study(workspace)
    with pytest.raises(PendingError):
        study(config.open_workspace())
    file.write_text("def own(x, _): return x")
    with pytest.raises(PendingError) as edited:
        study(workspace)
    assert edited.value.job != pending.value.job


@pytest.mark.parametrize("path", ["/", "/flows", "/eigenflows", "/noise"])
def test_another_model_can_be_chosen_while_a_method_has_no_result(tmp_path, path):
    file = tmp_path / "own.py"
    file.write_text("def own(x, _): return x, 0 * x")
    config = Config(tmp_path / "data", methods=find_methods([f"{file}:own"]))
    request = {"serial": 1, "path": path, "theme": "light", "width": 1440, "height": 900}
    request["query"] = "week=demo/backbone-1&model=own"
    rendering = render(config, config.open_workspace(), request, {})
    assert rendering.page["job"]
    assert not rendering.page["blank"]
    assert "model=steady" in to_json_plotly([rendering.slots.get(slot) for slot in PANEL_SLOTS])
