from itertools import product

import numpy as np
import pytest

from tmdash.analysis.events.places import Place, Places, flows_by_node

PAIRS = list(product("abcdefghijkl", repeat=2))
NODES = flows_by_node(PAIRS)


def at(node):
    return NODES[Place(node, "node", (node,))]


def name_of(place):
    return place and place.name


def changes(**sizes):
    return {PAIRS.index(tuple(pair)): size for pair, size in sizes.items()}


@pytest.mark.parametrize(
    ("changed", "place"),
    [
        (changes(ab=5), None),
        (changes(ab=5, ba=4), None),
        (changes(ab=-5, ac=5), "a"),
        (changes(ab=1000, cb=1, db=1), "b"),
        (changes(ab=3, ac=3, ad=3, ea=3, fg=1), "a"),
        (changes(ab=1, ac=1, ad=1, ea=1, fg=9), None),
        (dict.fromkeys(at("c") | at("d"), 1), None),
        (dict.fromkeys(range(len(PAIRS)), -1), None),
        (dict.fromkeys(at("c"), 0), "c"),
        ({}, None),
    ],
)
def test_the_place_holds_most_of_the_change_and_has_no_rival(changed, place):
    assert name_of(Places(NODES, len(PAIRS)).of(changed)) == place


def test_any_named_group_can_be_the_place_and_the_tightest_fit_wins():
    circuit = set(changes(ab=1, ac=1, ba=1, ca=1))
    places = Places(
        NODES | {Place(name, "circuit", ("a", "b")): circuit for name in ("a–b", "a–b #2")}, len(PAIRS)
    )
    assert name_of(places.of(dict.fromkeys(circuit, -1))) == "a–b"
    assert name_of(places.of(dict.fromkeys(at("a"), -1))) == "a"


def test_flows_drawn_at_random_seldom_have_a_place():
    rng, places = np.random.default_rng(1), Places(NODES, len(PAIRS))
    draws = [rng.choice(len(PAIRS), rng.integers(3, 30), replace=False) for _ in range(300)]
    named = [places.of({flow: rng.lognormal(0, 2) for flow in flows}) for flows in draws]
    assert sum(map(bool, named)) < 30
