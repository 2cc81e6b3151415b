"""What the objects around a series in JSON say of it: its names, its unit, its times and its headings."""

import functools
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from tmdash.traffic.files.cells.stamps import looks_like_date, looks_like_epoch, looks_like_time
from tmdash.traffic.files.cells.vocabulary import is_named, node_kind, plain, words
from tmdash.traffic.files.formats.json_records import Record, flat
from tmdash.traffic.files.options import seconds_in

Axis = Callable[[int], Sequence[object] | None]
"""Gives the times of so many values, if they fit."""

MOST_MEMBERS = 200
_NAMES = ("target", "label", "name", "title", "scope", "key", "facet", "grouptags")
_LABEL_SETS = {"metric", "tags", "labels", "dimensions", "metadatavalues"}
_LEGENDS = re.compile(r"col(umn)?(s|names)|labels|legends?|fields|meta|head(ers?|ings)|names|series|keys")
_START = re.compile(r"(point|time)?(start|begin|from)(time(stamp)?|ts|at|date|ms)?|t0")
_END = re.compile(r"(end|stop|to|until)(time(stamp)?|ts|at|date|ms)?")
_STEP = re.compile(r"(point|time)?(step|interval|resolution|period|granularity)(s|secs?|seconds|ms)?")


@dataclass(frozen=True)
class Scope:
    file: str
    keys: tuple[str, ...] = ()
    """The way from the top of the document."""
    listed: bool = False
    """That way leads through a list."""
    names: Record = field(default_factory=dict)
    details: Record = field(default_factory=dict)
    """The other plain members, which name a series only if nothing else tells it from the rest."""
    unit: str = ""
    axis: Axis | None = None
    legends: dict[int, list[Any]] = field(default_factory=dict)
    """Lists of headings, or of objects that describe columns, by their length."""

    def under(self, key: str) -> "Scope":
        return replace(self, keys=(*self.keys, key))

    def in_list(self, items: list[Any]) -> "Scope":
        """The name of the whole document is no flow's, and a list of series is not their headings."""
        legends = {length: legend for length, legend in self.legends.items() if legend is not items}
        return replace(self, listed=True, names=self.names if self.listed else {}, legends=legends)

    def inside(self, node: Record) -> "Scope":
        own = dict(islice(node.items(), MOST_MEMBERS))
        near = [own, *(dict(islice(one.items(), 20)) for one in own.values() if isinstance(one, dict))][:20]
        texts = {key: text for key, member in own.items() if (text := _text(member))}
        unit = next((_unit(member) for key, member in own.items() if is_named(key, "unit")), "")
        legends = {
            len(member): member
            for holder in reversed(near)
            for key, member in holder.items()
            if isinstance(member, list) and _LEGENDS.fullmatch(plain(key)) and _describes(member)
        }
        group = self.keys[-2] if self.keys[-1:] == ("buckets",) and len(self.keys) > 1 else "series"
        details = dict(islice(flat(own).items(), MOST_MEMBERS)) | texts
        return replace(
            self,
            names=_merged(self.names, _names(own, texts, group)),
            details=_merged(self.details, {key: cell for key, cell in details.items() if is_plain(cell)}),
            unit=unit or self.unit,
            axis=next(filter(None, map(_axis, near)), self.axis),
            legends=self.legends | legends,
        )


def is_plain(value: object) -> bool:
    return not isinstance(value, dict | list)


def is_time(value: object) -> bool:
    return isinstance(value, str | int | float) and _spells_a_time(str(value))


# The series of one document have the same times.
_spells_a_time = functools.lru_cache(maxsize=4096)(looks_like_time)


@functools.lru_cache(maxsize=4096)
def names_a_time(key: str) -> bool:
    usual = {"time", "times", "timestamp", "timestamps", "ts", "date", "dates", "ticks", "x", "key"}
    return not usual.isdisjoint(words(key[:200])) or is_named(key, "time") or is_named(key, "end")


def are_times(cells: Sequence[object], named: bool) -> bool:
    """Some Gbit/s have as many digits as an epoch time, so without a name they must step evenly."""
    if not cells or not all(map(is_time, cells[:50])):
        return False
    return named or looks_like_date(str(cells[0])) or looks_like_epoch(sorted(set(map(str, cells[:50]))))


