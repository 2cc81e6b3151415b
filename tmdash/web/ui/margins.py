"""A chart's colour bar and the name of its time zone, as HTML over its margins.

Plotly would spend a third of each redraw on them. A chart that is saved keeps its own.
"""

from dash import html

from tmdash.figures.base import Figure
from tmdash.figures.local_time import ZONE_LABEL
from tmdash.web.page.terms import Children


def moved_to_margins(figure: Figure) -> list[Children]:
    """Takes them out of the figure."""
    return [_colour_bar(figure), _zone_label(figure)]


def _colour_bar(figure: Figure) -> Children:
    match figure["data"]:
        # A heatmap is a picture, and has a trace just for the bar.
        case [{"x": [None], "marker": {"colorbar": bar, "colorscale": colours, "cmin": low, "cmax": high}}]:
            figure["data"] = []
        case [{"colorbar": bar, "colorscale": colours, "zmin": low, "zmax": high} as grid]:
            grid["showscale"] = False
        case _:
            return None
    labels = [
        html.Span(text, style={"bottom": f"{(value - low) / (high - low):.2%}"})
        for value, text in zip(bar["tickvals"], bar["ticktext"], strict=True)
    ]
    width, margin = figure["layout"]["width"], figure["layout"]["margin"]
    stops = ", ".join(f"{colour} {place:.2%}" for place, colour in colours)
    style = {"top": margin["t"], "bottom": margin["b"], "left": width - margin["r"]}
    style["background"] = f"linear-gradient(to top, {stops})"
    return html.Span(labels, className="colour-bar", style=style)


def _zone_label(figure: Figure) -> Children:
    annotations, margin = figure["layout"].get("annotations", []), figure["layout"]["margin"]
    if not (label := next((one for one in annotations if one.get("name") == ZONE_LABEL), None)):
        return None
    annotations.remove(label)
    style = {"width": margin["l"] + label["xshift"], "height": margin["b"], "fontSize": label["font"]["size"]}
    return html.Span(label["text"].replace("<br>", "\n"), className="zone-label", style=style)
