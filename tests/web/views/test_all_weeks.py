import json

import numpy as np

from tmdash.wording import rate, volume
from tmdash.workspace.studies.events import event_id


def plain(sent):
    return json.dumps(json.loads(sent), ensure_ascii=False)


def test_events_are_searched_in_all_weeks_and_list_their_precedents(shown, remembered):
    assert "3 events in 5 weeks" in shown("/events?week=net/2026-01-12&weeks=all&find=n1&kind=outage")
    assert "No event matches in 5 weeks" in shown("/events?week=net/2026-01-12&weeks=all&find=n3&kind=spike")
    latest = shown("/events?week=net/latest")
    assert latest.index("Tue 20 Jan 2026 01:00 UTC") < latest.index("Thu 8 Jan 2026 03:00 UTC")
    assert "Nothing like it came before" in shown("/events?week=net/2026-01-05")


def test_an_old_link_to_the_last_seven_days_opens_the_week_of_its_event(shown, remembered):
    sent = plain(
        shown(f"/events?week=net/latest&event={event_id(np.datetime64('2026-01-12T12:30'), 'n0→n2')}")
    )
    assert "Spike: n0→n2" in sent
    assert "Ignored" not in sent


def test_a_node_is_shown_across_its_weeks(shown, remembered):
    sent = shown("/flows?week=net/2026-01-12&origin=n3&weeks=all&tz=Europe/Berlin")
    for week in remembered.values():
        assert rate(np.percentile(week.values[:, 12:].sum(axis=1), 95), "bit/s") in plain(sent)
    assert "Over 4 weeks, the 95th percentile grows by 2" in sent


def test_an_own_set_leads_with_its_traffic(shown, remembered):
    sent = plain(shown("/weeks?week=net/2026-01-12"))
    carried = volume(remembered["2026-01-12"].values.sum() * 900 / 8, "bit/s")
    assert sent.index("and 1 major event") < sent.index(carried) < sent.index("Rank of A")
