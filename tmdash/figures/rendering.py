"""Figures as files, drawn by kaleido in a Chrome of its own."""

import tempfile
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any, Literal

from tmdash.errors import TmdashError
from tmdash.figures.base import Figure
from tmdash.figures.printing import PIXEL_RATIO

Format = Literal["png", "svg", "pdf"]

# Within kaleido's own margins a PDF's figure shrinks to fit the width, and loses its bottom line.
WITHOUT_MARGINS = "<style>@page { margin: 0 } img { display: block }</style>"


def rendered(figures: Mapping[str, Figure]) -> dict[str, bytes]:
    """The content for each file's name, whose suffix gives the format."""
    try:
        import kaleido
    except ImportError as error:
        raise TmdashError(
            "The figures need the extra `png`: pip install '.[png]'. The page saves them without it."
        ) from error
    # MathJax would come from the internet.
    page = kaleido.PageGenerator(mathjax=False)
    page.header += WITHOUT_MARGINS
    with tempfile.TemporaryDirectory() as scratch:
        paths = {
            name: Path(scratch, f"{number}{PurePath(name).suffix.lower()}")
            for number, name in enumerate(figures)
        }
        orders = [_order(figures[name], path) for name, path in paths.items()]
        try:
            kaleido.write_fig_from_object_sync(orders, kopts={"page_generator": page}, cancel_on_error=True)
            return {name: path.read_bytes() for name, path in paths.items()}
        except Exception as error:
            raise TmdashError(f"The figures need Chrome or Chromium, which failed: {error}") from error


def _order(figure: Figure, path: Path) -> dict[str, Any]:
    kind = path.suffix[1:]
    size = {side: length for side, length in figure["layout"].items() if side in ("width", "height")}
    options = size | {"format": kind, "scale": PIXEL_RATIO if kind == "png" else 1}
    return {"fig": figure, "path": path, "opts": options}
