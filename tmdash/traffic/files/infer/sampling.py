"""The column with the sampling rate. A wrong guess is a thousandfold error, so a doubtful one is asked."""

import re
from itertools import product

from tmdash.traffic.files.cells.profile import Column
from tmdash.traffic.files.cells.stamps import USUAL_INTERVALS
from tmdash.traffic.files.cells.vocabulary import is_named, plain, quantity, tick_in
from tmdash.traffic.files.context import quoted
from tmdash.traffic.files.infer.draft import FIRST_COLUMNS, Draft
from tmdash.traffic.files.options import NO_COLUMN, OptionNeededError


def find_sampling(draft: Draft) -> OptionNeededError | None:
    """A question is handed back, to be raised once the other columns have their roles."""
    # nfdump's "sampled" is only a yes or no.
    found = draft.named("sampling") + [
        column
        for column in draft.free()[:FIRST_COLUMNS]
        if plain(column.heading) == "sampled" and column.is_whole and set(column.filled) - {"0", "1"}
    ]
    draft.set_aside(found)
    if "sampling" in draft.settled or draft.sheet.turned:
        return None
    # One in seconds is the time between polls.
    found = [column for column in found if not (tick_in(column.heading) or _is_applied(column, draft))]
    for column in found[:1] or _unsure(draft)[:1]:
        if problem := _doubt_about(column, draft, usual=bool(found)):
            draft.set_aside([column])
            problem = f"In {draft.sheet.name}, {problem}"
            return OptionNeededError(problem, "sampling_column", NO_COLUMN, column.heading)
    draft.roles["sampling"] = draft.only(found, "sampling")
    return None


def _doubt_about(rates: Column, draft: Draft, usual: bool) -> str | None:
    """`usual` says that its heading is one for sampling rates."""
    name = quoted(rates.heading)
    if not usual:
        return f"{name} could be a sampling rate, to multiply the traffic by."
    if scaled := [column for column in draft.named("scaled") if column.is_traffic]:
        return f"{quoted(scaled[0].heading)} may be multiplied by {name} already."
    like_seconds = set(rates.filled) <= set(map(str, USUAL_INTERVALS)) and not draft.named("port")
    if "interval" in plain(rates.heading) and (like_seconds or "volume" not in map(quantity, draft.header)):
        return f"{name} could be the seconds between polls, or one in how many packets was counted."
    return None


def _is_applied(rates: Column, draft: Draft) -> bool:
    """As Telegraf writes an sFlow sample: its bytes are the frame's length times the rate."""
    values = draft.roles["value"] or draft.free()
    for traffic, lengths in product(values[:FIRST_COLUMNS], draft.named("length")[:2]):
        if traffic.is_traffic and _is_product(traffic, lengths, rates):
            draft.context.note(f"{quoted(traffic.heading)} is multiplied by the sampling rate already.")
            return True
    return False


def _is_product(traffic: Column, lengths: Column, rates: Column) -> bool:
    rows = list(zip(traffic.cells, lengths.cells, rates.cells, strict=True))
    whole = all(cell.isdecimal() and len(cell) < 20 for row in rows for cell in row)
    products = (int(total) == int(length) * int(rate) for total, length, rate in rows)
    return whole and traffic.cells != lengths.cells and all(products)


def _unsure(draft: Draft) -> list[Column]:
    factors = filter(_holds_factors, draft.named("perhaps sampling"))
    return [*factors, *filter(_holds_ratios, draft.free()[:FIRST_COLUMNS])]


def _holds_factors(column: Column) -> bool:
    factors = {cell for cell in column.filled if len(cell) > 1}
    numbers = all(re.fullmatch(r"[\d.,]+ ?%?", cell) for cell in column.filled)
    return numbers and not column.is_traffic and 0 < len(factors) <= max(len(column.cells) // 10, 1)


def _holds_ratios(column: Column) -> bool:
    """Ports and BGP communities are written like 1:24 too."""
    ratio = re.fullmatch(r"1( ?: ?|/| in )[1-9]\d{2,5}", column.cells[0])
    names = is_named(column.heading, "flow") or is_named(column.heading, "attribute")
    return bool(ratio) and not (column.varies or names)
