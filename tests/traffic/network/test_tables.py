import io
import zipfile

import openpyxl
import pytest

from tmdash.errors import TmdashError
from tmdash.traffic.network.model import Link
from tmdash.traffic.network.reading import are_network_files

HEADER = "source,target,capacity,metric\n"
PLAIN = f"{HEADER}Zürich,ber,2.5G,1200\nber,par,10G,7\n"


def test_a_row_is_both_directions_unless_its_reverse_has_one(read):
    text = "source,target,capacity,metric,name,series\na,b,1G,5,north,a out\nb,c,1G,1\nc,b,2G,9\n"
    assert read(text).network.links == (
        Link("a", "b", 1e9, 5, "north", "a out"),
        Link("b", "a", 1e9, 5, "north"),
        Link("b", "c", 1e9, 1),
        Link("c", "b", 2e9, 9),
    )


def test_a_repeated_row_is_a_parallel_circuit_and_is_told(read):
    reading = read("source,target\na,b\na,b\nb,c\nb,c\nc,b\n")
    assert [len(circuit.links) for circuit in reading.network.circuits] == [2, 2, 2, 1]
    assert reading.notes == [
        "These links have no link back: b→c #2.",
        "These circuits are parallel to earlier ones: a–b #2, b–c #2.",
    ]


@pytest.mark.parametrize(
    "cell",
    ["10 Gbit/s", "10G", "10g", "10 Gbps", "10GE", "10GbE", "10 Gbit", "10000M", "1e10", "1.25 Gbyte/s"],
)
def test_capacities_are_spelt_in_many_ways(read, cell):
    assert read(f"{HEADER}a,b,{cell},1").network.links[0].capacity == 1e10


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t"),
        f"Our backbone\n\n{PLAIN}\n# retired: a,b\n,,,\n",
        "Cost,To,From,Capacity (Mbit/s)\n1200,ber,Zürich,2500\n7,par,ber,10G\n",
        'src,dst,capacity_gbps,igp_metric\nZürich,ber,2.5,"1,200.0"\nber,par,10,7\n',
    ],
)
def test_other_spellings_give_the_same_network(read, text):
    assert read(text).network == read(PLAIN).network


def test_a_workbook_is_read_like_a_csv(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in HEADER.strip().split(","), ["Zürich", "ber", 2.5e9, 1200], ["ber", "par", "10G", 7]:
        book.active.append(row)
    book.save(file)
    assert read(file.getvalue()).network == read(PLAIN).network


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,c,fast,1", "'fast' is not a number"),
        ("b,c,0,1", "capacity must be a number above 0"),
        ("b,c,-1G,1", "capacity must be a number above 0"),
        ("b,c,10 GB,1", "no unit of capacity"),
        ("b,c,2x10G,1", "not a number"),
        ("b,c,OC-192,1", "not a number"),
        ("b,c,2,5G,1", "5 cells under 4 headings"),
        ("b,c,1G,0", "metric must be a number above 0"),
        ("b,c,1G,inf", "not a finite number"),
        ("b,c,1G,10 ms", "not a number"),
        ("b,c,1G,10G", "not a number"),
        ("b,c,1G,", "no metric, though others have"),
        ("b,b,1G,1", "to itself"),
        (",c,1G,1", "no name"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(read, row, cause):
    with pytest.raises(TmdashError, match=f"links, line 4.*{cause}"):
        read(f"{HEADER}a,b,1G,1\n\n{row}\nc,d,1G,1\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no line of headings"),
        ("a1,b1,10G,1\n", "no line of headings"),
        (HEADER, "has no links"),
        ("source,target,metric,cost\na,b,1,2\n", "could each be the metric"),
        ("source,target,series\na,b,x\nb,a,x\n", "line 3.*counts an earlier link"),
        ("source;target;metric\na;b;1.200\n", "line 2.*decimals or thousands. Write"),
        ("source,target,capacity (km)\na,b,10\n", "'km' is no unit"),
        ("source,target\n" + "".join(f"hub,n{n}\n" for n in range(1000)), "limit of 1,000 nodes"),
        ("source,target\n" + "a,b\n" * 5001, "limit of 10,000 one-way links"),
        ("source,target\n" + "a,b\n" * 2_500_000, "limit of 10 MB"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_file_is_refused_with_the_cause(read, text, cause):
    with pytest.raises(TmdashError, match=cause):
        read(text)


def test_what_may_be_misread_is_doubted(read):
    doubts = read("source,target,capacity,delay\na,b,10,5\nB,c,1G,5\n").doubts
    assert "not used: 'delay'" in doubts[0]
    assert "different nodes: 'b' and 'B'" in doubts[1]
    assert "without a unit is in bit/s" in doubts[2]


def test_places_come_from_a_second_file_in_either_order(read):
    places = "name;lon;lat\nZürich;8,54;47,377\nber;;\nrome;12;42\n"
    for reading in read(PLAIN, places), read(places, PLAIN):
        assert reading.network.places == {"Zürich": (8.54, 47.377)}
        assert "no nodes of the network: rome" in reading.doubts[0]


@pytest.mark.parametrize("row", ["ber,113,52", "ber,52,", "ber,north,13", "par,1,1", ",1,1"])
def test_a_bad_place_is_refused_with_its_line(read, row):
    with pytest.raises(TmdashError, match="nodes, line 3"):
        read(PLAIN, f"node,latitude,longitude\npar,49,2\n{row}\n")


@pytest.mark.parametrize(
    ("text", "is_network"),
    [
        (PLAIN, True),
        ("source,target\na,b\n", True),
        ("node,lat,lon\na,1,2\n", True),
        ('{"nodes": [], "links": []}', True),
        ("time,source,target,bandwidth\n2026-01-05 00:00,a,b,5\n", False),
        ("source,target,bytes\na,b,5\n", False),
        ('{"nodes": ["a"], "values": [[1]]}', False),
    ],
)
def test_a_network_is_told_from_traffic(tmp_path, text, is_network):
    (tmp_path / "file").write_text(text, encoding="utf-8")
    assert are_network_files([tmp_path / "file"]) == is_network


def test_an_archive_of_traffic_with_its_network_is_traffic(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("links.csv", PLAIN)
        archive.writestr("traffic.csv", "time,a→b\n2026-01-05 00:00,5\n")
    assert not are_network_files([tmp_path / "all.zip"])
