import pytest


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
