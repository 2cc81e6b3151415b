"""The layers of a weathermap, as traces."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from tmdash.figures.base import Canvas, Trace, as_text, packed
from tmdash.figures.row_labels import label_width
from tmdash.figures.weathermap.arrows import Arrow, Room, capsule, link_arrows, pill
from tmdash.figures.weathermap.layout import node_points, spacing
from tmdash.figures.weathermap.scale import UTILISATION_STEPS, Scale
from tmdash.names import Names
from tmdash.traffic.network.model import Circuit, Network
from tmdash.workspace.network.routing import Failure

KEY_HEIGHT, SWATCH_WIDTH = 34, 36
LONGEST_NAME = 16
POINTER_REACH = 18
MOST_LABELS = 40
ALWAYS_LABELLED = 3
"""So many of the fullest links have their figure on a crowded map too."""
FAINT, HALO = "55", "22"
"""Opacities, to follow a colour."""
GAP = complex(np.nan, np.nan)
OVERLOADED = len(UTILISATION_STEPS)
"""The class of links beyond their capacity."""
SIDES = np.exp(1j * np.pi / 6 * np.array([3, 9, 0, 6, 2, 4, 8, 10, 1, 5, 7, 11]))
"""Where a node's name may stand, the best first."""


class Drawing:
    """Works in pixels. The axes run from 0 to 1, so that a saved picture of any size has the same ones."""

    def __init__(
        self,
        canvas: Canvas,
        network: Network,
        scale: Scale,
        down: Collection[Failure],
        only: Collection[int] | None,
    ) -> None:
        self.canvas, self.theme, self.network, self.scale = canvas, canvas.theme, network, scale
        self.failed_circuits = [part for part in down if isinstance(part, Circuit)]
        self.failed_nodes = [part for part in down if isinstance(part, str)]
        self.dead = {place for circuit in self.failed_circuits for place in circuit.links}
        self.dead |= {
            place for place, link in enumerate(network.links) if {link.source, link.target} & {*down}
        }
        self.shown = set(range(len(network.links)) if only is None else only) - self.dead

        edge = complex(min(0.07 * canvas.width, 56), min(0.08 * canvas.height, 30))
        width, height = canvas.width - 2 * edge.real, canvas.height - KEY_HEIGHT - 2 * edge.imag
        points = node_points(network, width, height) + edge + 1j * KEY_HEIGHT
        self.points: dict[str, complex] = dict(zip(network.nodes, points.tolist(), strict=True))
        self.widest = float(np.clip(spacing(len(points), width, height) / 7.5, 3, 10))
        self.node_size = 1.4 * self.widest + 3
        self.font_size = 12 if self.widest > 9 else 10
        alone = [shown for circuit in network.circuits if len(shown := self.shown & {*circuit.links}) == 1]
        one_way = [circuit.links for circuit in network.circuits if len(circuit.links) == 1]
        whole = {place for places in (*alone, *one_way) for place in places}
        self.arrows = link_arrows(network, points, self.widest, whole)

        self.room = Room(int(canvas.width), int(canvas.height))
        self.room.take(canvas.width / 2, complex(canvas.width, 2 * KEY_HEIGHT))
        for point in self.points.values():
            self.room.take(point, self.node_size * (0.7 + 0.7j))
        for circuit in self.failed_circuits:
            self.room.take(self._middle(circuit), self.node_size * (1 + 1j))

    def halos(self, links: Collection[int], nodes: Collection[str]) -> Trace:
        reach = self.widest + 4
        shapes = [capsule(self.arrows[link].tail, self.arrows[link].tip, reach) for link in links]
        shapes += [capsule(self.points[node], self.points[node], reach + 3) for node in nodes]
        return self._filled(shapes, self.theme.x + HALO, self.theme.x, 1.2)

    def idle_links(self) -> list[Trace]:
        def lines(places: Iterable[int], **line: Any) -> Trace:
            return self._shapes(
                ([self.arrows[link].tail, self.arrows[link].tip] for link in places), line=line
            )

        faint = set(range(len(self.arrows))) - self.shown - self.dead
        return [
            lines(sorted(faint), color=self.theme.muted + FAINT, width=1.2),
            lines(sorted(self.dead), color=self.theme.muted, width=1.5, dash="4px,4px"),
        ]

    def coloured_links(self) -> list[Trace]:
        """The fullest lie on top. Each colour's trace also has its swatch in the key."""

        def outlines(level: int | None) -> list[list[complex]]:
            return [
                self.arrows[link].outline()
                for link in sorted(self.shown)
                if self.scale.classes[link] == level
            ]

        traces = [self._filled(outlines(None), self.theme.surface, self.theme.muted, 0.8)]
        for level, colour in enumerate(self.scale.colours):
            left = self._key_start + level * self._swatch_width + 20j
            swatch = [left + corner for corner in (0, self._swatch_width, self._swatch_width + 8j, 8j, 0)]
            edge = (self.theme.text, 1.6) if level == OVERLOADED else (self.theme.surface, 0.8)
            traces.append(self._filled([*outlines(level), swatch], colour, *edge))
        return traces

    def nodes(self) -> list[Trace]:
        theme, size = self.theme, self.node_size
        ring = {"color": theme.surface, "size": size, "line": {"color": theme.text, "width": size / 9}}
        failed = [
            *map(self._middle, self.failed_circuits),
            *(self.points[node] for node in self.failed_nodes),
        ]
        disc = {"color": theme.text, "size": size + 5, "line": {"color": theme.surface, "width": 2}}
        cross = {"symbol": "x-thin", "size": 0.42 * size, "line": {"color": theme.surface, "width": 2}}
        return [
            self._trace(list(self.points.values()), "markers", marker=ring),
            self._trace(failed, "markers", marker=disc),
            self._trace(failed, "markers", marker=cross),
        ]

    def names(self, marked: Collection[str]) -> Trace:
        """Each on the side with the fewest links. One that finds no room is left to the pointer."""
        for arrow in self.arrows:
            for point in arrow.along(6):
                self.room.take(point, (arrow.width + 3) * (1 + 1j), cost=1)
        short = Names.of(self.network.nodes).within(LONGEST_NAME)
        urgent = {*marked, *self.failed_nodes}
        busy = {end for link in self.shown for end in _ends(self.network, link)}
        placed = {}
        for node in sorted(self.points, key=lambda node: (node not in urgent, node not in busy)):
            size = complex(label_width(short.flow(node)) * self.font_size / 10 + 2, self.font_size + 1)
            reach = size / 2 + (self.node_size / 2 + 3) * (1 + 1j)
            # To the edge of the box around the node that the name's middle must stay out of.
            steps = SIDES / np.maximum(np.abs(SIDES.real) / reach.real, np.abs(SIDES.imag) / reach.imag)
            is_wanted = node in urgent or len(self.shown if node in busy else self.arrows) <= MOST_LABELS
            most_covered = np.inf if is_wanted else size.real * size.imag * 0.3
            if (centre := self.room.claim(list(self.points[node] + steps), size, most_covered)) is not None:
                placed[node] = centre
        colours = [self.theme.text if node in busy | urgent else self.theme.muted for node in placed]
        halo = ", ".join(f"{x}px {y}px 1px {self.theme.surface}" for x in (-1, 1) for y in (-1, 1))
        font = {"size": self.font_size, "color": colours, "weight": 600, "shadow": halo}
        return self._texts(list(placed.values()), [short.flow(node) for node in placed], font)

    def values(self, marked: Collection[int]) -> list[Trace]:
        """On each arrow that is long enough, the fullest first. Beside a short one, if it matters."""
        scale, font_size = self.scale, min(self.font_size - 1, 10)
        placed: dict[bool, list[tuple[complex, complex, str]]] = {False: [], True: []}
        ranked = sorted(self.shown, key=lambda link: (link not in marked, -np.nan_to_num(scale.values[link])))
        always = ALWAYS_LABELLED if self.widest < 9 or len(ranked) > MOST_LABELS else MOST_LABELS
        for rank, link in enumerate(ranked[:MOST_LABELS]):
            arrow, text, is_over = self.arrows[link], scale.labels[link], scale.classes[link] == OVERLOADED
            size = complex(0.68 * font_size * len(text) + 9, font_size + 5)
            centre = None
            if text and arrow.has_room(size, self.node_size + 14):
                centre = self.room.claim([arrow.at(0.5)], size)
            if text and centre is None and (is_over or rank < always):
                centre = self.room.claim(arrow.beside(size), size)
            if centre is not None:
                placed[is_over].append((centre, size, text))
        theme, traces = self.theme, []
        looks: dict[bool, tuple[str, str, dict[str, Any]]] = {
            False: (theme.surface, theme.muted + FAINT, {"color": theme.text}),
            True: (theme.busy_links[-1], theme.text, {"color": "#ffffff", "weight": 700}),
        }
        for is_over, (fill, edge, font) in looks.items():
            pills = placed[is_over]
            traces.append(self._filled([pill(centre, size) for centre, size, _ in pills], fill, edge, 1))
            centres, texts = [centre for centre, *_ in pills], [text for *_, text in pills]
            traces.append(self._texts(centres, texts, font | {"size": font_size}))
        return traces

    def key(self) -> Trace:
        steps = self.scale.steps
        points = [self._key_start + (number + 1) * self._swatch_width + 11j for number in range(len(steps))]
        title = self._key_start - 6 - label_width(self.scale.title) / 2 + 24j
        font = {"size": 10, "color": self.theme.muted}
        return self._texts([title, *points], [self.scale.title, *steps], font)

    def pointer_targets(self, links: Sequence[str] | None, nodes: Mapping[str, str]) -> Trace:
        """Unseen points, because plotly tells of the pointer only near a point."""
        spots = [
            (point, f"<b>{as_text(node)}</b>" + "<br>down" * (node in self.failed_nodes), nodes.get(node, ""))
            for node, point in self.points.items()
        ]
        for link, arrow in enumerate(self.arrows):
            if link in self.shown or link in self.dead:
                detail = "down" if link in self.dead else self.scale.details[link]
                text = f"<b>{as_text(self.network.labels[link])}</b><br>{detail}"
                clear = Arrow(arrow.at(min(self.node_size / 2 / max(arrow.length, 1), 0.5)), arrow.tip, 0)
                spots += [(point, text, links[link] if links else "") for point in clear.along(POINTER_REACH)]
        points, texts, targets = map(list, zip(*spots, strict=True))
        return self._trace(points, "none", hovertext=texts, customdata=targets, hoverinfo="text")

    @property
    def _key_start(self) -> float:
        return label_width(self.scale.title) + 14

    @property
    def _swatch_width(self) -> float:
        return min(SWATCH_WIDTH, (self.canvas.width - self._key_start - 4) / len(self.scale.colours))

    def _middle(self, circuit: Circuit) -> complex:
        first = self.arrows[circuit.links[0]]
        return first.tip if len(circuit.links) > 1 else first.at(0.5)

    def _trace(self, points: Sequence[complex], mode: str, **more: Any) -> Trace:
        at = np.array(points, complex)
        x, y = packed(at.real / self.canvas.width), packed(at.imag / self.canvas.height)
        return {"type": "scatter", "mode": mode, "x": x, "y": y, "hoverinfo": "skip"} | more

    def _shapes(self, shapes: Iterable[list[complex]], line: dict[str, Any], **more: Any) -> Trace:
        points = [point for shape in shapes for point in (*shape, GAP)]
        return self._trace(points, "lines", line=line | {"simplify": False}, **more)

    def _filled(self, shapes: Iterable[list[complex]], fill: str, edge: str, edge_width: float) -> Trace:
        return self._shapes(shapes, {"color": edge, "width": edge_width}, fill="toself", fillcolor=fill)

    def _texts(self, points: Sequence[complex], texts: Sequence[str], font: dict[str, Any]) -> Trace:
        return self._trace(points, "text", text=list(map(as_text, texts)), textfont=font)


def _ends(network: Network, link: int) -> tuple[str, str]:
    return network.links[link].source, network.links[link].target
