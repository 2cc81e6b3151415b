"""Which flows, nodes or weeks a typed text asks for. assets/pickers.js applies the same rules in pickers."""

import re
from collections.abc import Sequence

ARROW_SPELLINGS = (re.compile(r"→|-*>"), re.compile(r"\sto\s"))


def matches(text: str, names: Sequence[str]) -> list[int]:
    """The places of the names that hold every typed word, an exact match first and the rest in order.

    Case does not count. A word that some name has whole must be whole, so node 1 does not bring up node 12.
    With an arrow, written `→`, `->` or `to`, each word must be on its own side of it.
    """
    typed, candidates = _sides(text), [_sides(name) for name in names]
    whole_words = {word for sides in candidates for word in _joined(sides)}

    def holds(words: list[str], wanted: list[str]) -> bool:
        return all(word in words if word in whole_words else word in " ".join(words) for word in wanted)

    def fits(sides: list[list[str]]) -> bool:
        if len(typed) == 1:
            return holds(_joined(sides), typed[0])
        return len(sides) == len(typed) and all(map(holds, sides, typed))

    found = [place for place, sides in enumerate(candidates) if fits(sides)]
    return sorted(found, key=lambda place: _joined(candidates[place]) != _joined(typed))


def _sides(text: str) -> list[list[str]]:
    """The words before and after the arrow, or all words as one side."""
    text = text.lower()
    arrow = next((spelling for spelling in ARROW_SPELLINGS if spelling.search(text)), None)
    return [side.split() for side in (arrow.split(text) if arrow else [text])]


def _joined(sides: list[list[str]]) -> list[str]:
    return [word for side in sides for word in side]
