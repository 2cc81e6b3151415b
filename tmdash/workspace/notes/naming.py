"""The flows and nodes that a user types for a note, as the data set spells them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches

from tmdash.errors import TmdashError
from tmdash.matching import ARROW_SPELLINGS
from tmdash.names import Names
from tmdash.traffic.matrix import ARROW, endpoints, natural_order
from tmdash.traffic.network.model import Network
from tmdash.wording import listed
from tmdash.workspace.notes.note import Note


def with_known_names(
    note: Note, weeks: Iterable[tuple[Sequence[str], Network | None]], before: Note | None = None
) -> Note:
    """`weeks` gives the flows and the network of each. The names that it had `before` count as known."""
    flows, nodes = (set(before.flows), set(before.nodes)) if before else (set(), set())
    remaining = iter(weeks)
    while not (flows.issuperset(note.flows) and nodes.issuperset(note.nodes)):
        if not (week := next(remaining, None)):
            break
        flows.update(week[0])
        nodes.update(node for flow in week[0] for node in endpoints(flow) or ())
        nodes.update(week[1].nodes if week[1] else ())
    if not flows and not nodes and not note.is_on_network:
        raise TmdashError(
            "The data set has no readings yet, so its flows and nodes are not known. "
            "Sync it first, or put the note on the whole network."
        )
    return replace(note, flows=_spelt(note.flows, flows, "flow"), nodes=_spelt(note.nodes, nodes, "node"))


def _spelt(typed: Sequence[str], known: Collection[str], what: str) -> tuple[str, ...]:
    by_key: dict[str, list[str]] = {}
    for name in sorted(known, key=natural_order):
        by_key.setdefault(_key(name), []).append(name)

    def shortened_to(key: str) -> list[str]:
        names = Names.of(ordered := sorted(known, key=natural_order))
        return [name for name in ordered if _key(names.flow(name)) == key]

    def spelt(name: str) -> str:
        key = _key(name[:500])
        alike = [name] if name in known else by_key.get(key) or shortened_to(key)
        if len(alike) == 1:
            return alike[0]
        near = alike or [by_key[one][0] for one in get_close_matches(key, by_key)]
        advice = f"Did you mean {' or '.join(near)}?"
        if not near:
            advice = f"It has {listed([names[0] for names in by_key.values()]) or f'no {what}s'}."
        raise TmdashError(f"The data set has no {what} {name[:80]!r}. {advice}")

    return tuple(dict.fromkeys(map(spelt, typed)))


def _key(name: str) -> str:
    """Case, and how the arrow is written, do not count."""
    name = name.casefold()
    arrow = next((spelling for spelling in ARROW_SPELLINGS if spelling.search(name)), None)
    return ARROW.join(side.strip() for side in (arrow.split(name) if arrow else [name]))
