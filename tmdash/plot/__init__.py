"""The dashboard's main charts as plotly figures, which need no server.

Each takes what `tmdash.decompose` gives, or traffic to decompose with the defaults. `size` is that
of the whole figure: (900, 400) in pixels, or text such as "180x70mm". `timezone` is the zone of its axis,
and of a `start` or `end` that names none.
"""

import os
from collections.abc import Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np

from tmdash.analysis.eigenflows import DEFAULT_ALPHA, SPIKE_DEVIATIONS, EigenflowClasses, checked_alpha
from tmdash.analysis.pcp import Decomposition, PartName
from tmdash.api import noise
from tmdash.api.keywords import chosen
from tmdash.api.studies import History, column_names, steady_study, study_of
from tmdash.api.weeks import Folder
from tmdash.errors import TmdashError
from tmdash.figures import eigenflows as eigenflow_figures
from tmdash.figures.base import Canvas
from tmdash.figures.base import Figure as Drawing
from tmdash.figures.event import event_figure
from tmdash.figures.flow import flow_figure
from tmdash.figures.heatmap import room_in
from tmdash.figures.noise import law_figure
from tmdash.figures.parts import PARTS, PartView, part_values
from tmdash.figures.printing import Caption, Size, for_print, settings_note
from tmdash.figures.rendering import Format, rendered
from tmdash.figures.scatter import Cloud, thinning
from tmdash.figures.standalone import as_plotly, with_hover
from tmdash.plot.choices import Subject, clock_of, span_of
from tmdash.traffic.matrix import UNKNOWN_UNIT, TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.workspace.storage.folder import write_atomically
from tmdash.workspace.studies.event_words import KIND_NAMES
from tmdash.workspace.studies.events import Event, event_with_id
from tmdash.workspace.studies.study import Settings

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

__all__ = ["class_map", "eigenflows", "energy", "event", "flow", "heatmap", "noise_law", "save"]

Source: TypeAlias = "Decomposition | TrafficMatrix | DataFrame"
Time = datetime | np.datetime64 | str | None
Zone = tzinfo | str | None
Extent = tuple[int, int] | str

USUAL_SIZE = (900, 400)
USUAL_EIGENFLOWS, MOST_EIGENFLOWS = 6, 12


def heatmap(
    result: Source,
    part: PartName = "X",
    *,
    scale: Literal["flow", "absolute", "log"] = "flow",
    order: Literal["origin", "volume"] = "origin",
    start: Time = None,
    end: Time = None,
    timezone: Zone = None,
    size: Extent = USUAL_SIZE,
) -> "Figure":
    """A part of every flow, with time across. `start` and `end` bring out the detail that pooling hides."""
    part = chosen("part", part, get_args(PartName))
    scale = chosen("scale", scale, ("flow", "absolute", "log"))
    order = chosen("order", order, ("origin", "volume"))
    subject, canvas = Subject.of(result), _canvas(size, timezone)
    study = subject.study
    span = span_of(study.matrix, start, end, canvas.clock)
    view = PartView(study, part, part_values(study, part), span, scale, order, slice(0, len(study.flows)))
    cells = view.heatmap(*room_in(canvas))
    notes = [*_about(subject), view.note(cells).removeprefix(view.measure).strip(" ·")]
    caption = Caption(PARTS[part].title, notes, view.measure, gaps=bool(study.missing_cells))
    return _finished(with_hover(view.figure(canvas, cells), cells, canvas.clock), caption)


def flow(
    result: Source,
    name: str | tuple[str, str] | int,
    *,
    stacked: bool = False,
    start: Time = None,
    end: Time = None,
    timezone: Zone = None,
    size: Extent = USUAL_SIZE,
) -> "Figure":
    """One flow with its three parts, by its name, its origin and destination, or its column from 0."""
    subject, canvas = Subject.of(result), _canvas(size, timezone)
    study, steady, notes = subject.study, steady_study(subject.matrix), _about(subject)
    label = subject.flow(name)
    if label not in study.flows:
        study, notes = steady, [subject.matrix.name, "steady model, as the result leaves this flow out"]
    span, band = span_of(study.matrix, start, end, canvas.clock), steady.band([steady.flows.index(label)])
    figure = flow_figure(canvas, span, study, study.flows.index(label), band, stacked)
    return _finished(figure, Caption(label, notes))


def event(
    source: "Source | str",
    event: Event | str,
    *,
    timezone: Zone = None,
    size: Extent = USUAL_SIZE,
    history: History = None,
    data_dir: Folder = None,
    network: Network | None = None,
) -> "Figure":
    """An event of `tmdash.find_events`, or its id, against the steady baseline.

    Give the same traffic or week, `history`, `data_dir` and `network` as it was found with.
    """
    study, canvas = study_of(source, history, data_dir, "Figures", network), _canvas(size, timezone)
    matrix, wanted = study.matrix, event.id if isinstance(event, Event) else str(event)
    found = event_with_id(study.events, wanted, matrix.interval_seconds)
    if found is None:
        raise TmdashError(
            f"This traffic has no event {wanted!r}. tmdash.find_events lists those that it has."
        )
    figure, title = event_figure(canvas, study, study.finding_of(found)), KIND_NAMES[found.kind]
    return _finished(figure, Caption(title, [matrix.name, found.description.removeprefix(f"{title}: ")]))


