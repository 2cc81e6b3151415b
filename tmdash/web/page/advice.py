"""What the page calls the reader's options, so that its advice names no flags."""

import re

from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OPTIONS, OptionNeededError, flag

ROLES = {
    "time": "Time",
    "origin": "Origin",
    "destination": "Destination",
    "flow": "Flow's name",
    "value": "Traffic",
    "end": "End or duration",
    "sampling": "Sampling rate",
    "": "Not used",
}
OPTION_LABELS = {
    "stamps": "Time stamps",
    "dates": "Date order",
    "decimal": "Decimal mark",
    "counters": "Rising values",
    "negatives": "Negative values",
}
COLUMN_OPTIONS = {f"{role}_column": role for role in ROLES if role}
_OPTIONS_BY_FLAG = {flag(option): option for option in OPTIONS}
# Not the `--start -7d` of the command that the reader advises for rrdtool.
_FLAG_AND_NEXT_WORD = re.compile(r"(?<!\S)(--[a-z-]+)(?![a-z-]| -)(?: ('[^']*'|[\w-]+))?")


def option_label(option: str) -> str:
    return OPTION_LABELS.get(option, option.replace("_", " ").capitalize())


def without_flags(text: str) -> str:
    """A sentence of the reader's, with each flag that it advises called as its box or its role is."""

    def reworded(found: re.Match[str]) -> str:
        option, word = _OPTIONS_BY_FLAG.get(found[1]), found[2]
        if option is None:
            return found[0]
        role = COLUMN_OPTIONS.get(option)
        label = f"the role “{ROLES[role]}”" if role else f"“{option_label(option)}”"
        if word and (word.startswith("'") or word in OPTIONS[option]["choices"]):
            return f"{label} set to {word}"
        return f"{label} {word}" if word else label

    return _FLAG_AND_NEXT_WORD.sub(reworded, text)


def problem_of(error: TmdashError) -> str:
    return without_flags(error.problem if isinstance(error, OptionNeededError) else str(error))
