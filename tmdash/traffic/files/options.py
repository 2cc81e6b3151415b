"""What a user can tell the reader, and how much it will take."""

import re
from dataclasses import dataclass, field, fields
from typing import Any

from tmdash.errors import TmdashError

_SECONDS_IN = {"": 1, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60}
_SECONDS_IN |= {"h": 3600, "hour": 3600, "d": 86400, "day": 86400}


def _option(help: str, *choices: str) -> Any:
    return field(default=None, metadata={"help": help, "choices": choices})


def flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


class OptionNeededError(TmdashError):
    """A file cannot be read without a correction. `option` is the field of `ReadOptions` that settles it."""

    def __init__(self, problem: str, option: str, *examples: str) -> None:
        super().__init__(problem, option, *examples)
        self.problem, self.option = problem, option
        self.examples = examples or OPTIONS[option]["choices"]

    def __str__(self) -> str:
        ways = " or ".join(f"{flag(self.option)} {example}" for example in self.examples)
        return f"{self.problem} Settle it with {ways}."


@dataclass(frozen=True)
class ReadOptions:
    """Corrections as the user typed them. Each field is a flag, a box on the page and a keyword of `read`."""

    interval: str | None = _option("The time between readings, such as 5min, 900s or 1h.")
    unit: str | None = _option("The values' unit, such as Mbit/s, or bytes for bytes per interval.")
    timezone: str | None = _option("The zone of times that name none, such as Europe/Berlin. By default UTC.")
    start: str | None = _option("The first reading's time, for files without times: 2026-01-05T00:00.")
    layout: str | None = _option("How a table is laid out.", "wide", "long", "matrix", "abilene")
    dates: str | None = _option("The order in dates such as 01/02/2026.", "day-first", "month-first")
    decimal: str | None = _option("The decimal mark.", "point", "comma")
    encoding: str | None = _option("The text encoding, such as cp1252.")
    sheet: str | None = _option("The sheet of a workbook, or the array of a .npz or .mat file.")
    time_column: str | None = _option("The name of the column with the times.")
    origin_column: str | None = _option("The name of a long table's column with the origins.")
    destination_column: str | None = _option("The name of a long table's column with the destinations.")
    value_column: str | None = _option("The name of a long table's column with the traffic.")
    counters: str | None = _option("What to do with ever-rising values.", "difference", "keep")
    negatives: str | None = _option("What to do with negative values.", "missing", "keep")

    def __post_init__(self) -> None:
        for name, about in OPTIONS.items():
            if about["choices"] and getattr(self, name) not in (None, *about["choices"]):
                raise OptionNeededError(f"{getattr(self, name)!r} is no choice for the {name}.", name)

    @property
    def interval_seconds(self) -> int | None:
        seconds = None if self.interval is None else seconds_in(self.interval)
        if self.interval is not None and not seconds:
            problem = f"The interval {self.interval!r} is not a whole number of seconds."
            raise OptionNeededError(problem, "interval", "5min", "900s")
        return seconds


OPTIONS = {option.name: option.metadata for option in fields(ReadOptions)}


def seconds_in(text: str) -> int | None:
    """The length of "5min", "2 hours" or "300", if it is a whole number of seconds."""
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) *([a-z]*?)s?", text.strip().lower())
    if not match or match[2] not in _SECONDS_IN or match[0].endswith("ms"):
        return None
    seconds = float(match[1]) * _SECONDS_IN[match[2]]
    return int(seconds) if seconds.is_integer() else None


class LimitError(TmdashError):
    """The input is past a stated limit."""


@dataclass(frozen=True)
class Limits:
    unpacked_bytes: int
    cells: int
    days: int = 1100
    flows: int = 250_000

    def check_bytes(self, size: int, name: str) -> None:
        if size > self.unpacked_bytes:
            raise LimitError(f"{name} unpacks to more than the limit of {self.unpacked_bytes / 1e6:,g} MB.")

    def check_shape(self, intervals: int, flows: int, name: str) -> None:
        if flows > self.flows:
            raise LimitError(f"{name} has more than the limit of {self.flows:,} flows.")
        if intervals * flows > self.cells:
            raise LimitError(
                f"{name} makes {intervals:,} × {flows:,} cells, more than the limit of {self.cells:,}."
            )

    def check_span(self, seconds: float, what: str) -> None:
        if seconds > self.days * 86400:
            raise LimitError(
                f"{what} span {seconds / 86400:,.0f} days, more than the limit of {self.days:,}."
            )


COMMAND_LIMITS = Limits(unpacked_bytes=4_000_000_000, cells=100_000_000)
PAGE_LIMITS = Limits(unpacked_bytes=1_000_000_000, cells=20_000_000)
