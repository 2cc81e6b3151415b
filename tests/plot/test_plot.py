import json
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tmdash
from tests.samples import small_week
from tmdash import plot

pytestmark = pytest.mark.filterwarnings("ignore:The paper's model")

MARKUP = "<a href='x'>%{y}</a>"


@pytest.fixture(scope="module")
def week():
    week = small_week(("a", "b", "c", MARKUP))
    week.values[200:204, 1] *= 9
    week.values[40:50, 5] = np.nan
    week.values[100:, 2] = 0
    return replace(week, name="net/first")


@pytest.fixture(scope="module")
def result(week):
    return tmdash.decompose(week)


def line(figure, name):
    return next(figure.select_traces({"name": name})).y


def every_figure(source, **options):
    event = tmdash.find_events(source)[0]
    named = (plot.heatmap, plot.eigenflows, plot.class_map, plot.energy, plot.noise_law)
    figures = [draw(source, **options) for draw in named]
    return [*figures, plot.flow(source, 2, **options), plot.event(source, event, **options)]


def test_a_flow_is_drawn_with_its_own_parts_by_any_of_its_names(result):
    column = result.flows.index("b→a")
    for name in ("b→a", "b->a", ("b", "a"), column):
        figure = plot.flow(result, name)
        for part, title in zip("XAEN", ("Traffic X", "Baseline A", "Anomalies E", "Noise N"), strict=True):
            assert_allclose(line(figure, title), result.part(part)[:, column], rtol=1e-6)


def test_a_flow_that_the_papers_model_leaves_out_is_drawn_by_the_steady_one(week, result):
    figure = plot.flow(result, "a→c")
    assert "steady model" in figure.layout.title.text
    assert_allclose(line(figure, "Traffic X"), week.values[:, 2], rtol=1e-6)


def test_a_heatmap_names_the_flow_and_the_time_of_a_cell_without_a_server(result):
    figure = plot.heatmap(result, "E", order="volume", timezone="Asia/Tokyo")
    cells = figure.data[-1]
    row, column = np.unravel_index(np.nanargmax(cells.z), cells.z.shape)
    interval = result.anomaly[:, 1].argmax()
    there = pd.Timestamp(result.times[interval], tz="UTC").tz_convert("Asia/Tokyo")
    assert (cells.y[row], cells.x[column]) == ("a→b", f"Fri 9 Jan {there:%H:%M} JST")
    assert cells.z[row, column] == pytest.approx(result.anomaly.max())
    assert "gap" in figure.layout.title.text


@pytest.mark.parametrize(
    ("start", "zone"),
    [
        ("2026-01-11", None),
        ("2026-01-11 01:00", "Europe/Berlin"),
        (datetime(2026, 1, 11, 9), ZoneInfo("Asia/Tokyo")),
        (pd.Timestamp("2026-01-11", tz=UTC), "Asia/Tokyo"),
        (np.datetime64("2026-01-11", "ns"), "Asia/Tokyo"),
    ],
)
def test_a_start_is_on_the_figures_clock_unless_it_has_its_own(week, result, start, zone):
    figure = plot.flow(result, "a→b", start=start, timezone=zone)
    assert_allclose(line(figure, "Traffic X"), week.values[-48:, 1], rtol=1e-6)


def test_an_event_shows_its_peak_and_is_found_by_its_id(week, result):
    surge = next(event for event in tmdash.find_events(week) if event.flows == ["a→b"])
    figure = plot.event(result, surge)
    assert line(figure, "Traffic X").max() == pytest.approx(week.values[:, 1].max())
    assert plot.event(week, surge.id).to_json() == figure.to_json()


def test_the_noise_law_shows_the_fit_that_the_library_gives(result):
    names = " ".join(trace.name or "" for trace in plot.noise_law(result, "median").data)
    assert f"median<sup>{tmdash.noise_law(result, 'median').c:.3f}" in names


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_flow_that_was_never_measured_is_a_gap(week):
    cells = plot.heatmap(tmdash.decompose(week.to_frame().assign(dead=np.nan)), scale="log").data[-1]
    assert np.isnan(cells.z[cells.y.index("dead")]).all()


def test_the_title_tells_settings_that_are_not_the_papers(week, result):
    assert "λ" not in plot.heatmap(result).layout.title.text
    assert "λ × 2" in plot.heatmap(tmdash.decompose(week, lam_times=2)).layout.title.text


def test_every_figure_has_its_size_its_week_and_names_as_text(week):
    for figure in every_figure(week, size="5x2.5in"):
        assert (figure.layout.width, figure.layout.height) == (480, 240)
        assert "net/first" in figure.layout.title.text
        assert "<a " not in str(json.loads(figure.to_json()))


@pytest.mark.parametrize("model", ["paper", "steady"])
def test_the_result_of_a_frame_is_drawn_whatever_its_order_of_columns(week, model):
    frame = week.to_frame().iloc[:, [9, 1, 4, 0, 5, 3]].tz_convert("Asia/Tokyo")
    frame.columns = pd.MultiIndex.from_tuples(name.split("→") for name in frame)
    result = tmdash.decompose(frame, model=model)
    assert_allclose(line(plot.flow(result, "c→b"), "Baseline A"), result.deterministic[:, 0], rtol=1e-6)
    assert_allclose(line(plot.flow(result, 1), "Traffic X"), week.values[:, 1], rtol=1e-6)
    cells = plot.heatmap(result).data[-1]
    assert (len(cells.y), cells.x[0]) == (6, "Mon 5 Jan 00:00 UTC")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: plot.flow(r, "a→bb"), "There are 'a→b'"),
        (lambda r: plot.flow(r, 15), "from 0 to 14"),
        (lambda r: plot.heatmap(r, "Q"), "choose 'X', 'A', 'E' or 'N'"),
        (lambda r: plot.heatmap(r, start="2030-01-01"), "They span 2026-01-05"),
        (lambda r: plot.heatmap(r, end="Tuesday"), "is no time"),
        (lambda r: plot.heatmap(r, timezone="Mars"), "^There is no time zone 'Mars'"),
        (lambda r: plot.heatmap(r, size=(7, 3)), "7 × 3 px is outside"),
        (lambda r: plot.event(r, "nonsense"), "no event 'nonsense'"),
        (lambda r: plot.eigenflows(r, 0), "1 to 15"),
        (lambda r: plot.eigenflows(r, []), "1 to 15"),
        (lambda r: plot.eigenflows(r, [1, 99]), "1 to 15"),
        (lambda r: plot.heatmap(tmdash.decompose(r.traffic)), "result of a plain array"),
        (lambda r: plot.heatmap(tmdash.decompose(r.to_frame("X").dropna())), "evenly spaced"),
        (lambda r: plot.heatmap(tmdash.decompose(pd.DataFrame(r.traffic))), "index has none"),
        (lambda r: plot.save(plot.energy(r), "figure.gif"), "Unknown format 'gif'"),
    ],
)
def test_what_cannot_be_drawn_is_explained(result, draw, message):
    with pytest.raises(tmdash.TmdashError, match=message):
        draw(result)
