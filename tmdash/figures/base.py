"""What every figure shares. Figures are plain dicts: `go.Figure` validates, at tens of milliseconds each."""

import base64
import html
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tmdash.arrays import Floats
from tmdash.clock import Clock
from tmdash.figures.local_time import on_clock
from tmdash.figures.theme import Theme
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix

Figure = dict[str, Any]
Trace = dict[str, Any]

HOUR_MS = 3_600_000
HOURS_FORMAT = "%H:%M\n%a %-d %b"
FEWEST_INTERVALS = 2
LINE_KEY_WIDTH, MARKER_KEY_WIDTH = 44, 60


@dataclass(frozen=True)
class Canvas:
    theme: Theme
    width: int
    height: int
    narrow: bool = False
    clock: Clock = field(default_factory=Clock)

    @property
    def margin(self) -> dict[str, int]:
        """The same for every figure against time, so that their axes line up."""
        return {"l": 64, "r": 46, "t": 6, "b": 36, "autoexpand": False}

    def margin_under_legend(self, names: Sequence[str], key_width: int = LINE_KEY_WIDTH) -> dict[str, int]:
        """A legend too long for one line is set in columns as wide as its widest entry."""
        margin = self.margin | ({"r": 30} if self.narrow else {})
        room = self.width - margin["l"] - margin["r"]
        widths = [key_width + 5.8 * len(name) for name in names]
        lines = 1
        if sum(widths) > room:
            columns = max(room // max(widths), 1)
            lines = math.ceil(len(widths) / columns)
        return margin | {"t": 20 * lines}

    def figure(self, traces: list[Trace], **layout: Any) -> Figure:
        # On a phone, dragging scrolls the page.
        common = {
            "template": self.theme.template,
            "width": self.width,
            "height": self.height,
            "margin": self.margin,
            "showlegend": False,
            "dragmode": False if self.narrow else "zoom",
            "meta": {},
        }
        return {"data": traces, "layout": common | layout}


@dataclass(frozen=True)
class Span:
    """The intervals in view."""

    matrix: TrafficMatrix
    first: int
    stop: int

    @classmethod
    def between(cls, matrix: TrafficMatrix, start: datetime | None, end: datetime | None) -> "Span":
        """The intervals that touch these times, or all of them if none does."""
        total = len(matrix.times)
        first = int(np.searchsorted(matrix.times, np.datetime64(start), "right")) - 1 if start else 0
        stop = int(np.searchsorted(matrix.times, np.datetime64(end))) if end else total
        if stop <= max(first, 0) or (start and np.datetime64(start) >= matrix.end):
            return cls(matrix, 0, total)
        first = max(min(first, total - FEWEST_INTERVALS), 0)
        return cls(matrix, first, min(max(stop, first + FEWEST_INTERVALS), total))

    @classmethod
    def over(cls, start: np.datetime64, end: np.datetime64, unit: str) -> "Span":
        """For a figure of more than one matrix."""
        seconds = int((end - start) // np.timedelta64(1, "s"))
        return cls(TrafficMatrix(np.empty((1, 0)), np.array([start]), [], unit, seconds), 0, 1)

    @classmethod
    def around(cls, matrix: TrafficMatrix, first: int, stop: int, margin: int) -> "Span":
        return cls(matrix, max(first - margin, 0), min(stop + margin, len(matrix.times)))

    @property
    def rows(self) -> slice:
        return slice(self.first, self.stop)

    @property
    def zoomed(self) -> bool:
        return self.stop - self.first < len(self.matrix.times)

    @cached_property
    def start(self) -> np.datetime64:
        start: np.datetime64 = self.matrix.times[self.first]
        return start

    @cached_property
    def end(self) -> np.datetime64:
        end: np.datetime64 = self.matrix.times[self.stop - 1] + np.timedelta64(
            self.matrix.interval_seconds, "s"
        )
        return end

    @property
    def milliseconds(self) -> int:
        return (self.stop - self.first) * self.matrix.interval_seconds * 1000

    def overlaps(self, start: np.datetime64, end: np.datetime64) -> bool:
        return bool(start < self.end and end > self.start)

    def axis(self, width: int) -> dict[str, Any]:
        axis: dict[str, Any] = {
            "type": "date",
            "range": [str(self.start), str(self.end)],
            "tickangle": 0,
            "ticks": "outside",
            "ticklen": 3,
            "nticks": max(3, width // 90),
            "tickformat": HOURS_FORMAT,
        }
        days = self.milliseconds / (24 * HOUR_MS)
        if days > 2.5:
            step = int(np.ceil(days * 48 / max(width - 108, 100)))
            of_many_weeks = days > 21
            axis |= {
                "tickformat": "%-d %b<br>%Y" if of_many_weeks else "%a<br>%-d %b",
                "dtick": (7 * math.ceil(step / 7) if of_many_weeks else step) * 24 * HOUR_MS,
                "tick0": str(self.start)[:10],
            }
        return axis


def time_figure(canvas: Canvas, span: Span, traces: list[Trace], **layout: Any) -> Figure:
    """A figure whose zoom is the page's time zoom. It is given times in UTC, and shows the canvas's clock."""
    layout["meta"] = {"time": True, "zoomed": span.zoomed} | layout.get("meta", {})
    layout["xaxis"] = span.axis(canvas.width) | layout.get("xaxis", {})
    return on_clock(canvas.figure(traces, **layout), canvas.clock)


def without_zoom(figure: Figure) -> Figure:
    """For a figure whose times are its own, and no zoom for the page."""
    figure["layout"]["meta"] |= {"time": False, "zoomed": False}
    figure["layout"]["dragmode"] = False
    return figure


def rate_axis(unit: str, **more: Any) -> dict[str, Any]:
    return titled(unit_name(unit), tickformat="~s", fixedrange=True, nticks=6) | more


def titled(title: str, **more: Any) -> dict[str, Any]:
    # In the template, the standoff would make plotly measure the labels of untitled axes too.
    return {"title": {"text": title, "standoff": 6}} | more


def log_axis(title: str, values: Floats, **more: Any) -> dict[str, Any]:
    """An axis that fits the positive values, with ticks at whole decades if it spans a few."""
    logarithms = np.log10(values[values > 0])
    low, high = (float(logarithms.min()), float(logarithms.max())) if logarithms.size else (0, 1)
    pad = 0.05 * (high - low) + 0.05
    axis = titled(title, type="log", range=[low - pad, high + pad], tickformat="~s", nticks=6)
    # Within a narrow range, plotly's own ticks are evenly spaced.
    if high - low > 0.6:
        axis["dtick"] = int(np.ceil((high - low) / 7)) if high - low > 2 else "D2"
    return axis | more


def colour_scale(ramp: Sequence[str]) -> list[list[float | str]]:
    return [[index / (len(ramp) - 1), colour] for index, colour in enumerate(ramp)]


def unit_name(unit: str) -> str:
    return unit if unit == BITS_PER_SECOND else "unknown unit"


def rate_hover(unit: str, axis: str = "y") -> str:
    return f"%{{{axis}:.3s}}{unit if unit == BITS_PER_SECOND else ''}"


def packed(values: ArrayLike) -> dict[str, str]:
    """Numbers as plotly's typed array: a quarter the size of JSON."""
    data = np.ascontiguousarray(values, dtype="<f4").tobytes()
    return {"dtype": "f4", "bdata": base64.b64encode(data).decode()}


def as_text(label: str, longest: int | None = None) -> str:
    """Users' text for a figure, where plotly would read markup."""
    if longest and len(label) > longest:
        head, tail = longest // 2, (longest - 1) // 2
        label = f"{label[:head]}…{label[-tail:]}"
    return html.escape(label, quote=False).replace("%{", "%&#123;")


@lru_cache(maxsize=4096)
def hover_lines(text: str) -> str:
    """The same, broken into lines."""
    return "<br>".join(map(as_text, textwrap.wrap(text, 48)))
