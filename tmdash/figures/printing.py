"""A figure dressed to stand alone, in a file or on paper."""

import base64
import io
import math
import re
import textwrap
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from PIL import Image

from tmdash.clock import Clock
from tmdash.errors import TmdashError
from tmdash.figures.base import Canvas, Figure, Trace, as_text
from tmdash.figures.theme import LIGHT
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.studies.models import BUILT_IN
from tmdash.workspace.studies.study import Settings

FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"
PIXEL_RATIO = 3
"""A PNG's dots for each pixel of the layout."""
SHARP_PIXELS = 2000
WIDTHS, HEIGHTS = range(280, 2401), range(160, 2401)
PIXELS_IN = {"px": 1, "mm": 96 / 25.4, "cm": 96 / 2.54, "in": 96}
NARROW_BELOW = 520

EDGE = 8
TITLE_FONT, NOTE_FONT = 13, 11
TITLE_LETTER, NOTE_LETTER = 8.2, 6
"""Their usual widths in a wide font."""
LINE_SPACING = 1.3
MOST_TITLE_LINES, MOST_NOTE_LINES = 2, 4
USUAL_HEADING_HEIGHT = 48
SCALE_TITLE_WIDTH, LAST_LABEL_WIDTH = 20, 32
SWATCH = "█"
NO_BREAK = "\u00a0"


@dataclass(frozen=True)
class Size:
    """Of a whole picture, in pixels of which 96 make an inch."""

    width: int
    height: int

    def __post_init__(self) -> None:
        if self.width not in WIDTHS or self.height not in HEIGHTS:
            raise TmdashError(
                f"A figure is {WIDTHS[0]} to {WIDTHS[-1]} px wide and {HEIGHTS[0]} to {HEIGHTS[-1]} px high, "
                f"at 96 px to the inch. {self.width} × {self.height} px is outside that."
            )

    @classmethod
    def of(cls, text: str) -> "Size":
        side = r"(\d{1,5}(?:\.\d{1,5})?)"
        found = re.fullmatch(rf"{side} ?[x×] ?{side} ?({'|'.join(PIXELS_IN)})?", text.strip().lower())
        if not found:
            raise TmdashError(f"{text!r} is no size. Write it as 900x400 in pixels, or as 180x70mm or 7x3in.")
        return cls(*(round(float(length) * PIXELS_IN[found[3] or "px"]) for length in found.groups()[:2]))

    def canvas(self, clock: Clock) -> Canvas:
        """What is left below the heading."""
        return Canvas(LIGHT, self.width, self.height - USUAL_HEADING_HEIGHT, self.width < NARROW_BELOW, clock)


@dataclass(frozen=True)
class Caption:
    """What the page says around a chart. It is plain text."""

    title: str
    notes: Sequence[str] = ()
    scale: str = ""
    """What the colour bar measures."""
    gaps: bool = False
    """Whether the colour of missing cells needs a key."""


def settings_note(settings: Settings) -> str:
    """The model's title, with any settings that are not the defaults."""
    title = BUILT_IN[settings.model].title if settings.model in BUILT_IN else settings.model
    multiples = {"λ": settings.lam, "μ": settings.mu}
    changed = [f"{name} × {multiple:.3g}" for name, multiple in multiples.items() if abs(multiple - 1) > 1e-9]
    changed += ["APG solver"] * (settings.solver == "apg")
    return f"{title} ({', '.join(changed)})" if changed else title


def weeks_covered(weeks: Collection[Entry]) -> str:
    """Of one data set."""
    ordered = sorted(weeks, key=lambda week: week.start)
    first, last = ordered[0], ordered[-1]
    if len(ordered) == 1:
        return first.id
    return f"{first.dataset}, {len(ordered)} weeks from {first.name} to {last.name}"


