import pytest

from tmdash.matching import matches

NAMES = [
    *("1→4", "14→1", "4→1", "4→12", "LOSAng→IPLSng", "IPLSng→LOSAng", "IPLSng→WASHng"),
    *("Uplink to Cogent", "xe-0/0/1", "xe-0/1/0"),
]
CASES = {
    "4 1": ["4→1", "1→4"],
    "1": ["1→4", "14→1", "4→1"],
    "IPLSng->LOSAng": ["IPLSng→LOSAng"],
    "IPLSng to LOSAng": ["IPLSng→LOSAng"],
    " ipls → los ": ["IPLSng→LOSAng"],
    "iplsng losang": ["IPLSng→LOSAng", "LOSAng→IPLSng"],
    "IPLS->": ["IPLSng→LOSAng", "IPLSng→WASHng"],
    "->IPLSng": ["LOSAng→IPLSng"],
    "uplink to cogent": ["Uplink to Cogent"],
    "0/0/1": ["xe-0/0/1"],
    "(.*": [],
}


@pytest.mark.parametrize(("text", "expected"), CASES.items())
def test_typed_text_finds_names(text, expected):
    assert [NAMES[place] for place in matches(text, NAMES)] == expected


def test_no_text_finds_every_name_in_order():
    assert matches(" ", NAMES) == list(range(len(NAMES)))
