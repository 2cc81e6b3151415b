import numpy as np
import pytest

from tmdash.errors import TmdashError
from tmdash.traffic.files.formats.snapshots import SnapshotSeries
from tmdash.traffic.files.formats.totem import read_totem

NAME = "IntraTM-2005-03-07-04-15.xml"
ONE_READING = '<src id="10"><dst id="2">1.5</dst></src>'


def xml(body=ONE_READING, info=""):
    return f"<TrafficMatrixFile><info>{info}</info><IntraTM>{body}</IntraTM></TrafficMatrixFile>"


def joined(files, interval_seconds=900):
    series = SnapshotSeries()
    for name, text in files.items():
        series.add(read_totem(text.encode(), name))
    return series.to_matrix(interval_seconds, min(series.times), max(series.times))


def test_an_absent_pair_is_zero_and_an_absent_or_empty_file_is_missing():
    matrix = joined(
        {
            "TM-2005-03-07-0045.xml": xml(),
            "TM-2005-03-07-0030.xml": xml(""),
            "TM-2005-03-07-0000.xml": xml('<src id="2"><dst id="10"> 4 </dst><dst id="2">3</dst></src>'),
        }
    )
    assert matrix.flows == ["2→2", "2→10", "10→2", "10→10"]
    assert str(matrix.times[0]) == "2005-03-07T00:00:00"
    np.testing.assert_array_equal(matrix.values, [[3e3, 4e3, 0, 0], *[[np.nan] * 4] * 2, [0, 0, 1500, 0]])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_info_block_gives_time_unit_and_duration(encoding):
    info = (
        "<date>2006-01-01T01:00:00+01:00</date><duration>300</duration>"
        '<units><unit type="delay" value="ms"/><unit type="bandwidth" value="mbps"/></units>'
    )
    snapshot = read_totem(xml(info=info).encode(encoding), NAME)
    assert str(snapshot.time) == "2006-01-01T00:00:00"
    assert (snapshot.values.tolist(), snapshot.interval_seconds) == ([1.5e6], 300)


def test_abilene_as_xml_agrees_with_the_papers_matrix(real_data, real_weeks):
    matrix = joined({path.name: path.read_text() for path in (real_data / "formats").glob("TM-*.xml")}, 300)
    kept = ["ATLA-M5" not in flow for flow in matrix.flows]
    np.testing.assert_allclose(matrix.values[:, kept], real_weeks["X01"][:2] * 8 / 3, rtol=1e-7)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
def test_entities_are_refused(encoding):
    text = '<!DOCTYPE x [<!ENTITY e "1">]>' + xml('<src id="1"><dst id="2">&e;</dst></src>')
    with pytest.raises(TmdashError, match="entities"):
        read_totem(text.encode(encoding), NAME)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({NAME: xml()[:-5]}, "not well-formed"),
        ({NAME: "<domain/>"}, "not a TOTEM traffic matrix"),
        ({"matrix.xml": xml()}, "states no date"),
        ({"TM-2005-13-07-0000.xml": xml()}, "states no date"),
        ({NAME: xml(info="<date>7/3/05</date>")}, "ISO 8601"),
        ({NAME: xml(info="<duration>soon</duration>")}, "duration"),
        ({NAME: xml(info='<units><unit type="bandwidth" value="pps"/></units>')}, "unit 'pps'"),
        ({NAME: xml(ONE_READING.replace("1.5", "1,5"))}, "not a number"),
        ({NAME: xml(ONE_READING.replace("1.5", ""))}, "not a number"),
        ({NAME: xml(ONE_READING.replace("1.5", "-1"))}, "negative"),
        ({NAME: xml(ONE_READING.replace(' id="2"', ""))}, "without an id"),
        ({NAME: xml(ONE_READING * 2)}, "two readings"),
        ({NAME: xml(), f"copy/{NAME}": xml()}, "are both for"),
    ],
)
def test_bad_files_are_refused_with_their_cause(files, cause):
    with pytest.raises(TmdashError, match=cause):
        joined(files)


def test_snapshots_beyond_the_limit_on_cells_are_refused():
    with pytest.raises(TmdashError, match="limit of 3 cells"):
        SnapshotSeries(max_cells=3).add(read_totem(xml().encode(), NAME))


def test_the_publishers_plain_form_reads_like_any_other():
    plain = (
        '<TrafficMatrixFile><IntraTM ASID="1"><src id="a"><dst id="b">1.5</dst> <dst id="a">2</dst></src>'
        '<src id="c"></src>\n<src id="b"><dst id="a">3</dst></src></IntraTM></TrafficMatrixFile>'
    )
    for xml in (plain, plain.replace('"', "'")):
        snapshot = read_totem(xml.encode(), "2005-03-07-04-15.xml")
        assert (snapshot.origins, snapshot.destinations) == (["a", "a", "b"], ["b", "a", "a"])
        assert snapshot.values.tolist() == [1500, 2000, 3000]