def for_print(figure: Figure, caption: Caption) -> Figure:
    """A copy that is taller by the usual heading, with its caption, and with a heatmap's cells kept sharp."""
    layout = figure["layout"]
    height = layout["height"] + USUAL_HEADING_HEIGHT
    heading, heading_height = _heading(caption, layout["width"])
    more = {"t": heading_height, "l": EDGE // 2, "b": EDGE // 2}
    margin = layout["margin"] | {side: layout["margin"][side] + room for side, room in more.items()}
    # On the page every chart leaves room for a colour bar, so that their axes line up.
    margin["r"] = margin["r"] + SCALE_TITLE_WIDTH if caption.scale else min(margin["r"], LAST_LABEL_WIDTH)
    changes = {
        "height": height,
        "margin": margin,
        "title": heading,
        "font": {"family": FONT},
        "images": [image | {"source": _enlarged(image["source"])} for image in layout.get("images", [])],
    }
    legend = layout.get("legend", {})
    has_legend = layout["showlegend"] or any(trace.get("showlegend") for trace in figure["data"])
    if has_legend and "y" not in legend:
        # Plotly measures a legend that is placed in the container, and makes just the room that it needs.
        place = {"yref": "container", "y": 1 - (heading_height - 6) / height, "yanchor": "top"}
        changes["legend"], changes["showlegend"] = legend | place, True
        margin |= {"t": heading_height, "autoexpand": True}
    traces = [_with_scale_title(trace, caption.scale) for trace in figure["data"]]
    return {"data": traces, "layout": layout | changes}


def _heading(caption: Caption, width: int) -> tuple[dict[str, Any], int]:
    title = _lines([caption.title], width, TITLE_LETTER, MOST_TITLE_LINES)
    notes = [*caption.notes, f"{SWATCH} gap" if caption.gaps else ""]
    lines = _lines(
        [part for note in notes for part in note.split(" · ")], width, NOTE_LETTER, MOST_NOTE_LINES
    )
    swatch = f"<span style='color:{LIGHT.gap}'>{SWATCH}</span>"
    small = f"<span style='font-size:{NOTE_FONT}px;color:{LIGHT.muted}'>"
    text = [f"<b>{line}</b>" for line in title]
    text += [f"{small}{line.replace(SWATCH, swatch)}</span>" for line in lines]
    # Plotly anchors a title of several lines by the baseline of the first.
    place = {"x": 0, "xanchor": "left", "y": 1, "yanchor": "top"}
    pad = {"l": EDGE, "t": EDGE + TITLE_FONT * (len(text) > 1)}
    heading = place | {"text": "<br>".join(text), "font": {"size": TITLE_FONT}, "pad": pad}
    return heading, EDGE + round(len(text) * TITLE_FONT * LINE_SPACING) + 6


def _lines(phrases: Sequence[str], width: int, letter: float, most: int) -> list[str]:
    """Broken between the phrases, and within one only if it is too long for a line."""
    letters = int((width - 2 * EDGE) / letter)
    whole = [
        phrase.replace(" ", NO_BREAK) if len(phrase) <= letters else phrase for phrase in phrases if phrase
    ]
    lines = textwrap.wrap(
        " · ".join(whole), letters, max_lines=most, placeholder=" …", break_on_hyphens=False
    )
    return [as_text(line.strip(" ·").replace(NO_BREAK, " ")) for line in lines]


def _with_scale_title(trace: Trace, scale: str) -> Trace:
    if "colorbar" in trace.get("marker", {}):
        return trace | {"marker": _with_scale_title(trace["marker"], scale)}
    if "colorbar" not in trace or not scale:
        return trace
    title = {"text": as_text(scale), "side": "right", "font": {"size": 10, "color": LIGHT.muted}}
    # Without an outline, a bar's white end is lost on white.
    return trace | {"colorbar": trace["colorbar"] | {"title": title, "outlinewidth": 0.5}}


def _enlarged(data_url: str) -> str:
    """Outside the page no style sheet keeps the cells from blurring, so each gets many pixels."""
    media_type, _, data = data_url.partition(",")
    cells = Image.open(io.BytesIO(base64.b64decode(data)))
    width, height = (side * math.ceil(SHARP_PIXELS / side) for side in cells.size)
    buffer = io.BytesIO()
    cells.resize((width, height), Image.Resampling.NEAREST).save(buffer, "PNG", compress_level=1)
    return f"{media_type},{base64.b64encode(buffer.getvalue()).decode()}"
