import pytest
from hypothesis import given
from hypothesis import strategies as st

from tmdash.names import Names


@pytest.mark.parametrize(
    ("flows", "short"),
    [
        (["edge1.fra.example.net→edge2.ams.example.net"], ["edge1.fra→edge2.ams"]),
        (["a.example.net→other", "b.example.net→other"], ["a→other", "b→other"]),
        (["r1.example.net:ae1 in", "r2.example.net:ae2 out"], ["r1:ae1 in", "r2:ae2 out"]),
        (["acme-core-fra", "acme-core-ams"], ["fra", "ams"]),
        (["r1.example.net:et-0/0/1", "r2.example.net:et-0/0/1"], ["r1:et-0/0/1", "r2:et-0/0/1"]),
        (["acme-core-1", "acme-core-2"], ["core-1", "core-2"]),
        (["192.168.10.1", "192.168.10.2"], None),
        (["2001:db8::10", "2001:db8::20"], None),
        (["AS4200000001→AS4200000002"], None),
        (["port 1", "port 2"], None),
        (["edge1.fra.example.net"], None),
        (["a.example.net", "b.example.net", "a"], ["a.example.net", "b", "a"]),
    ],
)
def test_what_all_names_share_is_dropped(flows, short):
    assert list(map(Names.of(flows).flow, flows)) == (short or flows)


def test_a_cut_keeps_the_part_that_differs():
    def cut(*names):
        return list(map(Names.of(names).within(9).flow, names))

    assert cut("AS13335 Cloudflare", "AS15169 Google") == ["AS13335 …", "AS15169 …"]
    assert cut("AS4200000001", "AS4200000002") == ["AS42…0001", "AS42…0002"]


@given(st.lists(st.text("ab1.", min_size=1, max_size=30), unique=True, min_size=1), st.integers(6, 20))
def test_labels_fit_and_stay_distinct(middles, longest):
    names = [f"{'x' * 20}{middle}{'y' * 20}.net" for middle in middles]
    labels = set(map(Names.of(names).within(longest).flow, names))
    assert len(labels) == len(names)
    assert max(map(len, labels)) <= longest
