"""Every stored file carries the version of its format. See docs/data.md."""

from typing import Any

from tmdash.errors import TmdashError


class NewerFormatError(TmdashError):
    """A later release stored the file. It is whole, and must not be taken for damaged."""


def without_version(fields: Any, newest: int, file: str) -> dict[str, Any]:
    """The other fields of a file that this release can read. `file` names it, to begin a sentence."""
    others = dict(fields)
    if (version := others.pop("format_version")) > newest:
        raise NewerFormatError(
            f"{file} is stored in format {version}, and this tmdash reads up to format {newest}. "
            "Upgrade tmdash to use it."
        )
    return others
