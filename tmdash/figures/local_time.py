"""A figure against time, set to its reader's clock.

Plotly knows no zones, so every time is moved by the offset at the axis's start. The axis then stays even
when the clocks change, and the ticks and hovers after the change are labelled one by one.
"""

import base64
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tmdash.clock import Clock

HOVER_FORMAT = "%a %-d %b %Y, %H:%M"
TICK_MINUTES = (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440)
DAY_MS = 86_400_000
ZONE_LABEL = "zone"


def on_clock(figure: dict[str, Any], clock: Clock) -> dict[str, Any]:
    """`figure` has its times in UTC, as text."""
    layout, axis = figure["layout"], figure["layout"]["xaxis"]
    start, end = (datetime.fromisoformat(edge) for edge in axis["range"])
    names, offset = clock.name(start, end), clock.offset(start)

    def moved(times: Any) -> Any:
        if isinstance(times, str):
            return (datetime.fromisoformat(times) + offset).isoformat()
        return None if times is None else list(map(moved, times))

    def with_moved(part: dict[str, Any], *keys: str) -> dict[str, Any]:
        return part | {key: moved(part[key]) for key in keys if key in part and part.get("xref", "x") == "x"}

    axis = axis | {"hoverformat": f"{HOVER_FORMAT} {clock.name(start)}"}
    if "/" in names or clock.offset(end - timedelta(seconds=1)) != offset:
        axis |= _ticks(axis, clock, start, end) | {"labelalias": _hovers(figure["data"], clock, start)}
    changes = {
        "xaxis": with_moved(axis, "range"),
        "annotations": [_zone_label(names), *(with_moved(n, "x") for n in layout.get("annotations", []))],
        "shapes": [with_moved(shape, "x0", "x1") for shape in layout.get("shapes", [])],
        "images": [with_moved(image, "x") for image in layout.get("images", [])],
        # With this, the browser turns a zoom back into true times.
        "meta": layout["meta"] | {"offset": f"{clock.local(start):%z}"[:5]},
    }
    return {"data": [with_moved(trace, "x", "x0") for trace in figure["data"]], "layout": layout | changes}


def _zone_label(names: str) -> dict[str, Any]:
    lines = [name.removeprefix("UTC") or name for name in names.split("/")]
    if len(lines) == 1 and lines[0] != names:
        lines.insert(0, "UTC")
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": 0, "xanchor": "right", "yanchor": "top"}
    # A second line must keep clear of the date under the first tick.
    shift, size = (-33, 10) if len(lines) > 1 else (-22, 11)
    look = {"xshift": shift, "yshift": -3, "font": {"size": size}, "align": "right"}
    return place | look | {"name": ZONE_LABEL, "text": "<br>".join(lines)}


def _ticks(axis: dict[str, Any], clock: Clock, start: datetime, end: datetime) -> dict[str, Any]:
    days = [day for day, _ in clock.days(start, end).values()]
    if "dtick" in axis:
        ticks = [day for day in days if day >= start][:: axis["dtick"] // DAY_MS]
        texts = [
            when.strftime(axis["tickformat"].replace("%-d", str(when.day)))
            for when in map(clock.local, ticks)
        ]
    else:
        least = (end - start) / axis["nticks"] / timedelta(minutes=1)
        step = next((minutes for minutes in TICK_MINUTES if minutes >= least), TICK_MINUTES[-1])
        fine = timedelta(minutes=min(step, 30))
        candidates = (days[0] + place * fine for place in range((end - days[0]) // fine + 1))
        shown = {tick: clock.local(tick) for tick in candidates if tick >= start}
        ticks = [tick for tick, when in shown.items() if (60 * when.hour + when.minute) % step == 0]
        dates = [f"<br>{when:%a} {when.day} {when:%b}" for when in map(shown.__getitem__, ticks)]
        texts = [
            f"{shown[tick]:%H:%M}" + ("" if date in dates[:place] else date)
            for place, (tick, date) in enumerate(zip(ticks, dates, strict=True))
        ]
    # A fraction of a pixel late, or the hover of a reading at a tick would show the tick's text.
    shift = clock.offset(start) + (end - start) / 5000
    places = [(tick + shift).isoformat(timespec="milliseconds") for tick in ticks]
    return {"tickmode": "array", "tickvals": places, "ticktext": texts}


def _hovers(traces: list[dict[str, Any]], clock: Clock, start: datetime) -> dict[str, str]:
    """For each point after the change, the label that plotly would show, and the one that it should."""
    times: set[datetime] = set()
    for trace in traces:
        if trace.get("hoverinfo") == "skip":
            continue
        if "x0" in trace:
            points = len(base64.b64decode(trace["y"]["bdata"])) // np.dtype(trace["y"]["dtype"]).itemsize
            first, step = datetime.fromisoformat(trace["x0"]), timedelta(milliseconds=trace["dx"])
            times.update(first + point * step for point in range(points))
        else:
            times.update(datetime.fromisoformat(time) for time in trace["x"] if time)
    offset, name = clock.offset(start), clock.name(start)
    return {
        _hover(time + offset, name): _hover(clock.local(time), clock.name(time))
        for time in sorted(times)
        if clock.offset(time) != offset
    }


def _hover(when: datetime, zone: str) -> str:
    return f"{when:%a} {when.day} {when:%b %Y, %H:%M} {zone}"