def times_key(node: Record) -> str | None:
    lists = {key: member for key, member in node.items() if isinstance(member, list)}
    found = [key for key, member in lists.items() if are_times(member, names_a_time(key))]
    return max(found, key=names_a_time, default=None)


def _axis(node: Record) -> Axis | None:
    if (key := times_key(node)) is not None:
        return lambda count: node[key] if count == len(node[key]) else None
    start, end, step = _start_end_and_step(tuple(node))
    if not (start and step and is_time(node[start]) and is_plain(node[step])):
        return None
    seconds = seconds_in(str(node[step]).removeprefix("PT")) or 0
    # Beside a start in milliseconds, a step of 300 is still in seconds.
    if plain(step).endswith("ms") or (re.match(r"\d{13}", str(node[start])) and seconds % 1000 == 0):
        seconds //= 1000
    return functools.partial(_stepped, node[start], seconds, node.get(end)) if seconds else None


@functools.lru_cache(maxsize=64)
def _start_end_and_step(keys: tuple[str, ...]) -> list[str]:
    return [next((key for key in keys if role.fullmatch(plain(key))), "") for role in (_START, _END, _STEP)]


def _stepped(start: object, step: int, end: object, count: int) -> list[datetime] | None:
    with suppress(ValueError, OverflowError, TypeError):
        first = _moment(start)
        span = (_moment(end) - first).total_seconds() if is_time(end) else count * step
        if count > 2 and abs(span / step - count) <= 1:
            return [first + timedelta(seconds=step * at) for at in range(count)]
    return None


def _moment(time: object) -> datetime:
    if looks_like_date(str(time)):
        return datetime.fromisoformat(str(time))
    return datetime.fromisoformat("1970-01-01T00:00Z") + timedelta(seconds=int(str(time)[:10]))


def _describes(member: list[Any]) -> bool:
    return bool(member) and isinstance(member[0], str | dict) and not is_time(member[0])


def _text(member: object) -> str:
    """A name may be wrapped, as in {"value": "eth0"}, or come in parts."""
    if isinstance(member, dict):
        member = member.get("value")
    if isinstance(member, list) and len(member) < 10 and all(isinstance(part, str) for part in member):
        return "" if any(map(is_time, member)) else " ".join(member)
    return str(member) if type(member) in (str, int) else ""


def _unit(member: object) -> str:
    """It may come as a list of the amount and the time, and UCUM spells a byte "By"."""
    parts = member if isinstance(member, list) else [member]
    texts = (_text(part.get("name") if isinstance(part, dict) else part) for part in parts)
    return re.sub(r"By\b", "byte", "/".join(filter(None, texts)))


def _names(node: Record, texts: Record, group: str) -> Record:
    texts = {key: text for key, text in texts.items() if not is_time(text)}
    origins, destinations = (
        {key: text for key, text in texts.items() if node_kind(key, side) is not None}
        for side in ("origin", "destination")
    )
    fields, others = ({key: texts[key] for key in texts if is_named(key, role)} for role in ("field", "flow"))
    pair = origins | destinations if origins and destinations else {}
    key = next((key for name in _NAMES for key in texts if plain(key) == name and key not in pair), "")
    if plain(key) in ("target", "label") and not pair:
        return {group: texts[key]}
    labels = {
        label: text
        for holder, member in node.items()
        if plain(holder) in _LABEL_SETS
        for label, text in _labels(member).items()
    }
    own = {"name" if labels else group: texts[key]} if key and texts[key] != "Value" else {}
    names = (own or ({} if labels else others)) | fields | pair | labels
    return dict(sorted(names.items(), key=lambda name: (name[0] != "name", name[0])))


def _labels(member: object) -> Record:
    """From {"host": "a"}, or from [{"name": "host", "value": "a"}]."""
    if isinstance(member, dict):
        return {key.removeprefix("labels."): cell for key, cell in flat(member).items() if is_plain(cell)}
    entries = member[:MOST_MEMBERS] if isinstance(member, list) else []
    pairs = [list(map(_text, entry.values())) for entry in entries if isinstance(entry, dict)]
    return {pair[0]: pair[1] for pair in pairs if len(pair) == 2 and all(pair)}


def _merged(outer: Record, inner: Record) -> Record:
    """Both keep their entries."""
    merged = dict(outer)
    for key, value in inner.items():
        merged[f"{key} {len(merged)}" if key in merged else key] = value
    return merged
