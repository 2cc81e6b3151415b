"""Files that lie wholly in the hour that the clocks repeat, so that their own rows cannot tell which pass."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.matrix import natural_order

_ADVICE = "Have the times written in UTC, or with their offsets."


def unfolded(parts: list[Observations], context: Context) -> list[Observations]:
    """The parts that can be placed."""
    starts = np.array([part.timeline.seconds.min() for part in parts])
    months = np.rint(starts / (30 * 86400))
    nights = {at: months[at] for at, part in enumerate(parts) if part.timeline.fold_seconds}
    if not nights:
        return parts
    # The files may have been written in the order of their names, or else of their last changes.
    by_name = sorted(range(len(parts)), key=lambda at: natural_order(parts[at].path))
    orders = by_name, sorted(range(len(parts)), key=lambda at: _last_change(parts[at].path))
    parts, unsure = list(parts), set()
    for night in set(nights.values()):
        folded = [at for at in nights if nights[at] == night]
        timeline = parts[folded[0]].timeline
        problem = f"{timeline.place(0)}: the clocks show this hour twice, and nothing tells which pass"
        earlier = next(filter(None, (_first_pass(order, folded, starts) for order in orders)), [])
        if earlier:
            context.note("The clocks go back. The order of the files tells the repeated hour's times apart.")
        elif _repeat([parts[at] for at in folded]):
            if len(folded) == len(parts):
                raise TmdashError(f"{problem} each file is of. {_ADVICE}")
            context.doubt(f"{problem} each file is of. Both passes were left out. {_ADVICE}")
            unsure |= set(folded)
        else:
            # A collector has not yet written the second pass, or else has written it over the first.
            ongoing = starts.argmax() in folded and len(folded) < len(parts)
            earlier = folded if ongoing else []
            context.doubt(
                f"{problem} is meant. It was taken for the {'first' if ongoing else 'second'}. {_ADVICE}"
            )
        for at in earlier:
            parts[at] = parts[at].moved(-parts[at].timeline.fold_seconds)
    return [part for at, part in enumerate(parts) if at not in unsure]


def _last_change(path: str) -> float:
    with suppress(OSError):  # a member of an archive has no such time
        return Path(path).stat().st_mtime
    return 0


def _first_pass(order: list[int], folded: list[int], starts: Floats) -> list[int]:
    """The files before the one step back in time, if the files around them are in order of time."""
    near = [at for at in order if abs(starts[at] - starts[folded[0]]) < 4 * 3600]
    back = np.flatnonzero(np.diff(starts[near]) < 0)
    if len(back) != 1 or not {near[back[0]], near[back[0] + 1]} <= set(folded):
        return []
    return [at for at in near[: back[0] + 1] if at in folded]


def _repeat(parts: list[Observations]) -> bool:
    """Whether two files have a flow for the same time."""
    firsts = [(part.timeline.seconds.min(), flow) for part in parts for flow in part.flows]
    return len(set(firsts)) < len(firsts)
