"""What is typed into a box, unlike a link's parameter, is on the page's clock and can be refused in place.

A refused value leaves the page as it was, and assets/refusals.js says why at its box.
"""

from datetime import datetime
from typing import Any
from urllib.parse import parse_qsl, urlencode

from pydantic import TypeAdapter

from tmdash.clock import Clock
from tmdash.web.page.state import State

LONGEST_QUOTE = 40


def with_times_in_utc(request: dict[str, Any]) -> dict[str, Any]:
    """The request as a link would make it. A typed time that names its offset needs no change."""
    if not request.get("typed"):
        return request
    asked, (state, _) = _parameters(request), State.from_query(request["query"])
    for name in request["typed"]:
        time = getattr(state, name, None)
        if isinstance(time, datetime) and not TypeAdapter(datetime).validate_python(asked[name]).tzinfo:
            asked[name] = Clock.of(state.tz).instant(time).isoformat()
    return request | {"query": urlencode(asked)}


def refused_values(request: dict[str, Any], answer: dict[str, Any]) -> dict[str, str]:
    """A message for each parameter that was typed into a box, and that the answer had to ignore."""
    asked, taken = _parameters(request), _parameters(answer)
    messages = {}
    for name in request.get("typed", ()):
        if answer["problems"] and name in asked and name not in taken:
            text = asked[name][:LONGEST_QUOTE]
            problem = next((one for one in answer["problems"] if f"{name}=" in one), answer["problems"][0])
            reason = problem.replace(f"={text}", "", 1).partition(": ")[2]
            messages[name] = f"“{text}” was not taken: {reason}"
    return messages


def with_last_good_values(request: dict[str, Any], answer: dict[str, Any], before: dict[str, Any]) -> str:
    """The answer's query, with what it dropped from the request as the answer before had it."""
    asked = _parameters(request)
    earlier = {name: value for name, value in _parameters(before).items() if name in asked}
    return urlencode(earlier | _parameters(answer))


def _parameters(message: dict[str, Any]) -> dict[str, str]:
    return dict(parse_qsl(message["query"].removeprefix("?")))
