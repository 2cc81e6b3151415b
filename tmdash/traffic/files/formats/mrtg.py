"""MRTG's logs: the counters now, and then mean and peak bytes per second, ever coarser into the past."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.producers import MRTG
from tmdash.traffic.files.cells.sheet import Row, Sheet
from tmdash.traffic.files.context import Context, NoReadingsError
from tmdash.traffic.files.options import OptionNeededError
from tmdash.wording import duration

STEP = 300
# A log has some 2,540 lines.
MOST_LINES = 100_000


def is_mrtg(opening: str) -> bool:
    return bool(re.match(r"\d{9,10} +-?\d+ +-?\d+ *[\r\n]+\d{9,10}( +\d+){4} *[\r\n]", opening))


def mrtg_sheet(name: str, lines: Iterator[str], context: Context) -> Sheet:
    means = []
    for number, line in islice(enumerate(lines, start=1), 1, None):
        if not re.fullmatch(r"\d{9,10}( +\d{1,20}){4}|", line.strip()) or number > MOST_LINES:
            raise TmdashError(f"{name}, line {number} is not a line of an MRTG log.")
        # The newest lines are single polls, which the lines on the grid already hold.
        if (cells := line.split()) and int(cells[0]) % STEP == 0:
            means.append((number, int(cells[0]), cells[1:3]))
    if not means:
        raise NoReadingsError(f"{name} is an MRTG log that has no whole interval yet.")
    lengths = [later[1] - earlier[1] for later, earlier in pairwise(means)]
    lengths.append(lengths[-1] if lengths else STEP)
    chosen = context.options.interval_seconds
    if max(lengths) > STEP and (chosen is None or chosen % STEP):
        problem = (
            f"{name} is an MRTG log, which gets coarser with age: it has about 2 days at 5 minutes, "
            "2 weeks at 30 minutes and 2 months at 2 hours."
        )
        raise OptionNeededError(problem, "interval", "5min", "30min", "2h")
    fine = next((at for at, length in enumerate(lengths) if length > (chosen or STEP)), len(means))
    if fine < len(means):
        context.note(f"Older lines are coarser than {duration(chosen or STEP)}, and were passed over.")
    # MRTG fills the time before its first poll with zeros.
    oldest = max((at for at in range(fine) if means[at][2] != ["0", "0"]), default=fine - 1)
    if oldest < fine - 1:
        context.note("The zeros from before MRTG's first reading were passed over.")
    if oldest >= 0:
        context.limits.check_span(means[0][1] - means[oldest][1] + lengths[oldest], f"The times of {name}")
    context.note("The values are MRTG's means of in and out. Its peaks were not used.")
    rows: Iterator[Row] = (
        (number, [str(end - back), *values])
        for (number, end, values), length in zip(means[: oldest + 1], lengths, strict=False)
        for back in range(0, max(length, 1), STEP)
    )
    return replace(Sheet(name, "MRTG log", rows, " ", ["time", "in", "out"]), producer=MRTG, interval=STEP)
