"""The column with the sampling rate. A wrong guess is a thousandfold error, so a doubtful one is asked."""

import re
from itertools import product

from tmdash.traffic.files.cells.profile import Column
from tmdash.traffic.files.cells.stamps import USUAL_INTERVALS
from tmdash.traffic.files.cells.vocabulary import is_named, is_traffic, plain, quantity, tick_in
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
    if "sampling" not in draft.settled and not draft.sheet.turned:
        # One in seconds is the time between polls.
        found = [column for column in found if not (tick_in(column.heading) or _is_applied(column, draft))]
        problem, doubtful = _doubt_about(found[0], draft) if found else _doubt_about_others(draft)
        if problem:
            draft.set_aside(column for column in draft.columns if column.heading == doubtful)
            return OptionNeededError(
                f"In {draft.sheet.name}, {problem}", "sampling_column", NO_COLUMN, doubtful
            )
        draft.roles["sampling"] = draft.only(found, "sampling")
    return None


def _doubt_about(rates: Column, draft: Draft) -> tuple[str, str]:
    name = quoted(rates.heading)
    for column in draft.named("scaled"):
        if column.is_traffic:
            return f"{quoted(column.heading)} may be multiplied by {name} already.", rates.heading
    like_seconds = set(rates.filled) <= set(map(str, USUAL_INTERVALS)) and not draft.named("port")
    if "interval" in plain(rates.heading) and (like_seconds or "volume" not in map(quantity, draft.header)):
        problem = f"{name} could be the seconds between polls, or one in how many packets was counted."
        return problem, rates.heading
    return "", ""


def _is_applied(rates: Column, draft: Draft) -> bool:
    """As Telegraf writes an sFlow sample: its bytes are the frame's length times the rate."""
    values = draft.roles["value"] or draft.free()
    for traffic, lengths in product(values[:FIRST_COLUMNS], draft.named("length")[:2]):
        if is_traffic(traffic.heading) and _is_product(traffic, lengths, rates):
            draft.context.note(f"{quoted(traffic.heading)} is multiplied by the sampling rate already.")
            return True
    return False


def _is_product(traffic: Column, lengths: Column, rates: Column) -> bool:
    rows = list(zip(traffic.cells, lengths.cells, rates.cells, strict=True))
    if not all(cell.isdecimal() and len(cell) < 20 for row in rows for cell in row):
        return False
    return traffic.cells != lengths.cells and all(
        int(total) == int(length) * int(rate) for total, length, rate in rows
    )


def _doubt_about_others(draft: Draft) -> tuple[str, str]:
    unsure = [column for column in draft.named("perhaps sampling") if _holds_factors(column)]
    unsure += [column for column in draft.free()[:FIRST_COLUMNS] if _holds_ratios(column)]
    if not unsure:
        return "", ""
    return (
        f"{quoted(unsure[0].heading)} could be a sampling rate, to multiply the traffic by.",
        unsure[0].heading,
    )


def _holds_factors(column: Column) -> bool:
    factors = {cell for cell in column.filled if len(cell) > 1}
    numbers = all(re.fullmatch(r"[\d.,]+ ?%?", cell) for cell in column.filled)
    return numbers and not column.is_traffic and 0 < len(factors) <= max(len(column.cells) // 10, 1)


def _holds_ratios(column: Column) -> bool:
    """Ports and BGP communities are written like 1:24 too."""
    return (
        bool(column.filled)
        and all(re.fullmatch(r"1( ?: ?|/| in )[1-9]\d{2,5}", cell) for cell in column.filled)
        and not (column.varies or is_named(column.heading, "flow") or is_named(column.heading, "attribute"))
    )
