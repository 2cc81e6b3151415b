"""What a file's name says that its table does not: the time, or the flow."""

import re
from datetime import datetime
from pathlib import PurePosixPath

_DATE_AND_CLOCK = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_./]?(\d\d)[-_./]?(\d\d)"
    r"(?:[-_./T ]?(\d\d)(?:[-_.:/h]?(\d\d)(?:[-_.:]?(\d\d))?)?)?(Z?)(?!\d)"
)
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d[-.]\d\d[-.]20\d\d)(?:[-_T ](\d\d)[-_.:h]?(\d\d))?(?![\d-])")
_EPOCH = re.compile(r"(?<!\d)1\d{9}(\d{3})?(?!\d)")
_SUFFIXES = re.compile(r"(\.[A-Za-z][A-Za-z0-9]{1,6})?(\.(gz|bz2|xz))?$")


def time_in(path: str) -> str | None:
    """The time in the file's name, or in that and its folders', as text for the reader of times."""
    name = PurePosixPath(path).name
    if not re.search(r"(?<!\d)20\d\d[-_.]\d\d[-_.]", name) and (late := _YEAR_LAST.search(name)):
        return f"{late[1]} {late[2] or '00'}:{late[3] or '00'}"
    path = re.sub(r"(?<=\d)/[^\d/]+(?=\d\d[-_.:h]?\d\d\D*$)", "/", path)
    name = PurePosixPath(path).name
    # A folder's date counts only if the file's name goes on with it, as in 2024/03/04/0005.csv.
    reaching = [match for match in _DATE_AND_CLOCK.finditer(path) if match.end() > len(path) - len(name)]
    for match in [*_DATE_AND_CLOCK.finditer(name), *reaching]:
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
        try:
            return datetime(year, month, day, hour, minute, second).isoformat() + match[7]
        except ValueError:
            continue
    return epoch[0] if (epoch := _EPOCH.search(name)) else None


def number_in(path: str) -> str | None:
    """The last number in the file's name, which counts the intervals of a series such as tm.0007.txt."""
    numbers = re.findall(r"(?<!\d)\d{1,6}(?!\d)", _SUFFIXES.sub("", PurePosixPath(path).name))
    return str(numbers[-1]) if numbers else None


def flow_in(path: str, depth: int) -> str:
    """The last parts of the path, without their times."""
    name = _SUFFIXES.sub("", "/".join(PurePosixPath(path).parts[-depth:]))
    return _EPOCH.sub("", _DATE_AND_CLOCK.sub("", name)).strip("-_./ ")
