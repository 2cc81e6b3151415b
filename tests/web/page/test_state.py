import re
from dataclasses import asdict
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tmdash.web.page.link_rules import Rule
from tmdash.web.page.state import LINK_RULES, State
from tmdash.workspace.storage.folder import checkout_root
from tmdash.workspace.studies.study import Settings


@given(
    st.text(min_size=1),
    st.floats(0.1, 10),
    st.datetimes(datetime(1990, 1, 1), datetime(2100, 1, 1)),
    st.sampled_from(["flow", "log"]),
)
def test_state_round_trips_through_the_url(week, lam, start, scale):
    state = State(week=week, lam=lam, start=start, scale=scale)
    assert State.from_query(state.to_query()) == (state, [])


@pytest.mark.parametrize(
    "bad",
    [
        "lam=0",
        "mu=nan",
        "solver=magic",
        "start=yesterday",
        "end=0001-01-01T00:00%2B05:00",
        "top=-1",
        "tz=Mars/Olympus",
        "colour=red",
    ],
)
def test_a_bad_parameter_is_named_and_the_rest_kept(bad):
    state, (message,) = State.from_query(f"?week=a/b&{bad}&scale=log")
    assert state == State(week="a/b", scale="log")
    assert message.startswith(f"Ignored {bad.split('=')[0]}=")


def test_link_rules_follow_the_fields():
    assert set(LINK_RULES[Rule.STUDIED]) == {"week", *asdict(Settings())}
    assert {"upload", "read_unit", "remove"} <= set(LINK_RULES[Rule.OF_ONE_UPLOAD])
    script = (checkout_root() / "assets/navigation.js").read_text()
    assert set(re.findall(r"\brules\.(?!py)(\w+)", script)) == set(Rule)
