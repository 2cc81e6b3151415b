from dataclasses import replace

import numpy as np
import pytest

import tmdash
from tests.networks import network_of, traffic_of
from tests.samples import small_week

SQUARE = network_of(["ab", "bc", "cd", "da", "ab"], capacity=1e9)


def loaded(fail):
    loads = tmdash.link_loads(traffic_of({"a→c": 12}), SQUARE, fail)
    return {link: load for link, load in zip(loads.flows, loads.values[0], strict=True) if load}, loads.notes


def test_circuits_and_nodes_fail_by_name():
    assert loaded([]) == ({"a→b": 4, "a→b #2": 4, "b→c": 8, "a→d": 4, "d→c": 4}, ())
    assert loaded(["a,b #2", "d"])[0] == {"a→b": 12, "b→c": 12}
    loads, (note,) = loaded([("b", "a"), "d"])
    assert loads == {"a→b #2": 12, "b→c": 12}
    assert "Still up between the same nodes: a–b #2" in note
    assert loaded("c") == ({}, ("c is down. That cuts off 1 flow, 100.0% of the traffic.",))


@pytest.mark.parametrize(
    ("fail", "message"),
    [
        ([("a", "c")], "no circuit between 'a' and 'c'"),
        (["B"], "Did you mean 'b'"),
        (("a", "b"), "for the circuit, or"),
        ([("a", "b", "c")], "a pair of names"),
    ],
)
def test_a_failure_that_names_nothing_is_refused(fail, message):
    with pytest.raises(tmdash.TmdashError, match=message):
        loaded(fail)


def test_traffic_that_is_on_no_link_is_a_warning_and_all_of_it_an_error():
    with pytest.warns(UserWarning, match="lacks x. 1 flow, 25.0%"):
        tmdash.link_loads(traffic_of({"a→b": 3, "a→x": 1}), SQUARE)
    with pytest.raises(tmdash.TmdashError, match="series column"):
        tmdash.link_loads(traffic_of({"eth0": 3}), SQUARE)


def test_a_decompositions_parts_add_up_on_the_links():
    matrix = small_week()
    result = tmdash.decompose(matrix, model="steady")
    parts = [tmdash.link_loads(result, SQUARE, ["d"], part=part).values for part in "AEN"]
    assert np.allclose(sum(parts), tmdash.link_loads(matrix, SQUARE, ["d"]).values)
    with pytest.raises(tmdash.TmdashError, match="pass the result of"):
        tmdash.link_loads(matrix, SQUARE, part="A")


def test_a_burst_decides_the_worst_failure_of_the_traffic_but_not_of_the_baseline():
    matrix = small_week()
    matrix.values[100, matrix.flows.index("c→d")] = 2e9
    worst = tmdash.rank_failures(matrix, SQUARE)[0]
    assert worst["baseline_utilisation"] < 1 < 2 < worst["utilisation"]
    assert (worst["time"], worst["kind"]) == ("2026-01-07T02:00:00Z", "circuit")
    assert tmdash.link_loads(matrix, SQUARE, [worst["failure"]]).values.max() == pytest.approx(worst["rate"])


def test_guessed_routes_are_called_so():
    by_hops = replace(SQUARE, links=tuple(replace(link, metric=None) for link in SQUARE.links))
    assert "guessed" in tmdash.link_loads(small_week(), by_hops).notes[0]
    with pytest.warns(UserWarning, match="guessed"):
        tmdash.rank_failures(small_week(), by_hops)
