"""What results offer beyond their arrays."""

import pickle
from dataclasses import replace
from datetime import timedelta
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import tmdash
from tests.samples import small_week

MARKUP = "<img src=x>&amp;"


@pytest.fixture(scope="module")
def week():
    week = small_week((MARKUP, "b", "c", "d"))
    week.values[200:204, 1] *= 9
    week.values[:, 6] = 0
    return replace(week, name=MARKUP, notes=(MARKUP,))


class Shown(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, text):
        self.text += text


def test_results_show_briefly_and_keep_names_as_text(week):
    result, events = tmdash.decompose(week), tmdash.find_events(week)
    named = [week, result, events[:1], events[0]]
    for each in [*named, tmdash.classify_eigenflows(week), tmdash.noise_law(result)]:
        assert len(repr(each)) < 140
        assert Shown(each).tags <= {"div", "b", "table", "tr", "th", "td"}
    assert all(MARKUP in Shown(each).text for each in named)
    assert f"rank {result.rank}" in repr(pickle.loads(pickle.dumps(result)))


def test_events_of_a_frame_are_those_of_its_matrix_and_lead_back_into_it(week):
    frame = week.to_frame()
    events = tmdash.find_events(frame)
    assert events == tmdash.find_events(week)
    first = events.to_frame().iloc[0]
    assert_array_equal(frame.loc[first.start : first.end, first.flows[0]][:-1], week.values[200:204, 1])
    assert list(events[:0].to_frame()) == list(events.to_frame())


def test_a_later_change_to_the_matrix_reaches_new_results_only():
    week = small_week()
    result, before = tmdash.decompose(week), tmdash.find_events(week)
    week.values[200:204, 1] *= 9
    assert_array_equal(result.to_frame("X"), small_week().values)
    assert (len(before), len(tmdash.find_events(week))) == (0, 1)
    assert result.to_frame().index[0] == pd.Timestamp("2026-01-05", tz="UTC")


def test_pca_takes_the_flows_that_decompose_keeps(week):
    kept = tmdash.decompose(week).traffic
    assert_array_equal(tmdash.pca_split(week, 2), tmdash.pca_split(kept, 2))
    for told in (30, timedelta(minutes=30)):
        assert repr(tmdash.classify_eigenflows(week)) == repr(tmdash.classify_eigenflows(kept, told))


def test_the_noise_law_finds_a_planted_exponent():
    rng, means = np.random.default_rng(0), np.geomspace(1e6, 1e9, 30)
    weeks = [means + 2 * means**0.7 * rng.normal(size=(300, 30)) for _ in range(2)]
    weeks[1][:, 0] = np.nan
    law = tmdash.noise_law([tmdash.decompose(week) for week in weeks])
    assert (law.c, law.points) == (pytest.approx(0.7, abs=0.01), 59)
    with pytest.raises(tmdash.TmdashError, match="at least 3 flows"):
        tmdash.noise_law(tmdash.decompose(weeks[0][:, :2]))
