from itertools import combinations

import pytest

from tests.networks import network_of
from tests.samples import small_week


@pytest.mark.parametrize(
    ("address", "subject"),
    [
        ("/flows?flow=Alder→Elm", "of Alder→Elm"),
        ("/flows?destination=Elm", "of all traffic to Elm"),
        ("/network?link=Alder→Elm", "of the link Alder→Elm"),
    ],
)
def test_a_forecast_opens_on_request(shown, address, subject):
    address += "&week=demo/backbone-1&model=steady"
    assert "90% band" not in shown(address)
    opened = shown(f"{address}&forecast=true")
    assert all(text in opened for text in (subject, "90% band", "should peak at", "knows little"))


def test_when_links_fill_follows_the_chosen_utilisation(shown):
    address = "/network?week=demo/backbone-1&model=steady&filling=true"
    assert "Already" not in shown(f"{address}&full=1000")
    assert "Already" in shown(f"{address}&full=1")


def test_the_dates_have_short_names(shown, workspace):
    nodes = [f"{city}.core.example.net" for city in ("ams", "ber", "cph")]
    workspace.catalogue.store("net", {"week": small_week(nodes)})
    workspace.dataset("net").store_network(network_of(list(combinations(nodes, 2)), capacity=1e9))
    address = "/network?week=net/week&model=steady"
    assert shown(f"{address}&filling=true").count('"ams') > shown(address).count('"ams')
