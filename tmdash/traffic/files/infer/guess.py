"""Guessing a table's mapping.

The user's word counts first, then what is known of the producer, then the usual headings and the first rows.
"""

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.vocabulary import is_named
from tmdash.traffic.files.infer.draft import FIRST_COLUMNS, Draft
from tmdash.traffic.files.infer.flows import find_names, find_pair
from tmdash.traffic.files.infer.profile import Column
from tmdash.traffic.files.infer.sampling import find_sampling
from tmdash.traffic.files.infer.times import find_end, find_times
from tmdash.traffic.files.infer.values import long_values, wide_values


def guess(draft: Draft) -> None:
    layout, mapping = draft.options.layout, draft.mapping
    draft.take_stated()
    if layout != "matrix":
        find_times(draft)
    if draft.sheet.header:
        free = draft.free()
        # Among the rows of one time, a count may number the ports.
        crowded = draft.is_crowded
        outer = dict.fromkeys(free[:FIRST_COLUMNS] + free[-5:])
        counts = [column for column in outer if column.numbers_rows or (not crowded and column.keeps_count)]
        draft.set_aside([*counts, *(column for column in outer if column.annotates and not crowded)])
        mapping.spares = [column.index for column in counts if column.heading]
    find_end(draft)
    question = find_sampling(draft)
    if layout not in ("wide", "matrix"):
        find_pair(draft)
        find_names(draft)
    if question:
        raise question
    if mapping.wanted_fields and not (mapping.fields or mapping.names):
        raise draft.no_such_column(mapping.wanted_fields[0], "value")
    mapping.values = mapping.values or [column.index for column in _known_values(draft) or _values(draft)]
    if not mapping.values:
        raise TmdashError(f"{draft.sheet.name} has no column of traffic.")
    # Records that last need the reader of long tables, even if they are all of one flow.
    mapping.long |= mapping.end is not None
    _find_spares(draft)


def _known_values(draft: Draft) -> list[Column]:
    known = draft.known("value", draft.free())
    return known + draft.known("reverse", draft.free()) if known and draft.mapping.pair else known


def _values(draft: Draft) -> list[Column]:
    mapping, sheet, free = draft.mapping, draft.sheet, draft.free()
    if not sheet.header and not mapping.long:
        return free
    numeric = [column for column in free if column.is_numeric and (column.heading or column.filled)]
    if mapping.long:
        numeric = [column for column in numeric if column.filled or column.measures] or numeric
        all_count = not mapping.pair and bool(sheet.header) and not sheet.producer.events
        return long_values(numeric, sheet.name, all_count, lasting=mapping.end is not None)
    if nameless := [column.index + 1 for column in numeric if not column.heading]:
        raise TmdashError(f"Column {nameless[0]} of {sheet.name} has readings, but no name in the header.")
    # If no column holds numbers, the reader of numbers says what is wrong with them.
    return wide_values(numeric, sheet.name) or [column for column in free if column.is_text]


def _find_spares(draft: Draft) -> None:
    """The columns that could tell two rows of one flow and time apart."""
    mapping, roles = draft.mapping, draft.roles()
    if mapping.long:
        unmeasured = (column for column in draft.free() if not column.measures)
        mapping.details = [column.index for column in unmeasured if not is_named(column.heading, "value")]
        mapping.spares += mapping.details
        return
    spare = [
        column for column in draft.columns[:FIRST_COLUMNS] if roles.get(column.index, "value") == "value"
    ]
    if len(spare) > 1:
        namers = [column for column in spare if column.is_text or column.holds_few_numbers]
        mapping.namers = [column.index for column in sorted(namers, key=lambda column: not column.is_text)]
    mapping.namers += mapping.spares
