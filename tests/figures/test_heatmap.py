import base64
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from tests.samples import small_week
from tmdash.figures.base import Canvas, Span
from tmdash.figures.heatmap import GAP_SHADE, SHADES, Heatmap, heatmap_figure, room_in
from tmdash.figures.pooling import envelope
from tmdash.figures.scales import Scale
from tmdash.figures.theme import LIGHT

WEEK = small_week(nodes=[str(node) for node in range(22)], intervals=2016, interval_seconds=300)
FLOWS = len(WEEK.flows)


def drawn(values, span, flows, width, height, decades=0):
    canvas = Canvas(LIGHT, width, height)
    heatmap = Heatmap(
        values, Scale(np.ones(FLOWS), signed=True, decades=decades), span, flows, *room_in(canvas)
    )
    source = heatmap_figure(canvas, heatmap, LIGHT.e_ramp, 0, True, "E")["layout"]["images"][0]["source"]
    return heatmap, np.asarray(Image.open(io.BytesIO(base64.b64decode(source.split(",")[1]))))


@given(
    st.data(),
    st.sampled_from([-1.0, 1.0]),
    st.integers(300, 1400),
    st.integers(200, 440),
    st.sampled_from([0, 4]),
)
def test_no_spike_vanishes_at_any_zoom_and_hover_finds_it(data, spike, width, height, decades):
    first = data.draw(st.integers(0, 2014))
    stop = data.draw(st.integers(first + 2, 2016))
    flows = np.random.default_rng(first).permutation(FLOWS)[: data.draw(st.integers(1, FLOWS))]
    interval, place = data.draw(st.integers(first, stop - 1)), data.draw(st.integers(0, len(flows) - 1))
    values = np.random.default_rng(stop).uniform(-0.1, 0.1, WEEK.values.shape)
    values[interval, flows[place]] = spike

    heatmap, pixels = drawn(values, Span(WEEK, first, stop), flows, width, height, decades)

    ((row, column),) = np.argwhere(pixels == (SHADES - 1 if spike > 0 else 0))
    rows, columns = pixels.shape
    assert abs((column + 0.5) / columns - (interval - first + 0.5) / (stop - first)) <= 1 / columns
    assert abs((row + 0.5) / rows - (place + 0.5) / len(flows)) <= 1 / rows
    assert heatmap.cell_at((column + 0.5) / columns, (row + 0.5) / rows) == (interval, flows[place])


def test_a_gap_has_its_own_colour_and_hides_no_reading():
    values = np.zeros(WEEK.values.shape)
    values[:1008] = np.nan
    values[500, 7] = 1
    _, pixels = drawn(values, Span(WEEK, 0, 2016), np.arange(FLOWS), 600, 250)
    left = pixels[:, : pixels.shape[1] // 2]
    assert left[left != GAP_SHADE].tolist() == [SHADES - 1]
    assert GAP_SHADE not in pixels[:, -10:]


@given(st.integers(0, 19_998))
def test_a_pooled_line_keeps_a_peak_and_the_trough_beside_it(where):
    series = np.zeros(20_000)
    series[where : where + 2] = 5, -3
    shown = envelope(series, 500)
    assert (len(shown), shown.max(), shown.min()) == (500, 5, -3)


def ink(pixels):
    return np.abs(pixels / (SHADES // 2) - 1).mean()


def test_a_tenth_full_matrix_takes_a_tenth_of_the_ink_and_a_noisy_level_is_not_raised():
    random, everything = np.random.default_rng(0), (Span(WEEK, 0, 2016), np.arange(FLOWS), 600, 250)
    assert ink(drawn(1.0 * (random.random(WEEK.values.shape) < 0.1), *everything)[1]) == pytest.approx(
        0.1, abs=0.01
    )
    assert ink(drawn(random.uniform(0, 0.8, WEEK.values.shape), *everything)[1]) == pytest.approx(
        0.4, abs=0.01
    )


def test_a_hundred_lone_spikes_all_keep_their_full_colour():
    values = np.zeros(WEEK.values.shape)
    values[np.arange(100) * 20, np.arange(100) * 4] = 1
    _, pixels = drawn(values, Span(WEEK, 0, 2016), np.arange(FLOWS), 600, 250)
    assert (pixels == SHADES - 1).sum() == 100


def test_flows_that_flood_all_week_do_not_hide_a_spike():
    values = np.zeros(WEEK.values.shape)
    values[:, :20], values[1000, 300] = 50, 1
    _, pixels = drawn(values, Span(WEEK, 0, 2016), np.arange(FLOWS), 600, 250)
    assert (pixels[len(pixels) // 2 :] == SHADES - 1).sum() == 1


def test_long_host_names_label_the_rows_distinctly_within_the_margin():
    week = small_week(nodes=[f"edge{number}.fra{number % 3}.example.net" for number in range(8, 14)])
    canvas, flows = Canvas(LIGHT, 600, 250), np.arange(36)
    heatmap = Heatmap(week.values, Scale(np.ones(36), False), Span(week, 0, 336), flows, *room_in(canvas))
    layout = heatmap_figure(canvas, heatmap, LIGHT.x_ramp, 0, True, "X")["layout"]
    assert layout["yaxis"]["ticktext"] == [f"edge{number}.fra{number % 3}" for number in range(8, 14)]
    assert layout["margin"]["l"] > canvas.margin["l"]
