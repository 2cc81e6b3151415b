"""Failures and links as text: for people, for flags and for the URL."""

import csv
import io
from collections import defaultdict
from collections.abc import Callable, Iterable
from difflib import get_close_matches

from tmdash.errors import TmdashError
from tmdash.names import Names
from tmdash.traffic.matrix import ARROW
from tmdash.traffic.network.model import Circuit, Network
from tmdash.workspace.network.routing import Failure

JOINERS = (",", "–", ARROW, ", ", "-", "->")


def failure_name(failure: Failure) -> str:
    return failure.name if isinstance(failure, Circuit) else failure


class FailureNames:
    """A node goes by its name. A circuit goes by its ends, as in "A,B" or "A,B #2", or by a link's name.

    A node's name may hold any of the joiners, so a text is looked up whole and never split.
    The short names that the page shows work too, where they mean nothing else.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._meanings: dict[str, set[Failure]] = defaultdict(set)
        for circuit in network.circuits:
            for text in self._spellings(circuit):
                self._meanings[text].add(circuit)
        self._meanings |= {node: {node} for node in network.nodes}
        self._short = Names.of(network.nodes).flow

    def find(self, text: str) -> Failure:
        meanings = self._meanings.get(text) or self._meanings.get(text.strip()) or self._shortened_to(text)
        if not meanings:
            known = {self.text(one).casefold(): self.text(one) for one in every_failure(self._network)}
            close = [known[one] for one in get_close_matches(text[:200].casefold(), known, 1)]
            advice = f"Did you mean '{close[0]}'?" if close else "Name a node, or a circuit's ends as A,B."
            raise TmdashError(f"The network has no node or circuit '{text[:200]}'. {advice}")
        if len(meanings) > 1:
            choices = " or ".join(sorted(f"'{self.text(one)}'" for one in meanings))
            raise TmdashError(f"'{text}' fits several circuits. Write {choices}.")
        return next(iter(meanings))

    def between(self, one: str, other: str) -> Circuit:
        """Of parallel circuits, the first."""
        for circuit in self._network.circuits:
            if {one, other} in ({*circuit.ends}, {*map(self._short, circuit.ends)}):
                return circuit
        raise TmdashError(f"The network has no circuit between '{one}' and '{other}'.")

    def text(self, failure: Failure) -> str:
        """The plainest one that means nothing else."""
        if isinstance(failure, str):
            return failure
        return next(
            (one for one in self._spellings(failure) if self._meanings[one] == {failure}), failure.name
        )

    def find_all(self, text: str) -> tuple[Failure, ...]:
        """From a list such as "A,B;C". A name that holds a semicolon stands in double quotes."""
        try:
            names = [name for row in csv.reader(io.StringIO(text), delimiter=";") for name in row if name]
        except csv.Error as error:
            raise TmdashError("The list of failures cannot be read. Write it as A,B;C.") from error
        return tuple(dict.fromkeys(map(self.find, names)))

    def text_of_all(self, failures: Iterable[Failure]) -> str:
        line = io.StringIO()
        csv.writer(line, delimiter=";").writerow(map(self.text, failures))
        return line.getvalue().removesuffix("\r\n")

    def _shortened_to(self, text: str) -> set[Failure]:
        nodes: set[Failure] = {node for node in self._network.nodes if self._short(node) == text}
        return nodes or {one for one in self._network.circuits if text in self._spellings(one, self._short)}

    def _spellings(self, circuit: Circuit, called: Callable[[str], str] = str) -> list[str]:
        number = circuit.name.removeprefix("–".join(circuit.ends))
        by_ends = [
            joiner.join(map(called, ends)) + suffix
            for suffix in ([number] if number else ["", " #1"])
            for joiner in JOINERS
            for ends in (circuit.ends, circuit.ends[::-1])
        ]
        return by_ends + [name for link in circuit.links if (name := self._network.links[link].name)]


def link_called(network: Network, text: str) -> int:
    """By its label, such as "A→B #2", with full or short names, and with "->" or "," for the arrow."""
    short = Names.of(network.nodes).flow
    for called in (str, short):
        for place, (link, label) in enumerate(zip(network.links, network.labels, strict=True)):
            number = label.removeprefix(link.source + ARROW + link.target)
            if text in [called(link.source) + one + called(link.target) + number for one in JOINERS]:
                return place
    raise TmdashError(f"The network has no link '{text[:200]}'. Write it like '{network.labels[0]}'.")


def every_failure(network: Network) -> list[Failure]:
    return [*network.circuits, *network.nodes]
