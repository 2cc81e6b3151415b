"""Eigenflows: their classes, energies, shapes and spectra."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tmdash.analysis.eigenflows import (
    DAILY_HOURS,
    SPIKE_DEVIATIONS,
    EigenflowClasses,
    energy_shares,
    power,
    resolvable_periods,
    standardised,
)
from tmdash.arrays import Bools, Floats, Ints
from tmdash.figures.base import (
    MARKER_KEY_WIDTH,
    Canvas,
    Figure,
    Span,
    Trace,
    log_axis,
    packed,
    time_figure,
    titled,
)
from tmdash.figures.series import Line, line_trace, row_axis, stacked_axes
from tmdash.figures.theme import Theme
from tmdash.wording import percent
from tmdash.workspace.studies.pca_study import PcaStudy

CLASS_NAMES = {"periodic": "periodic", "spiky": "spiky", "gaussian": "Gaussian"}
MOST_QUANTILES = 600
UNCLASSIFIED = "unclassified: in none, or in several"
# An energy axis has a tick for this much of the picture's height.
TICK_HEIGHT = 50


def class_colours(theme: Theme) -> dict[str, str]:
    """Each class has the colour of the part that it is meant to stand for."""
    return {"periodic": theme.a, "spiky": theme.e, "gaussian": theme.n}


def _dots(name: str, indices: Ints, y: Any, marker: Mapping[str, Any], hover: str) -> Trace:
    numbers = (indices + 1).tolist()
    trace = {"type": "scatter", "mode": "markers", "name": name, "x": numbers, "customdata": numbers}
    return trace | {"y": y, "marker": marker, "hovertemplate": f"Eigenflow %{{x}}: {hover}<extra></extra>"}


def _number_axis(total: int) -> dict[str, Any]:
    axis = titled("eigenflow", range=[0.5 - total / 100, total * 1.01 + 0.5], showgrid=False, zeroline=False)
    return axis | ({"dtick": 1} if total < 13 else {})


def class_members(classes: EigenflowClasses) -> dict[str, Bools]:
    members = {name: getattr(classes, key) for key, name in CLASS_NAMES.items()}
    return members | {"no class": ~np.any(list(members.values()), axis=0)}


def class_map(canvas: Canvas, classes: EigenflowClasses, link: str) -> Figure:
    """Each eigenflow is a stroke, no wider than its place on the axis, so that none hides another."""
    members = class_members(classes)
    colours = [*class_colours(canvas.theme).values(), canvas.theme.muted]
    margin = canvas.margin | {"l": 66, "r": 10, "t": 20}
    room = (canvas.width - margin["l"] - margin["r"]) / len(classes.spiky)

    def stroke(colour: str) -> dict[str, Any]:
        return {"symbol": "line-ns-open", "size": 8, "color": colour, "line": {"width": min(0.75 * room, 8)}}

    traces = []
    for row, (name, member) in enumerate(members.items()):
        clear = np.flatnonzero(member & classes.classified)
        unclear = np.flatnonzero(member & ~classes.classified)
        below_row = row + 0.3 * (row < len(CLASS_NAMES))
        traces += [
            _dots("", clear, [row] * len(clear), stroke(colours[row]), name),
            _dots(UNCLASSIFIED, unclear, [below_row] * len(unclear), stroke(canvas.theme.pca), name),
        ]
    in_legend = next((trace for trace in traces if trace["name"] and trace["x"]), None)
    for trace in traces:
        trace["showlegend"] = trace is in_legend
    rows = {"tickvals": [0, 1, 2, 3], "ticktext": list(members), "range": [3.5, -0.5], "zeroline": False}
    return canvas.figure(
        traces,
        xaxis=_number_axis(len(classes.spiky)),
        yaxis=rows | {"fixedrange": True},
        showlegend=True,
        margin=margin,
        legend={"itemsizing": "constant"},
        meta={"link": link},
    )


def energy_spectrum(canvas: Canvas, classes: EigenflowClasses, link: str) -> Figure:
    shares = 100 * energy_shares(classes.singular_values)
    groups = {
        name: (getattr(classes, key) & classes.classified, class_colours(canvas.theme)[key], "circle")
        for key, name in CLASS_NAMES.items()
    } | {"unclassified": (~classes.classified, canvas.theme.pca, "x-thin-open")}
    # Rounding would stretch the axis over thirty decades.
    visible = shares > 1e-20
    traces = [
        _dots(
            name,
            np.flatnonzero(member & visible),
            packed(shares[member & visible]),
            {"color": colour, "size": 6, "symbol": symbol},
            "%{y:.3g}% of the energy",
        )
        for name, (member, colour, symbol) in groups.items()
    ]
    in_legend = [trace["name"] for trace in traces if trace["x"]]
    axis = log_axis("energy, %", shares[visible], tickformat="", exponentformat="power", minexponent=2)
    low, high = axis["range"]
    if high - low > 2:
        axis["dtick"] = math.ceil((high - low) * TICK_HEIGHT / canvas.height)
    return canvas.figure(
        traces,
        xaxis=_number_axis(len(shares)),
        yaxis=axis,
        showlegend=True,
        margin=canvas.margin_under_legend(in_legend, MARKER_KEY_WIDTH) | {"r": 10},
        meta={"link": link},
    )


def singular_values(canvas: Canvas, spectra: Mapping[str, tuple[Floats, Floats, str]]) -> Figure:
    """Each spectrum is its values, its eigenflows' largest deviations, and a colour."""
    traces = []
    for name, (values, deviations, colour) in spectra.items():
        spiky = deviations > SPIKE_DEVIATIONS
        marker = {
            "color": colour,
            "size": np.where(spiky, 12, 6).tolist(),
            "symbol": np.where(spiky, "triangle-up", "circle-open").tolist(),
        }
        trace = _dots(name, np.arange(len(values)), values.tolist(), marker, "%{y:.3s}")
        traces.append(trace | {"mode": "lines+markers", "line": {"color": colour, "width": 1}})
    everything = np.concatenate([values for values, _, _ in spectra.values()])
    return canvas.figure(
        traces,
        xaxis=_number_axis(max(len(values) for values, _, _ in spectra.values())),
        yaxis=log_axis("strength (singular value)", everything),
        showlegend=True,
        margin=canvas.margin_under_legend(list(spectra), MARKER_KEY_WIDTH) | {"r": 10},
    )


