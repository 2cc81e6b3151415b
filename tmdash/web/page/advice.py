"""Advice for someone at the page, who has its boxes and buttons but no flags to type."""

import re

from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OPTIONS, OptionNeededError, flag

_OPTIONS_BY_FLAG = {flag(option): option for option in OPTIONS}
# Not the `--start -7d` of the command that the reader advises for rrdtool.
_FLAG_AND_NEXT_WORD = re.compile(r"(?<!\S)(--[a-z-]+)(?![a-z-]| -)(?: ('[^']*'|[\w-]+))?")


def option_label(option: str) -> str:
    return option.replace("_", " ").capitalize()


def without_flags(text: str) -> str:
    """A sentence of the reader's, with each flag that it advises called as its box is."""

    def reworded(found: re.Match[str]) -> str:
        option, word = _OPTIONS_BY_FLAG.get(found[1]), found[2]
        if option is None:
            return found[0]
        label = f"“{option_label(option)}”"
        if word and (word.startswith("'") or word in OPTIONS[option]["choices"]):
            return f"{label} set to {word}"
        return f"{label} {word}" if word else label

    return _FLAG_AND_NEXT_WORD.sub(reworded, text)


def problem_of(error: TmdashError) -> str:
    return without_flags(error.problem if isinstance(error, OptionNeededError) else str(error))
