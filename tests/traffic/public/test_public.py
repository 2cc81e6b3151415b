import re

import pytest

from tmdash.traffic.public.sets import ABILENE, ABILENE_FIRST_DAYS, PAPER_NAMES, canonical_id


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ("geant/Y01", "geant/2005-03-28"),
        ("GEANT/y04", "geant/2005-04-18"),
        ("Geant/2005-02-07", "geant/2005-02-07"),
        ("abilene/x24", "abilene/X24"),
        ("abilene/Y01", "abilene/Y01"),
        ("Mine/x01", "Mine/x01"),
        ("", ""),
    ],
)
def test_public_weeks_have_one_id(given, stored):
    assert canonical_id(given) == stored


def test_the_papers_weeks_are_those_of_its_tables(expected):
    assert set(PAPER_NAMES.values()) == {name for name in expected if name[0] in "XY"} - {"X24"}


def test_abilene_facts_agree_with_the_publishers_notes(real_data):
    folder = real_data / "mirror" / "abilene"
    days = re.findall(r"(2004-\d\d-\d\d) (X\d\d)", (folder / "readme.txt").read_text())
    assert {week: day for day, week in days} == ABILENE_FIRST_DAYS
    pairs = [line.split()[0] for line in (folder / "demands").read_text().splitlines()[1:]]
    assert pairs == [f"{origin},{destination}" for origin in ABILENE.nodes for destination in ABILENE.nodes]
