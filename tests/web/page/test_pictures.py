"""What the Save button gets from the server."""

import json

import pytest

import tmdash as library
from tests.samples import small_week
from tmdash.web.app import create_app
from tmdash.web.config import Config
from tmdash.web.views import VIEWS

pytestmark = pytest.mark.filterwarnings("ignore:The paper's model")


@pytest.fixture
def saved(workspace, shown):
    """Each chart at an address as its title and its figure for print."""
    week = small_week()
    week.values[200:204, :4] *= 9
    workspace.catalogue.store("net", {"first": week, "second": small_week(start="2026-01-12", seed=1)})
    client = create_app(Config(workspace.folder)).server.test_client()

    def save(address, size):
        path, _, state = address.partition("?")
        for slot, content in json.loads(shown(address)).items():
            titles = [meta["title"] for meta in found(content, "meta")]
            assert len(set(titles)) == len(titles), "a chart is known by its title within its panel"
            for title in titles:
                asked = {"path": path, "state": state, "slot": slot, "title": title, "size": size}
                answer = client.get("/_print", query_string=asked)
                assert answer.status_code == 200, (address, title, answer.text)
                yield title, answer.json["figure"]

    return save


def found(tree, key):
    if isinstance(tree, dict):
        return [tree[key]] if key in tree else found(list(tree.values()), key)
    return [each for branch in tree for each in found(branch, key)] if isinstance(tree, list) else []


@pytest.mark.parametrize("size", [(280, 160), (1200, 800)])
def test_every_chart_is_on_white_at_its_size_with_its_title_and_no_hint_for_a_mouse(saved, size):
    options = "week=net/first&eigenflow=1&split=true&plant=surge"
    addresses = [f"{view.path}?{options}" for view in VIEWS] + ["/flows?week=net/first&origin=a"]
    charts = [chart for address in addresses for chart in saved(address, "{}x{}".format(*size))]
    assert len(charts) > 30
    for title, figure in charts:
        layout, heading = figure["layout"], figure["layout"]["title"]["text"]
        assert (layout["width"], layout["height"]) == size
        assert layout["template"]["layout"]["paper_bgcolor"] == "#ffffff"
        assert heading.startswith(f"<b>{title.split()[0]}")
        assert "net" in heading
        assert "click" not in heading
        assert all(0 <= low < high <= 1 for low, high in found(layout, "domain")), title
        assert all(bar["title"]["text"] for bar in found(figure["data"], "colorbar"))


def test_a_saved_heatmap_has_its_own_colour_bar_and_zone(saved):
    figure = dict(saved("/?week=net/first&tz=Asia/Tokyo", "900x400"))["E · Anomalies"]
    (bar,) = found(figure["data"], "colorbar")
    assert bar["ticktext"] == ["−1×", "−2×", "0", "1×", "2×"]
    assert [label["text"] for label in figure["layout"]["annotations"]] == ["JST"]


def test_a_size_past_the_limit_is_refused_in_words(workspace):
    client = create_app(Config(workspace.folder)).server.test_client()
    answer = client.get("/_print", query_string={"path": "/", "size": "99999x99999"})
    assert (answer.status_code, "280 to 2400 px wide" in answer.text) == (400, True)


def test_a_caption_names_only_settings_that_shape_the_chart(saved):
    def captions(path):
        return [figure["layout"]["title"]["text"] for _, figure in saved(f"{path}&week=net/first", "900x400")]

    assert {"λ × 2" in caption for caption in captions("/?lam=2")} == {True}
    assert {"λ × 2" in caption for caption in captions("/events?lam=2")} == {False}
    compared = " ".join(captions("/compare?k=3&plant=surge"))
    assert compared.count("planted in net/first") == 3
    assert {"k = 3" in caption for caption in captions("/compare?k=3") if "<b>PCA" in caption} == {True}
    assert {"eigenflows of A" in caption for caption in captions("/eigenflows?of=A")} == {True}


def test_the_library_draws_the_pages_own_figures(saved, workspace):
    result = library.decompose(library.read("net/first", data_dir=workspace.folder))
    addresses = ["/?week=net/first&model=paper", "/flows?week=net/first&model=paper&flow=2"]
    page = {title: figure for address in addresses for title, figure in saved(address, "900x400")}
    heatmap, flow = library.plot.heatmap(result, "E"), library.plot.flow(result, "a→b")
    assert heatmap.layout.images[0].source == page["E · Anomalies"]["layout"]["images"][0]["source"]
    assert heatmap.layout.title.text == page["E · Anomalies"]["layout"]["title"]["text"]
    assert found(flow.to_dict()["data"], "bdata") == found(page["a→b"]["data"], "bdata")