def class_of(classes: EigenflowClasses, index: int) -> str:
    names = [name for key, name in CLASS_NAMES.items() if getattr(classes, key)[index]]
    return " and ".join(names) or "in no class"


def shape_titles(classes: EigenflowClasses, indices: Sequence[int]) -> dict[int, str]:
    shares = energy_shares(classes.singular_values)
    return {
        i: f"<b>{i + 1}</b> · {class_of(classes, i)} · {percent(shares[i])} of the energy" for i in indices
    }


def shapes_figure(
    canvas: Canvas, span: Span, pca: PcaStudy, titles: Mapping[int, str], colour: str, links: Sequence[str]
) -> Figure:
    """Eigenflows in standard deviations, between the lines that a spiky one crosses."""
    traces, axes, limits = [], [], []
    for row, index in enumerate(titles):
        series = pca.components.on_grid(standardised(pca.components.eigenflows[:, index]))
        line = Line(f"Eigenflow {index + 1}", series, colour)
        traces.append(line_trace(line, span, "%{x}<br>%{y:.1f} σ", 2 * canvas.width, yaxis=row_axis(row)))
        reach = [min(np.nanmin(series), -SPIKE_DEVIATIONS) - 1, max(np.nanmax(series), SPIKE_DEVIATIONS) + 1]
        axes.append({"range": reach, "nticks": 4, "ticksuffix": " σ", "fixedrange": True, "showgrid": False})
        limits += [
            {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "yref": row_axis(row), "y0": y, "y1": y}
            | {"line": {"color": canvas.theme.muted, "width": 1, "dash": "dot"}}
            for y in (-SPIKE_DEVIATIONS, SPIKE_DEVIATIONS)
        ]
    layout = stacked_axes(canvas, list(titles.values()), axes)
    return time_figure(canvas, span, traces, shapes=limits, meta={"links": list(links)}, **layout)


def spectra_figure(canvas: Canvas, pca: PcaStudy, titles: Mapping[int, str]) -> Figure:
    hours = resolvable_periods(pca.interval_minutes)
    powers = power(pca.components, slice(min(titles), max(titles) + 1), pca.interval_minutes, hours)
    colours = [canvas.theme.a if period in DAILY_HOURS else canvas.theme.muted for period in hours]
    traces = [
        {
            "type": "bar",
            "x": hours.tolist(),
            "y": packed(powers[:, index - min(titles)]),
            "yaxis": row_axis(row),
            "marker": {"color": colours, "line": {"width": 0}},
            "hovertemplate": "%{x} h: %{y:.3g}<extra></extra>",
        }
        for row, index in enumerate(titles)
    ]
    axes = [{"nticks": 3, "fixedrange": True, "tickformat": ".2~g"}] * len(titles)
    layout = stacked_axes(canvas, list(titles.values()), axes)
    layout["xaxis"] |= titled("period, hours", tickvals=[1, 6, 12, 24, 36, 48], fixedrange=True)
    layout["margin"] |= {"l": 46, "r": 10}
    daily = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "opacity": 0.35}
    marks = [daily | {"x0": x, "x1": x, "line": {"color": canvas.theme.a, "width": 1}} for x in DAILY_HOURS]
    return canvas.figure(traces, shapes=marks, **layout)


def quantile_figure(canvas: Canvas, eigenflow: Floats) -> Figure:
    from scipy.special import ndtri

    ordered = np.sort(standardised(eigenflow))
    normal = ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
    # Evenly spaced along the axis, so that the tails are kept whole.
    shown = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], MOST_QUANTILES)))
    ends = [float(normal[0]), float(normal[-1])]
    traces: list[Trace] = [
        {"mode": "lines", "x": ends, "y": ends, "line": {"color": canvas.theme.n}, "hoverinfo": "skip"},
        {
            "mode": "markers",
            "x": packed(normal[shown]),
            "y": packed(ordered[shown]),
            "marker": {"size": 4, "color": canvas.theme.x},
            "hovertemplate": "%{y:.2f} σ, against %{x:.2f} σ<extra></extra>",
        },
    ]
    margin = canvas.margin | {"l": 46, "r": 10}
    return canvas.figure(
        traces, xaxis=titled("Gaussian noise, σ"), yaxis=titled("eigenflow, σ"), margin=margin
    )
