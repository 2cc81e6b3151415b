"""The names beside a heatmap's rows, and the margin that they need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from unicodedata import east_asian_width

from tmdash.figures.base import Canvas, as_text
from tmdash.names import Names
from tmdash.traffic.matrix import ARROW, endpoints

PIXELS_PER_LABEL = 13
PIXELS_PER_LETTER = 6
PADDING = 10
MOST_OF_THE_WIDTH = 0.3


@dataclass(frozen=True)
class RowLabels:
    places: list[float]
    """In rows from the top, like `borders`."""
    texts: list[str]
    borders: list[int]
    """Between origins."""
    margin: int


def row_labels(canvas: Canvas, names: Names, flows: Sequence[str], by_origin: bool, height: int) -> RowLabels:
    """Name each origin where flows are too many to name, and as many as fit in either case."""
    room = max(height // PIXELS_PER_LABEL, 1)
    letters = int(canvas.width * MOST_OF_THE_WIDTH - PADDING) // PIXELS_PER_LETTER
    pairs = [pair for pair in map(endpoints, flows) if pair]
    borders: list[int] = []
    if by_origin and len(pairs) == len(flows) > room:
        nodes, candidates, place = names.within(letters), [], 0
        for origin, members in groupby(origin for origin, _ in pairs):
            size = len(list(members))
            candidates.append((place + size / 2, [nodes.flow(origin)]))
            place += size
            borders.append(place)
        borders = borders[:-1] if len(borders) <= 2 * room else []
        spacing = len(flows) / room * 0.75
    else:
        all_fit_only_on_one_line = len(flows) <= room < 2 * len(flows)
        texts = _lines(names, flows, letters, 1 if all_fit_only_on_one_line else 2)
        candidates = [(row + 0.5, lines) for row, lines in enumerate(texts)]
        spacing = len(flows) / room * (max(map(len, texts)) + 0.5 * (len(flows) > room))
    shown = candidates[:1]
    for candidate in candidates[1:]:
        if candidate[0] - shown[-1][0] >= spacing:
            shown.append(candidate)
    widest = max(label_width(line) for _, lines in shown for line in lines)
    return RowLabels(
        [place for place, _ in shown],
        ["<br>".join(map(as_text, lines)) for _, lines in shown],
        borders,
        max(canvas.margin["l"], PADDING + widest),
    )


def label_width(text: str) -> int:
    """In pixels, in the widest of the usual fonts."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> int:
    if letter in "MWmw@%…" or east_asian_width(letter) in ("W", "F"):
        return PIXELS_PER_LETTER + 4
    if letter.isupper() or letter in (ARROW, "−"):
        return PIXELS_PER_LETTER + 2
    return PIXELS_PER_LETTER + letter.isdigit()


def _lines(names: Names, flows: Sequence[str], letters: int, most_lines: int) -> list[list[str]]:
    has_pairs = any(map(endpoints, flows))
    per_name = (letters - 1) // 2 if has_pairs else letters
    if names.longest <= per_name or most_lines == 1:
        return [[text] for text in map(names.within(per_name).flow, flows)]
    if has_pairs:
        return [
            text.replace(ARROW, f"\n{ARROW}").split("\n", 1)
            for text in map(names.within(letters - 1).flow, flows)
        ]
    return [_halves(text, letters) for text in map(names.within(2 * letters).flow, flows)]


def _halves(text: str, letters: int) -> list[str]:
    """Broken after a separator, if one is near enough to the middle."""
    if len(text) <= letters:
        return [text]
    breaks = [place for place in range(len(text) - letters, letters + 1) if not text[place - 1].isalnum()]
    place = min(breaks, key=lambda place: abs(2 * place - len(text)), default=math.ceil(len(text) / 2))
    return [text[:place], text[place:]]
