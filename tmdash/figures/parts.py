"""The matrices that are drawn whole, and the heatmap of one."""

from dataclasses import dataclass, replace

from tmdash.arrays import Floats
from tmdash.figures.base import Canvas, Figure, Span, unit_name
from tmdash.figures.heatmap import SPIKE_SHARE, Heatmap, flow_order, heatmap_figure
from tmdash.figures.scales import Scale
from tmdash.wording import count, duration
from tmdash.workspace.studies.study import Study


@dataclass(frozen=True)
class Part:
    title: str
    colour: str
    signed: bool
    multiple: float
    """Of a flow's usual level, which gets the last colour."""
    spike_share: float = SPIKE_SHARE


# E + N holds the noise too. On a wider scale that pales, and the bursts stand out.
PARTS = {
    "X": Part("X · Traffic", "x", signed=False, multiple=2.5),
    "A": Part("A · Baseline", "a", signed=False, multiple=2.5),
    "E": Part("E · Anomalies", "e", signed=True, multiple=2, spike_share=0.01),
    "N": Part("N · Noise", "n", signed=True, multiple=2, spike_share=0),
    "E+N": Part("E + N · The rest", "e", signed=True, multiple=6),
    "difference": Part("Difference", "e", signed=True, multiple=1),
    "change": Part("Change in baseline", "e", signed=True, multiple=1, spike_share=0),
}


def part_values(study: Study, name: str) -> Floats:
    match name:
        case "X":
            return study.matrix.values
        case "A":
            return study.result.deterministic
        case "E":
            return study.anomaly_with_gaps
        case "N":
            return study.result.noise
    return study.departure


@dataclass(frozen=True, eq=False)
class PartView:
    """A part, and the way in which it is looked at."""

    study: Study
    name: str
    values: Floats
    span: Span
    scale: str
    order: str
    places: slice
    """Of the flows in view, in that order."""
    level: Floats | None = None
    """Each flow's usual level, if not the study's."""

    def heatmap(self, columns: int, rows: int) -> Heatmap:
        part = PARTS[self.name]
        return Heatmap(
            self.values,
            Scale.of(
                self.study.usual_level if self.level is None else self.level,
                self.scale,
                part.signed,
                part.multiple,
            ),
            replace(self.span, matrix=self.study.matrix),
            flow_order(self.study, self.order)[self.places],
            columns,
            rows,
            part.spike_share,
        )

    def figure(self, canvas: Canvas, heatmap: Heatmap) -> Figure:
        ramp = getattr(canvas.theme, f"{PARTS[self.name].colour}_ramp")
        return heatmap_figure(canvas, heatmap, ramp, self.places.start, self.order == "origin", self.name)

    @property
    def measure(self) -> str:
        return "1× is a flow's usual level" if self.scale == "flow" else unit_name(self.study.matrix.unit)

    def note(self, heatmap: Heatmap) -> str:
        """What the colours mean, and how much a pixel covers if that is more than one reading."""
        intervals = round((self.span.stop - self.span.first) / heatmap.columns)
        flows = round(len(heatmap.flows) / heatmap.rows)
        covered = [duration(intervals * self.study.matrix.interval_seconds)] if intervals > 1 else []
        covered += [count(flows, "flow")] if flows > 1 else []
        return self.measure + (f" · about {' and '.join(covered)} per pixel" if covered else "")