def eigenflows(
    result: Source,
    numbers: int | Sequence[int] | None = None,
    *,
    of: Literal["X", "A"] = "X",
    alpha: float = DEFAULT_ALPHA,
    start: Time = None,
    end: Time = None,
    timezone: Zone = None,
    size: Extent = (900, 640),
) -> "Figure":
    """The shapes of the eigenflows with these numbers, from 1. By default the first six."""
    subject, canvas = Subject.of(result), _canvas(size, timezone)
    pca = subject.pca(of)
    wanted = np.arange(min(USUAL_EIGENFLOWS, pca.size)) + 1 if numbers is None else np.ravel(numbers)
    if (
        wanted.dtype.kind not in "iu"
        or not 0 < len(wanted) <= MOST_EIGENFLOWS
        or not all((wanted >= 1) & (wanted <= pca.size))
    ):
        raise TmdashError(f"Choose up to {MOST_EIGENFLOWS} eigenflows by their numbers, 1 to {pca.size}.")
    indices = [int(number) - 1 for number in wanted]
    titles = eigenflow_figures.shape_titles(pca.evidence.classes(checked_alpha(alpha)), indices)
    span, colour = span_of(pca.matrix, start, end, canvas.clock), getattr(canvas.theme, of.lower())
    figure = eigenflow_figures.shapes_figure(canvas, span, pca, titles, colour, links=())
    notes = [*_about(subject), f"dotted: ±{SPIKE_DEVIATIONS} σ"]
    return _finished(figure, Caption(f"Eigenflows of {of}", notes))


def class_map(
    result: Source, *, of: Literal["X", "A"] = "X", alpha: float = DEFAULT_ALPHA, size: Extent = (900, 280)
) -> "Figure":
    """Which eigenflows are periodic, spiky and Gaussian."""
    classes, notes = _classes(result, of, alpha)
    figure = eigenflow_figures.class_map(_canvas(size), classes, link="")
    return _finished(figure, Caption(f"Class map of {of}", notes))


def energy(
    result: Source, *, of: Literal["X", "A"] = "X", alpha: float = DEFAULT_ALPHA, size: Extent = USUAL_SIZE
) -> "Figure":
    """Each eigenflow's share of the energy, in the colour of its class."""
    classes, notes = _classes(result, of, alpha)
    figure = eigenflow_figures.energy_spectrum(_canvas(size), classes, link="")
    return _finished(figure, Caption(f"Energy spectrum of {of}", notes))


def noise_law(
    result: "Source | Sequence[Decomposition]", against: noise.Measure = "mean", *, size: Extent = (700, 500)
) -> "Figure":
    """The flows' noise against their size, of one result or of several, with `tmdash.noise_law`'s fit."""
    results = noise.several(
        result if isinstance(result, Decomposition | Sequence) else Subject.of(result).result
    )
    canvas, clouds = _canvas(size), []
    for week in results:
        sizes, levels = noise.sizes_and_noise(week, against)
        columns = np.arange(len(sizes))
        labels = week.flows or column_names(week.noise if week.source is None else week.source)
        clouds.append(
            Cloud(week.name and f"in {week.name}", labels, columns, sizes, levels, "", canvas.theme.n)
        )
    notes = [", ".join(filter(None, (week.name for week in results)))]
    notes += dict.fromkeys(settings_note(Settings(model=week.model)) for week in results)
    notes += [f"1 point in {thinning(clouds)} is drawn"] if thinning(clouds) > 1 else []
    figure = law_figure(canvas, clouds, against, results[0].unit or UNKNOWN_UNIT)
    return _finished(figure, Caption("Noise against volume", notes))


def save(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """Write a .svg, .png or .pdf. Unlike `write_image`, it asks nothing of the internet.

    It needs the extra `png`, and Chrome or Chromium.
    """
    file = Path(path).expanduser()
    chosen("format", file.suffix[1:].lower(), get_args(Format))
    content = rendered({file.name: figure.to_dict()})[file.name]
    write_atomically({file: lambda stream: stream.write(content)})


def _canvas(size: Extent, timezone: Zone = None) -> Canvas:
    text = size if isinstance(size, str) else "x".join(map(str, np.atleast_1d(size)))
    return Size.of(text).canvas(clock_of(timezone))


def _about(subject: Subject) -> list[str]:
    return [subject.matrix.name, settings_note(subject.study.settings)]


def _classes(result: Source, of: str, alpha: float) -> tuple[EigenflowClasses, list[str]]:
    subject = Subject.of(result)
    return subject.pca(of).evidence.classes(checked_alpha(alpha)), [*_about(subject), f"α = {alpha:g}"]


def _finished(figure: Drawing, caption: Caption) -> "Figure":
    return as_plotly(for_print(figure, caption))
