"""Names for tight places: without what they all share, cut to a length, and still distinct."""

import functools
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from tmdash.traffic.matrix import endpoints, flow_label

SEPARATORS = "-_.,:;/@|= "
WORD = re.compile(f"([{SEPARATORS}]*)([^{SEPARATORS}]+)")
NUMBER_FOLLOWS = re.compile(r"[-_ ]\d")
# Names up to this length fit anywhere, and are left whole.
SHORT_ENOUGH = 9


@dataclass(frozen=True, eq=False)
class Names:
    """Of one network's nodes and plain links."""

    short: dict[str, str]

    @classmethod
    def of(cls, flows: Sequence[str]) -> "Names":
        return _names_of(tuple(flows))

    def flow(self, label: str) -> str:
        """Also takes a node."""
        pair = endpoints(label)
        return flow_label(*map(self.flow, pair)) if pair else self.short.get(label, label)

    def within(self, longest: int) -> "Names":
        """With at most this many characters for each node or link."""
        cut = _distinct_cuts(list(self.short.values()), longest)
        return Names({name: cut[short] for name, short in self.short.items()})

    @property
    def longest(self) -> int:
        return max(map(len, self.short.values()), default=0)


@functools.lru_cache(maxsize=16)
def _names_of(flows: tuple[str, ...]) -> Names:
    names = list(dict.fromkeys(name for label in flows for name in endpoints(label) or [label]))
    shared = _shared_words(names) if max(map(len, names), default=0) > SHORT_ENOUGH else set()
    short = {name: _without(name, shared) for name in names}
    uses = Counter([*short.values(), *(name for name in names if short[name] != name)])
    return Names({name: text if uses[text] == 1 else name for name, text in short.items()})


def _shared_words(names: Sequence[str]) -> set[str]:
    """A lone word such as "other" has no say. Numbers stay, or an address would read as another."""
    phrases = [words for name in names if len(words := {word for _, word in WORD.findall(name)}) > 1]
    shared = set.intersection(*phrases) if len(phrases) > 1 else set()
    return {word for word in shared if not re.fullmatch(r"\d+|[0-9a-f]*\d[0-9a-f]*", word)}


def _without(name: str, words: Collection[str]) -> str:
    def kept(found: re.Match[str]) -> str:
        says_what_a_number_counts = NUMBER_FOLLOWS.match(name, found.end())
        return found[0] if found[2] not in words or says_what_a_number_counts else ""

    rest = WORD.sub(kept, name)
    return name if rest == name else rest.strip(SEPARATORS) or name


def _distinct_cuts(names: Sequence[str], longest: int) -> dict[str, str]:
    """Cut at the end if that tells them apart, or else nearer the middle. A number is the last resort."""

    def cut(name: str, tail: int) -> str:
        return name if len(name) <= longest else f"{name[: longest - 1 - tail]}…{name[len(name) - tail :]}"

    tails = [0, *sorted(range(1, longest), key=lambda tail: abs(tail - longest // 2))]
    best = max(tails, key=lambda tail: len({cut(name, tail) for name in names}))
    cuts = {name: cut(name, best) for name in names}
    uses = Counter(cuts.values())
    for number, name in enumerate(names, 1):
        if uses[cuts[name]] > 1 and cuts[name] != name:
            mark = f"…#{number}"
            cuts[name] = name[: max(longest - len(mark), 0)] + mark
    return cuts
