"""A figure dressed to stand alone, in a file or on paper."""

import base64
import io
import math

from PIL import Image

from tmdash.figures.base import Figure, as_text

TITLE_HEIGHT = 30
SHARP_PIXELS = 2000
PIXEL_RATIO = 2
"""A PNG's pixels for each of the layout's."""


def for_print(figure: Figure, title: str) -> Figure:
    """A copy with the title above it, and with a heatmap's cells kept sharp."""
    layout = figure["layout"]
    heading = {"font": {"size": 13}, "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 8}}
    changes = {
        "height": layout["height"] + TITLE_HEIGHT,
        "margin": layout["margin"] | {"t": layout["margin"]["t"] + TITLE_HEIGHT},
        "title": heading | {"text": as_text(title)},
        "images": [image | {"source": _enlarged(image["source"])} for image in layout.get("images", [])],
    }
    return figure | {"layout": layout | changes}


def png_options(figure: Figure) -> dict[str, int]:
    """As plotly.js and kaleido both take them."""
    return {"width": figure["layout"]["width"], "height": figure["layout"]["height"], "scale": PIXEL_RATIO}


def _enlarged(data_url: str) -> str:
    """Outside the page no style sheet keeps the cells from blurring, so each gets many pixels."""
    media_type, _, data = data_url.partition(",")
    cells = Image.open(io.BytesIO(base64.b64decode(data)))
    width, height = (side * math.ceil(SHARP_PIXELS / side) for side in cells.size)
    buffer = io.BytesIO()
    cells.resize((width, height), Image.Resampling.NEAREST).save(buffer, "PNG", compress_level=1)
    return f"{media_type},{base64.b64encode(buffer.getvalue()).decode()}"
