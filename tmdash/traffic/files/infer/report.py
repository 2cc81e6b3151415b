"""Telling the user which columns were used, and which were not."""

from tmdash.traffic.files.context import some
from tmdash.traffic.files.infer.draft import FIRST_COLUMNS, Draft


def report(draft: Draft) -> list[str]:
    mapping, roles, notes = draft.mapping, draft.mapping.roles(), []
    if mapping.long:
        values = some([draft.header[index] for index in mapping.values])
        keys = (*mapping.pair, *mapping.other_pair, *mapping.names, *mapping.fields)
        naming = some([draft.header[index] for index in keys])
        notes.append(f"The values are those of {values}" + (f", by {naming}." if naming else "."))
    unused = [
        column.heading or f"column {column.index + 1}"
        for column in draft.columns
        if column.index not in roles and (column.heading or column.filled)
    ]
    if unused:
        names = some(unused, most=FIRST_COLUMNS)
        notes.append(
            f"Not used: {names}." if mapping.long else f"Not flows, and so passed over: the columns {names}."
        )
    return notes
