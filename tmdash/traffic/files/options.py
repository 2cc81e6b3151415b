"""What a user can tell the reader, and how much it will take."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from tmdash.errors import TmdashError

_SECONDS_IN = {"": 1, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60}
_SECONDS_IN |= {"h": 3600, "hour": 3600, "d": 86400, "day": 86400}

NO_COLUMN = "none"
"""In place of a column's name, it turns off the guess of that column."""

Answer = str | tuple[str, ...]
"""An option's value, or the values of one that is given several times."""


def _option(help: str, *choices: str) -> Any:
    return field(default=None, metadata={"help": help, "choices": choices, "repeatable": False})


def _repeatable(help: str) -> Any:
    return field(default=(), metadata={"help": help, "choices": (), "repeatable": True})


def flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def each_of(answer: Answer) -> tuple[str, ...]:
    return (answer,) if isinstance(answer, str) else answer


class OptionNeededError(TmdashError):
    """A file cannot be read without a correction. `option` is the field of `ReadOptions` that settles it."""

    def __init__(self, problem: str, option: str, *examples: Answer) -> None:
        super().__init__(problem, option, *examples)
        self.problem, self.option = problem, option
        self.examples: tuple[Answer, ...] = examples or OPTIONS[option]["choices"]

    def __str__(self) -> str:
        ways = " or ".join(" ".join(map(self._typed, each_of(example))) for example in self.examples)
        return f"{self.problem} Settle it with {ways or flag(self.option)}."

    def _typed(self, value: str) -> str:
        """As a shell takes it."""
        is_name = self.option == "sheet" or self.option.endswith("_column")
        word = f"'{value}'" if is_name and "'" not in value else shlex.quote(value)
        return f"{flag(self.option)} {word}"


@dataclass(frozen=True)
class ReadOptions:
    """Corrections as the user typed them. Each field is a flag, a box on the page and a keyword of `read`."""

    interval: str | None = _option("The time between readings, such as 5min, 900s or 1h.")
    unit: str | None = _option("The values' unit, such as Mbit/s, or bytes for bytes per interval.")
    timezone: str | None = _option("The zone of times that name none, such as Europe/Berlin. By default UTC.")
    start: str | None = _option("The first reading's time, for files without times: 2026-01-05T00:00.")
    stamps: str | None = _option("Whether a time starts or ends its interval.", "start", "end")
    layout: str | None = _option(
        "How a table is laid out.", "wide", "long", "matrix", "flows-in-rows", "abilene"
    )
    dates: str | None = _option("The order in dates such as 01/02/2026.", "day-first", "month-first")
    decimal: str | None = _option("The decimal mark.", "point", "comma")
    encoding: str | None = _option("The text encoding, such as cp1252.")
    sheet: str | None = _option("The sheet of a workbook, or the array of a .npz or .mat file.")
    time_column: tuple[str, ...] = _repeatable("The column with the times, or with a part such as the hour.")
    origin_column: str | None = _option("The name of a long table's column with the origins.")
    destination_column: str | None = _option("The name of a long table's column with the destinations.")
    flow_column: tuple[str, ...] = _repeatable("A column that names the flows, such as a device or a port.")
    value_column: tuple[str, ...] = _repeatable("A column with traffic, or a field of a column of fields.")
    sampling_column: str | None = _option("The column with the sampling rate to multiply by, or none.")
    end_column: str | None = _option("The column with each record's end or duration, or none.")
    counters: str | None = _option("What to do with ever-rising values.", "difference", "keep")
    negatives: str | None = _option("What to do with negative values.", "missing", "keep", "flip")

    def __post_init__(self) -> None:
        for name, about in OPTIONS.items():
            if about["repeatable"]:
                object.__setattr__(self, name, each_of(getattr(self, name) or ()))
            if about["choices"] and getattr(self, name) not in (None, *about["choices"]):
                raise OptionNeededError(f"{getattr(self, name)!r} is no choice for the {name}.", name)

    @classmethod
    def of(cls, given: Mapping[str, object]) -> "ReadOptions":
        """From flags or keywords. A repeatable option takes one value or a list of them."""
        typed: dict[str, Any] = {}
        for name, value in given.items():
            if name not in OPTIONS:
                raise TypeError(f"There is no option {name!r}. The options are {', '.join(OPTIONS)}.")
            if value is not None:
                values = value if isinstance(value, list | tuple) else [value]
                typed[name] = tuple(map(str, values)) if OPTIONS[name]["repeatable"] else str(value)
        return cls(**typed)

    @property
    def names_columns(self) -> bool:
        return any(getattr(self, name) for name in OPTIONS if name.endswith("_column"))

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

    def check_document(self, size: int, name: str) -> None:
        """A JSON or XML document that is parsed in one piece takes some ten times its size in memory."""
        if size > (most := self.unpacked_bytes // 10):
            raise LimitError(
                f"{name} is one document of more than the limit of {most / 1e6:,g} MB. Export less at once."
            )

    def check_span(self, seconds: float, what: str) -> None:
        if seconds > self.days * 86400:
            raise LimitError(
                f"{what} span {seconds / 86400:,.0f} days, more than the limit of {self.days:,}."
            )


COMMAND_LIMITS = Limits(unpacked_bytes=4_000_000_000, cells=100_000_000)
PAGE_LIMITS = Limits(unpacked_bytes=1_000_000_000, cells=20_000_000)
