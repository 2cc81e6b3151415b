"""From columns' headings to flows' labels."""

import re
import unicodedata
from collections import Counter

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.vocabulary import DIRECTIONS, node_kind
from tmdash.traffic.files.context import quoted
from tmdash.traffic.matrix import ARROW, flow_label

_ARROWS = re.compile(r"\s*(?:→|⟶|⇒|➔|-{1,2}>|=>)\s*")
# OD_1-2, and a pair of pandas' column levels as text: ('ams', 'ber').
_NUMBERED_PAIR = re.compile(r"OD[_ ]?(\w+?)[-_](\w+)", re.IGNORECASE)
_TUPLE = re.compile(r"\((?:'\w*(?:bytes|octets|bps|value)\w*', )?'?([^',]+)'?, '?([^',]+)'?\)")
_TAG = re.compile(r'(\w+)(?:=|: )"?([^",{}]*)"?')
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


def flow_labels(names: list[str], file: str, verbatim: bool) -> list[str]:
    labels = names
    if not verbatim:
        labels = _spelt_pairs(names) or _underscored_pairs(names) or [_with_arrow(name) for name in names]
    twice = [label for label, times in Counter(labels).items() if times > 1]
    if twice:
        raise TmdashError(f"{file} names the flow {quoted(twice[0])} twice. Give each column its own name.")
    return labels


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
    if numbered or {node.lower() for node in destinations} <= DIRECTIONS | {"rate", "avg", "mean", "traffic"}:
        return None
    return [flow_label(*pair) for pair in pairs]
