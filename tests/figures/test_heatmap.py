import base64
import io

import numpy as np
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
