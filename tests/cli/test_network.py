"""Storing, showing and removing a network, by the command and by the public download."""

import json
import shutil
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import tmdash as library
from tests.samples import small_week
from tmdash.errors import TmdashError
from tmdash.traffic.sources.replay import replay_settings
from tmdash.workspace.dataset import NETWORK

LINKS = "source,target,capacity,metric\na,b,10G,1\nb,c,2.5G,20\n"


@pytest.fixture
def links(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    return tmp_path / "links.csv"


@pytest.fixture
def core(workspace):
    """Its first week has a node d, and every flow is the same size."""
    first = replace(small_week(), values=np.full((336, 16), 1e6))
    workspace.catalogue.store("core", {"1": first, "2": small_week("abc", start="2026-01-12")})
    return workspace.dataset("core")


def test_store_show_place_and_remove(tmdash, core, links, tmp_path, workspace):
    stored = tmdash("network", "core", links).stdout
    assert "3 nodes and 2 circuits" in stored
    assert "lacks d. 7 flows, 43.8% of the traffic, cannot be routed" in stored
    assert stored.endswith(tmdash("network", "core").stdout)
    assert library.read_network("core", data_dir=workspace.folder) == library.read_network(links)

    (tmp_path / "nodes.csv").write_text("node,lat,lon\na,50,5\n")
    before = core.network()
    tmdash("network", "core", "--nodes", tmp_path / "nodes.csv")
    assert core.network() == replace(before, places={"a": (5, 50)})
    assert core.network().digest != before.digest

    tmdash("network", "core", "--remove")
    assert (core.network(), core.week_names()) == (None, ["1", "2"])
    assert "has no network" in tmdash("network", "core").stderr


def test_a_removal_says_when_the_network_goes_too(tmdash, core, links):
    tmdash("network", "core", links)
    assert "with its 2 weeks and its network?" in tmdash("remove", "core").stderr
    assert "network" not in tmdash("remove", "core/1", "--yes").stdout
    assert core.has_network()
    assert "and the set's network" in tmdash("remove", "core/2", "--yes").stdout
    assert not core.has_network()


def test_a_series_that_the_set_lacks_is_told(tmdash, workspace, links):
    workspace.catalogue.store("ports", {"1": replace(small_week("ab"), flows=["p1", "p2", "p3", "p4"])})
    links.write_text("source,target,series\na,b,p1\nb,a,p9\n")
    told = tmdash("network", "ports", links).stdout
    assert "series that ports/1 lacks: p9." in told
    assert "no link for p2, p3, p4" in told


def test_missing_capacities_and_metrics_are_told(tmdash, core, links):
    links.write_text("source,target\na,b\n")
    assert all(words in tmdash("network", "core", links).stdout for words in ("guessed", "no capacities"))


def test_a_refused_file_leaves_the_stored_network(tmdash, core, links):
    tmdash("network", "core", links)
    before = core.network()
    links.write_text(LINKS.replace("20", "far"))
    assert "line 3, metric" in tmdash("network", "core", links).stderr
    assert core.network() == before


@pytest.mark.parametrize(("name", "cause"), [("demo", "cannot be changed"), ("../up", "no data set")])
def test_only_a_stored_set_takes_one(tmdash, links, name, cause):
    assert cause in tmdash("network", name, links).stderr


@pytest.mark.parametrize(
    ("text", "cause"), [(json.dumps({"format_version": 2}), "Upgrade tmdash"), ("{", "cannot be read")]
)
def test_an_unreadable_network_is_named_and_can_be_stored_again(tmdash, core, links, text, cause):
    core.path("1").with_name(NETWORK).write_text(text)
    with pytest.raises(TmdashError, match=cause):
        core.network()
    assert tmdash("network", "core", links).exit_code == 0
    assert core.network().nodes == ("a", "b", "c")


def test_format_1_opens(core):
    link = {"source": "a", "target": "b", "capacity": 1e9, "metric": None, "name": "", "series": "x"}
    stored = {"format_version": 1, "nodes": ["a", "b"], "links": [link], "places": {"a": [5, 50]}, "note": ""}
    core.path("1").with_name(NETWORK).write_text(json.dumps(stored))
    assert (vars(core.network().links[0]), core.network().places) == (link, {"a": (5, 50)})


def test_a_replay_has_the_demos_network_until_it_gets_its_own(tmdash, workspace, links):
    workspace.catalogue.connections.remember("live", replay_settings(time.time()))
    live = workspace.dataset("live")
    assert live.network() == library.read_network("demo/backbone-2")
    assert "no traffic yet" in tmdash("network", "live", links).stdout
    live.store({"1": small_week("abc")}, synced=True)
    assert live.network().nodes == ("a", "b", "c")


def test_the_download_brings_the_network_and_never_loses_weeks_over_it(
    tmdash, workspace, real_data, serve_folder, tmp_path, links
):
    (folder := tmp_path / "mirror").mkdir()
    published, abilene = real_data / "mirror" / "abilene", workspace.dataset("abilene")
    fetch = ("fetch", "abilene", "X01", "--mirror", serve_folder(folder))
    shutil.copy(published / "X01.gz", folder)
    first = tmdash(*fetch)
    assert (first.exit_code, first.stdout, abilene.network()) == (0, "abilene/X01\n", None)
    assert "but not their network" in first.stderr

    (folder / "X01.gz").unlink()
    shutil.copy(published / "topo-2003-04-10.txt", folder)
    assert tmdash(*fetch).stdout == "abilene/X01\n"
    assert len(abilene.network().links) == 30

    tmdash("network", "abilene", links)
    shutil.copy(published / "X01.gz", folder)
    assert tmdash(*fetch).exit_code == 0
    assert abilene.network().nodes == ("a", "b", "c")


def test_the_library_adds_the_network_to_weeks_that_are_here(workspace, mirror):
    workspace.catalogue.store("abilene", {"X01": small_week()})
    fetch = partial(library.fetch, "abilene", "X01", data_dir=workspace.folder)
    with pytest.warns(UserWarning, match="network did not arrive"):
        assert fetch(mirror=f"{mirror}/nothing") == ["abilene/X01"]
    fetch(mirror=f"{mirror}/abilene")
    assert len(library.read_network("abilene", data_dir=workspace.folder).links) == 30


def test_geants_network_is_taken_from_its_archive(tmdash, workspace, mirror):
    workspace.catalogue.store("geant", {"2005-03-28": small_week()})
    assert tmdash("fetch", "geant", "Y01", "--mirror", f"{mirror}/geant").exit_code == 0
    network = workspace.dataset("geant").network()
    assert (len(network.nodes), len(network.links), network.places) == (23, 74, {})
    assert not network.has_metrics
