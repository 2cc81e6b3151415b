"""From the values that a caller gives as keywords to those that the layers below take."""

from collections.abc import Sequence
from datetime import date, timedelta, tzinfo
from typing import TypeVar

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OptionNeededError

Choice = TypeVar("Choice")


def chosen(name: str, value: Choice, choices: Sequence[object]) -> Choice:
    if value not in choices:
        *others, last = map(repr, choices)
        raise TmdashError(f"Unknown {name} {value!r}: choose {', '.join(others)} or {last}.")
    return value


def as_typed(value: object) -> object:
    """A length of time, a moment or a zone, as it would be typed after a flag. Other values are unchanged."""
    if isinstance(value, timedelta | np.timedelta64):
        return f"{np.timedelta64(value, 'us') / np.timedelta64(1, 's'):f}s"
    if isinstance(value, date):
        return value.isoformat()
    return _zone_name(value) if isinstance(value, tzinfo) else value


def _zone_name(zone: tzinfo) -> str:
    # zoneinfo and pytz each have their word for it.
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    offset = zone.utcoffset(None)
    if offset is None:
        raise TmdashError(f'The zone {zone!r} has no name. Give one, as in timezone="Europe/Berlin".')
    hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
    return f"{'-' if offset < timedelta() else '+'}{hours:02}:{minutes:02}" if offset else "UTC"


def keyword_advice(error: OptionNeededError) -> str:
    """Its message names a flag."""
    values = [repr(example if isinstance(example, str) else list(example)) for example in error.examples]
    ways = " or ".join(f"{error.option}={value}" for value in values or ["…"])
    return f"In Python, give tmdash.read {ways}."
