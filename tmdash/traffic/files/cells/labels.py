"""From columns' headings to flows' labels."""

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from tmdash.traffic.files.cells.vocabulary import DIRECTIONS, is_named, node_kind, quantity, words
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.matrix import ARROW, flow_label

_ARROWS = re.compile(r"\s*(?:→|⟶|⇒|➔|-{1,2}>|=>)\s*")
# OD_1-2, and a pair of pandas' column levels as text: ('ams', 'ber').
_NUMBERED_PAIR = re.compile(r"OD[_ ]?(\w+?)[-_](\w+)", re.IGNORECASE)
_TUPLE = re.compile(r"\((?:'\w*(?:bytes|octets|bps|value)\w*', )?'?([^',]+)'?, '?([^',]+)'?\)")
_TAG = re.compile(r'(\w+)(?:=|: )"?([^",{}]*)"?')
NO_NODE = "(none)"
# A spreadsheet runs a cell that starts with one of these.
FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.lstrip("' ").startswith(FORMULA_SIGNS) else text


def name_in(cell: str) -> str:
    """A name without the wrapping that keeps it text in a spreadsheet."""
    text = unicodedata.normalize("NFC", cell.strip())
    if text.startswith("'") and inert(text[1:]) == text:
        return text[1:]
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text


def pair_label(origin: str, destination: str) -> str:
    return flow_label(origin.replace(ARROW, "->"), destination.replace(ARROW, "->"))


def flow_labels(names: list[str], underscores: bool = True) -> list[str]:
    """With an arrow in those that spell a pair. `underscores` lets A_B be one."""
    pairs = _spelt_pairs(names) or (underscores and _underscored_pairs(names))
    return pairs or [_with_arrow(name) for name in names]


def _spelt_pairs(names: list[str]) -> list[str] | None:
    """The pairs, if every name spells one, and no two the same."""
    labels = []
    for name in names:
        match = _NUMBERED_PAIR.fullmatch(name) or _TUPLE.fullmatch(name)
        nodes = match.groups() if match else _tagged_nodes(name)
        if not nodes or nodes[1].lower() in DIRECTIONS:
            return None
        labels.append(pair_label(*nodes))
    return labels if len(set(labels)) == len(labels) else None


def _tagged_nodes(name: str) -> tuple[str, ...] | None:
    """The nodes in src=ams,dst=ber or {dst="ber", src="ams"}."""
    tags = _TAG.findall(name[:1000])
    origins, destinations = (
        [node for tag, node in tags if node and node_kind(tag, role) is not None]
        for role in ("origin", "destination")
    )
    return (origins[0], destinations[0]) if len(origins) == len(destinations) == 1 else None


def _with_arrow(name: str) -> str:
    parts = _ARROWS.split(name)
    return flow_label(*parts) if len(parts) == 2 and all(parts) else name


def _underscored_pairs(names: list[str]) -> list[str] | None:
    """A_B is a pair only if the whole table reads as pairs: eth0_in and link_1 are plain links."""
    known, pairs = set(names), []
    for name in names:
        cuts = [(name[: cut.start()], name[cut.end() :]) for cut in re.finditer(r"(?<=.)_(?=.)", name)]
        if len(cuts) > 1:
            cuts = [(a, b) for a, b in cuts if f"{b}_{a}" in known]
        if len(cuts) != 1 or _ARROWS.search(name):
            return None
        pairs.append(cuts[0])
    origins, destinations = ({pair[side] for pair in pairs} for side in (0, 1))
    numbered = all(map(str.isdigit, destinations)) and not any(map(str.isdigit, origins))
    if numbered or {node.lower() for node in destinations} <= DIRECTIONS:
        return None
    # Unless some node is at both ends, a word such as "octets" or "in" shows a metric's name.
    if origins.isdisjoint(destinations) and any(
        all(map(_is_metric, side)) for side in (origins, destinations)
    ):
        return None
    return [flow_label(*pair) for pair in pairs]


def _is_metric(name: str) -> bool:
    return any(
        word in DIRECTIONS | {"usage"} or quantity(word) or is_named(word, "value")
        for word in words(name[:200])
    )


def numbered_flows(count: int) -> list[str]:
    return [f"flow {number}" for number in range(1, count + 1)]


def flow_names(key: tuple[str, ...], recipe: Recipe) -> list[str]:
    """What a row with these cells in the recipe's keys calls the flow of each column of values."""
    cells, size = list(map(name_in, key)), len(recipe.pair)
    nodes = [cell or NO_NODE for cell in cells[:size]]
    named = zip(recipe.keys[size:], cells[size:], strict=True)
    names = [cell for column, cell in named if cell and recipe.implied.get(column) != cell]
    several = len(recipe.value_column) - len(recipe.reverse_column) > 1 or not (nodes or names)
    return [
        _joined(nodes[::-1], names)
        if column in recipe.reverse_column
        else _joined(nodes, [*names, recipe.value_names[column]] if several else names)
        for column in recipe.value_column
    ]


def flows_of(keys: list[tuple[str, ...]], recipe: Recipe) -> tuple[list[str], NDArray[np.int32]]:
    """The flows' labels, and the number of that of each key and column of values."""
    numbers: dict[str, int] = {}
    labels = (recipe.labels.get(name, name) for key in keys for name in flow_names(key, recipe))
    codes = np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int32)
    return list(numbers), codes.reshape(len(keys), -1)


def _joined(nodes: list[str], names: list[str]) -> str:
    if nodes and not names:
        return pair_label(*nodes)
    # With a true arrow, the further names would become part of the destination.
    parts = ["->".join(nodes), *names] if nodes else names
    return parts[0] if len(parts) == 1 else " ".join(parts).replace(ARROW, "->")
