"""Arrays, research formats, archives and limits."""

import gzip
import io
import tarfile
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import tmdash
from tests.samples import small_week
from tmdash.errors import TmdashError
from tmdash.traffic.files.loading import read_files
from tmdash.traffic.files.options import COMMAND_LIMITS, LimitError, OptionNeededError, ReadOptions
from tmdash.traffic.public.recognition import recognise
from tmdash.traffic.public.sets import GEANT

CUBE = np.arange(20.0).reshape(5, 2, 2)
DAYS = {
    f"day{day}.csv": f"time,a->b\n2026-01-0{day} 00:00,1\n2026-01-0{day} 12:00,2\n".encode() for day in (5, 6)
}
SNDLIB = """<?xml version="1.0"?><network xmlns="http://sndlib.zib.de/network" version="1.0">
<meta><granularity>5min</granularity><time>20040301-{}</time><unit>MBITPERSEC</unit></meta>
<demands>
<demand id="x"><source>a</source><target>b</target><demandValue> 1.5 </demandValue></demand></demands>
</network>"""


def written(write, *arguments, **keywords):
    buffer = io.BytesIO()
    write(buffer, *arguments, **keywords)
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files, mode="w:gz"):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=mode) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        written(np.save, CUBE),
        written(np.save, np.moveaxis(CUBE, 0, 2).astype(np.int16)),
        written(np.savez_compressed, traffic=CUBE, scale=3),
        written(savemat, {"tm": CUBE, "about": "text"}),
        gzip.compress(written(np.save, CUBE), mtime=0),
    ],
    ids=["npy", "time last", "npz", "mat", "gz"],
)
def test_arrays(reading, content):
    matrix = reading(content, interval="5min", unit="kbit/s", start="2026-01-05T01:00+01:00").matrix
    assert (matrix.flows[1], str(matrix.times[1])) == ("1→2", "2026-01-05T00:05:00")
    assert_array_equal(matrix.values, 1000 * CUBE.reshape(5, 4))
    with pytest.raises(OptionNeededError, match="--interval"):
        reading(content)
    with pytest.raises(TmdashError):
        reading(content[:-30], interval="5min")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("It was unpickled",)


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_nothing_is_unpickled(reading, save):
    with pytest.raises(TmdashError, match="never loaded"):
        reading(written(save, np.full((2, 2), Trap())), interval="5min")


@pytest.mark.parametrize(
    "pack",
    [
        zipped,
        tarred,
        lambda files: tarred(files, "w:xz"),
        lambda files: zipped({"in.tar": tarred(files, "w")}),
    ],
)
def test_archives_join_their_files_and_write_nothing(reading, tmp_path, pack):
    files = {
        "../escaped.csv": DAYS["day6.csv"],
        "a/5.gz": gzip.compress(DAYS["day5.csv"]),
        "README": b"Hello",
    }
    found = reading(pack(files | {"__MACOSX/._5": b"\0"}), "archive")
    assert found.matrix.values.T.tolist() == [[1, 2, 1, 2]]
    assert "Passed over: 'README'." in found.notes
    assert not [*tmp_path.parent.rglob("escaped.csv")]
    with pytest.raises(TmdashError, match=r"bad\.csv, line 4"):
        reading(pack(files | {"bad.csv": DAYS["day5.csv"] + b"2026-01-07 00:00,x"}), "archive")


def test_sndlib(reading):
    matrix = reading(zipped({f"{time}.xml": SNDLIB.format(time) for time in ("0010", "0000")})).matrix
    assert matrix.flows == ["a→b", "b→a"]
    assert_array_equal(matrix.values, [[1.5e6, 0], [np.nan, np.nan], [1.5e6, 0]])
    with pytest.raises(TmdashError, match="entities"):
        reading(SNDLIB.format("0000").replace("?>", '?><!DOCTYPE network [<!ENTITY a "b">]>'))
    with pytest.raises(TmdashError, match="not well-formed"):
        reading(zipped({"1.xml": SNDLIB.format("0000"), "2.xml": SNDLIB.format("0005")[:-9]}))


def test_limits(reading):
    header = {"shape": (10**6, 10**4), "fortran_order": False, "descr": "<f8"}
    with pytest.raises(LimitError, match="cells"):
        reading(written(np.lib.format.write_array_header_1_0, header), interval="5min")
    with pytest.raises(LimitError, match="300 times its size"):
        reading(gzip.compress(b"0" * 10**6) * 1000)
    for pack in (zipped, tarred):
        with pytest.raises(LimitError, match="unpacks"):
            reading(pack({"a.csv": b"1 2\n" * 10**4}), limits=replace(COMMAND_LIMITS, unpacked_bytes=20_000))
    sparse = "".join(f"{1767571200 + 60 * n},a{n},b,1\n" for n in range(11_000))
    with pytest.raises(LimitError, match="11,000 × 11,000 cells"):
        reading(f"time,src,dst,value\n{sparse}")


def test_the_research_formats_agree_with_abilenes_own_files(real_data):
    formats = real_data / "formats"
    x01, x24 = (tmdash.read(real_data / "mirror" / "abilene" / f"{week}.gz") for week in ("X01", "X24"))
    for files, week in [
        (formats / "abilene-X01-first-36-rows.txt", x01),
        (sorted(formats.glob("TM-*.xml")), x01),
        (formats / "TM-2004-03-01-0005.xml", x01),
        (formats / "tm.2004-09-10.16-00-00.dat", x24),
    ]:
        matrix = tmdash.read(files)
        assert (matrix.flows, matrix.unit) == (week.flows, "bit/s")
        assert_allclose(matrix.values, week.values[np.isin(week.times, matrix.times)], rtol=1e-9)
    assert tmdash.read(formats / "abilene-144-columns.txt", interval="5min").values.shape == (3, 144)


def test_a_copy_of_abilene_is_known_by_its_content(real_data, reading):
    folder = real_data / "mirror" / "abilene"
    files = {"renamed": "X03.gz", "readme.txt": "readme.txt", "A": "A", "demands": "demands"}
    found = reading(zipped({name: (folder / file).read_bytes() for name, file in files.items()}))
    assert (found.public_set, list(found.public_weeks)) == ("abilene", ["X03"])
    assert (
        read_files([real_data / "formats" / "abilene-X01-first-36-rows.txt"], ReadOptions()).public_set
        is None
    )


def test_geant_is_known_by_its_nodes_times_and_totals():
    week = small_week(GEANT.nodes, 700, "2005-02-07", interval_seconds=900)
    assert list(recognise(week)[1]) == ["2005-02-07", "2005-02-14"]
    assert recognise(replace(week, values=week.values / 1000)) is None
    assert recognise(small_week(GEANT.nodes, 700, "2005-03-28", interval_seconds=900)) is None
