import gzip
import io
import socket
import tarfile
from http.server import SimpleHTTPRequestHandler

import numpy as np
import pytest

from tmdash.errors import TmdashError
from tmdash.traffic.public.download import download
from tmdash.traffic.public.fetch import fetch, wanted_weeks
from tmdash.traffic.public.sets import GEANT_ARCHIVE, PAPER_NAMES


def abilene_text(reading=9_000_000, lines=2016):
    return (f" {reading} 0 0 0 0" * 144 + "\n").encode() * lines


def geant_xml(reading="5000000"):
    body = f'<IntraTM><src id="2"><dst id="10">{reading}</dst></src></IntraTM>'
    return f"<TrafficMatrixFile>{body}</TrafficMatrixFile>".encode()


def geant_archive(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:bz2") as archive:
        for time, content in files.items():
            member = tarfile.TarInfo(f"traffic-matrices/IntraTM-{time}.xml")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


class Unreliable(SimpleHTTPRequestHandler):
    """Sends half of X10, hangs up on X11, labels X12 as gzip-encoded and redirects /moved/."""

    def do_GET(self):
        if self.path.startswith("/moved/"):
            self.send_response(302)
            self.send_header("Location", self.path.removeprefix("/moved"))
            self.end_headers()
        elif self.path != "/X11.gz":
            super().do_GET()

    def end_headers(self):
        if self.path == "/X12.gz":
            self.send_header("Content-Encoding", "gzip")
        super().end_headers()

    def copyfile(self, source, outputfile):
        content = source.read()
        outputfile.write(content[: len(content) // 2] if self.path == "/X10.gz" else content)

    def log_message(self, *args):
        pass


@pytest.fixture
def publish(tmp_path, serve_folder, monkeypatch):
    monkeypatch.setattr("tmdash.traffic.public.download.PAUSE_SECONDS", (0, 0))

    def serve(files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
        return serve_folder(tmp_path, Unreliable)

    return serve


@pytest.fixture(scope="module")
def good_week():
    return gzip.compress(abilene_text())


@pytest.fixture
def dead_mirror():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def test_week_names_are_normalised():
    assert wanted_weeks("abilene", []) == [f"X0{number}" for number in range(1, 9)]
    assert wanted_weeks("Abilene", ["x24", "abilene/X02", "X24"]) == ["X24", "X02"]
    assert wanted_weeks("geant", []) == []
    assert wanted_weeks("geant", ["y02", "2004-12-27"]) == ["2005-04-04", "2004-12-27"]


@pytest.mark.parametrize(
    ("dataset", "week", "cause"),
    [
        ("internet", "X01", "abilene or geant"),
        ("abilene", "X25", "X01 to X24"),
        ("abilene", "geant/Y01", "X01 to X24"),
        ("geant", "2005-03-29", "2004-12-27 to 2005-04-25, named after their Mondays"),
    ],
)
def test_unknown_names_are_refused_before_any_request(dataset, week, cause, dead_mirror):
    with pytest.raises(TmdashError, match=cause):
        fetch(dataset, [week], dead_mirror)


@pytest.mark.parametrize("address", ["some/folder", "127.0.0.1:1", "http://", "http://127.0.0.1:port", ""])
def test_a_mirror_must_be_a_web_address(address):
    with pytest.raises(TmdashError, match="address of a folder"):
        fetch("abilene", mirror=address)


@pytest.mark.parametrize("dataset", ["abilene", "geant"])
def test_with_no_network_it_tries_once_and_says_what_to_do(dataset, dead_mirror):
    messages = []
    with pytest.raises(TmdashError, match=f"connection.*--mirror URL.*tmdash import PATH --name {dataset}"):
        list(fetch(dataset, [], dead_mirror, lambda message, fraction: messages.append(message)))
    assert len(messages) == 1


def test_each_bad_week_is_named_and_the_rest_arrive(publish, good_week):
    bad = {
        "X01": (good_week, "mean total"),
        "X10": (good_week, "broke off"),
        "X11": (good_week, "hung up"),
        "X13": (good_week[:-100], "cut short"),
        "X14": (b"<html>Sign in to continue</html>", "not in Abilene's format"),
        "X15": (gzip.compress(abilene_text(lines=2015)), "2015 intervals"),
        "X16": (gzip.compress(abilene_text(reading=0)), "implausible"),
    }
    files = {f"{name}.gz": content for name, (content, _) in bad.items()}
    url = publish(files | {"X12.gz": good_week, "X21.gz": good_week})
    results = {week.name: week for week in fetch("abilene", [*bad, "X17", "X12", "X21"], url + "/moved")}
    for name, (_, cause) in bad.items():
        assert results[name].matrix is None
        assert cause in results[name].error
    assert "404" in results["X17"].error
    assert results["X12"].matrix.mean_total == pytest.approx(144 * 24e6)
    assert str(results["X21"].matrix.times[0]) == "2004-08-13T00:00:00"


def test_an_oversized_download_is_refused(publish):
    with pytest.raises(TmdashError, match="too large"):
        download(publish({"big": bytes(2000)}) + "/big", 1999, lambda received, total: None)


def test_geant_keeps_short_weeks_and_gaps_and_loses_only_the_bad_weeks(publish):
    archive = geant_archive(
        {
            "2005-01-04-00-00": geant_xml(),
            "2005-04-29-16-45": geant_xml(),
            "2005-01-01-00-30": geant_xml(),
            "2005-01-10-00-00": geant_xml(),
            "2005-01-11-00-00": geant_xml("oops"),
            "2005-01-17-00-00": geant_xml().replace(b'"10"', b'"Paris"'),
            "2005-01-24-00-07": geant_xml(),
            "2005-03-28-00-00": geant_xml(),
        }
    )
    url = publish({GEANT_ARCHIVE: archive})
    results = {week.name: week for week in fetch("geant", [], url)}
    arrived = {name: week.matrix for name, week in results.items() if week.matrix}
    assert {name: matrix.values.shape for name, matrix in arrived.items()} == {
        "2004-12-27": (190, 529),
        "2005-01-03": (672, 529),
        "2005-04-25": (452, 529),
    }
    second = arrived["2005-01-03"]
    assert np.flatnonzero(second.measured_intervals).tolist() == [96]
    assert second.values[96, second.flows.index("2→10")] == 5e9
    assert "not a number" in results["2005-01-10"].error
    assert "Paris" in results["2005-01-17"].error
    assert "15-minute" in results["2005-01-24"].error
    assert "mean total" in results["2005-03-28"].error
    (absent,) = fetch("geant", ["Y02"], url)
    assert "no reading in the week of 2005-04-04" in absent.error


@pytest.mark.parametrize(
    ("archive", "cause"),
    [
        (geant_archive({"2005-01-04-00-00": geant_xml()})[:-10], "cut short"),
        (geant_archive({"notes": b"none"}), "none of GEANT's traffic matrices"),
        (b"<html>Moved</html>", "not a whole tar archive"),
    ],
    ids=["truncated", "another archive", "a web page"],
)
def test_a_wrong_geant_archive_yields_no_week(publish, archive, cause):
    with pytest.raises(TmdashError, match=f"{cause}.*--mirror URL"):
        next(fetch("geant", [], publish({GEANT_ARCHIVE: archive})))


def test_abilene_from_the_mirror_is_the_papers_data(mirror, real_weeks):
    names = [*wanted_weeks("abilene"), "X24"]
    fractions = []
    weeks = list(fetch("abilene", names, f"{mirror}/abilene", lambda _, fraction: fractions.append(fraction)))
    assert [week.name for week in weeks] == names
    for week in weeks:
        kept = ["ATLA-M5" not in flow for flow in week.matrix.flows]
        np.testing.assert_allclose(week.matrix.values[:, kept], real_weeks[week.name] * 8 / 3, rtol=1e-7)
    last = weeks[-1].matrix
    row, flow = np.unravel_index(last.values.argmax(), last.values.shape)
    assert (str(last.times[row]), last.flows[flow]) == ("2004-09-08T16:25:00", "ATLAng→ATLAng")
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)


def test_geant_from_the_mirror_is_the_papers_data(mirror, real_weeks):
    fractions = []
    fetched = fetch("geant", [], f"{mirror}/geant/", lambda _, fraction: fractions.append(fraction))
    weeks = {week.name: week.matrix for week in fetched}
    assert len(weeks) == 12
    gaps = {name: int((~week.measured_intervals).sum()) for name, week in weeks.items()}
    assert {name: count for name, count in gaps.items() if count} == {
        "2005-02-21": 282,
        "2005-02-28": 175,
        "2005-03-21": 132,
    }
    assert str(weeks["2005-04-25"].times[-1]) == "2005-04-29T16:45:00"
    for name in ["2005-03-28", "2005-04-04", "2005-04-11", "2005-04-18"]:
        values = weeks[name].values
        kept = (values == 0).mean(axis=0) <= 0.5
        np.testing.assert_allclose(values[:, kept], real_weeks[PAPER_NAMES[f"geant/{name}"]] * 1e3, rtol=1e-7)
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
