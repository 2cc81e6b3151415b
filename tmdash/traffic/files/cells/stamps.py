"""Times as people write them."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from dateutil import parser

from tmdash.arrays import Bools, Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.numbers import Place, is_address
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.options import OptionNeededError

DAY = 86400
USUAL_INTERVALS = (
    *(3600 * hours for hours in (24, 12, 6, 4, 3, 2, 1)),
    *(60 * minutes for minutes in (30, 20, 15, 10, 5, 2, 1)),
    *(30, 15, 10),
)
# 1 PM, 13h, 13.05, 13:00-14:00, and a workbook's time on its day zero.
SPELT_CLOCK = re.compile(
    r"(?:1899-12-3[01][ T])?(\d\d?)(?:[:.h](\d\d(?::\d\d)?)|\.0| ?h)?( ?[ap]m)?(?: ?[-–] ?\d\d?\b.*)?", re.I
)
END_OF_DAY = re.compile(r"(?<=[T ])24:00(:00)?(?![:\d])")
# How workbooks and databases end a mere date.
_MIDNIGHT = re.compile(
    r"(,? |T)(0?0|12(?=.* ?AM)):00(:00(\.0+)?)?( ?AM)?(?P<zone>Z| ?[-+]\d\d:?\d\d)?$", re.I
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)\.?(.*)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d.])(.*)")
_OTHER_DATE = re.compile(
    rf"\d{{8}}T\d{{4}}.*|(\w+,? )?(\d\d?\w*[-. ]+{_MONTH}|{_MONTH} +\d\d?\w*)[-, ]+.*\d\d.*", re.IGNORECASE
)
# 2024-03-04-00-05, 2024-03-04_0005 and 20240304-000500, as in files' names.
_DASHED = re.compile(r"(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)[-_T .:](\d\d)[-_.h]?(\d\d)(?:[-_.]?(\d\d))?(Z?)")
# 04.03.2024 00.05 and 04-03-2024-00-05, which others' parsers take for a fraction or an offset.
_DASHED_YEAR_LAST = re.compile(r"(\d\d?[-/.]\d\d?[-/.]\d{4}),?[-_T ](\d\d?)[-_.h]?(\d\d)(?:[-_.]?(\d\d))?")
# Those of Kibana, Apache's logs, Java, R's headings, and of Chinese and Japanese.
_RESPELT = [
    (re.compile(pattern), plainer)
    for pattern, plainer in (
        (" @ ", " "),
        (r"^\[?(\d\d)/([A-Za-z]{3})/(\d{4}):([^\]]*)\]?", r"\1 \2 \3 \4"),
        (r"(?<=[\dZ])\[[\w/+-]+\]$", ""),
        (r"^X(?=\d{4}\.\d\d\.)", ""),
        # A range from its start on, as ISO 8601 and pandas write one.
        (r"^\[?(\d{4}-[^,/]+)(?:/|, )\d{4}-[^,/]+$", r"\1"),
        (r"^(\d{4})年(\d\d?)月(\d\d?)日 ?", r"\1-\2-\3 "),
    )
]
_DAYS_AND_CLOCK = re.compile(r"(\d{1,4}) days?,? (\d\d?):(\d\d):(\d\d(?:\.\d+)?)")
# R's chron puts a time in brackets, PRTG adds the end of the interval, and Go names the zone twice.
_WRAPPED = re.compile(r"\((.*)\)|(.*\d:\d\d(?: ?[AaPp][Mm])?) [-–] .*\d:\d\d.*|(.* [-+]\d{4}) [A-Z]{3,5}")
_NUMBER = re.compile(r"\d+([.,]\d+)?([eE]\+?\d+)?")
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
# Only abbreviations with one meaning: CST, IST and BST have several.
HOURS_EAST = {
    "UTC": 0,
    "GMT": 0,
    "Z": 0,
    "WET": 0,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
    "JST": 9,
}
HOURS_EAST |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_SPREADSHEET_DAYS = (25569, 73050)
_DATENUM_OF_1970 = 719529
_EPOCH_SECONDS = (1e8, 4.2e9)


@dataclass(frozen=True, eq=False)
class Stamps:
    seconds: Floats
    """Since 1970: in UTC, or on the wall clock where `local`."""
    local: Bools
    relative: bool = False
    """The numbers count steps or seconds from some beginning, and `seconds` holds them as they are."""


def looks_like_date(cell: str) -> bool:
    if len(cell) > 100 or cell.isdecimal():
        return False
    text = _usual_form(cell)
    return any(form.fullmatch(text) for form in (_YEAR_FIRST, _YEAR_LAST, _OTHER_DATE)) and not is_address(
        text
    )


def looks_like_time(cell: str) -> bool:
    """A date, or a number that could be an epoch time of this century."""
    return looks_like_date(cell) or bool(re.fullmatch(r"1\d{9}(\d{3}){0,3}([.,]\d*)?", cell))


def _usual_form(text: str) -> str:
    if len(text) > 100 or _NUMBER.fullmatch(text):
        return text
    if not text.isascii() or re.search(r"[@\[X/]", text):
        for pattern, plainer in _RESPELT:
            text = pattern.sub(plainer, text).strip()
    if wrapped := _WRAPPED.fullmatch(text):
        text = wrapped[wrapped.lastindex or 0]
    if dashed := _DASHED.fullmatch(text):
        year, month, day, hour, minute, second, zone = dashed.groups()
        return f"{year}-{month}-{day}T{hour}:{minute}:{second or '00'}{zone}"
    if dashed := _DASHED_YEAR_LAST.fullmatch(text):
        return f"{dashed[1]} {dashed[2]:0>2}:{dashed[3]}:{dashed[4] or '00'}"
    return text


def has_time_of_day(date: str) -> bool:
    """Whether it has another than midnight."""
    return bool(re.search(r":|\dT(?!0000)\d", _MIDNIGHT.sub("", _usual_form(date))))


def joined_times(times: list[tuple[str, ...]]) -> list[str]:
    """From a date, or a year, a month and a day, and then a clock, or an hour and perhaps a minute."""
    # 15 is an hour, unless others of its column are such as 1430 or 143000.
    digits = max((len(last) for *_, cell in times if (last := cell.strip()).isdecimal()), default=0)

    if digits and any(map(has_time_of_day, {date.strip() for date, *_ in times})):
        # The hours only repeat what the dates say.
        return [date for date, *_ in times]

    def joined(cells: tuple[str, ...]) -> str:
        parts = [cell.strip() for cell in cells]
        if len(parts) > 2 and len(parts[0]) <= 4:
            parts[:3] = ["-".join(parts[:3])]
        midnight = _MIDNIGHT.search(parts[0])
        date, zone = (parts[0][: midnight.start()], midnight["zone"] or "") if midnight else (parts[0], "")
        date, clock = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", date), parts[1:]
        if len(clock) == 1 and clock[0].isdecimal():
            clock = re.findall("..", clock[0].zfill(digits + digits % 2)) + ["00"] * (digits < 3)
        elif len(clock) == 1 and (spelt := SPELT_CLOCK.fullmatch(clock[0])):
            clock = [spelt[1], (spelt[2] or "00") + (spelt[3] or "")]
        time = ":".join(f"{part:0>2}" for part in clock)
        return f"{date} {time}{' ' * time[-1:].isalpha()}{zone}".strip()

    return list(map(joined, times))


def between_clocks(start: str, end: str) -> str:
    """The seconds from one time of day to the next, or else the end as it is."""
    try:
        earlier, later = (parser.parse(clock, default=datetime(2001, 1, 1)) for clock in (start, end))
        return str((later - earlier).total_seconds() % DAY)
    except (ValueError, ArithmeticError, TypeError):
        return end


def looks_like_epoch(cells: list[str]) -> bool:
    """Whether a column without a name steps evenly through plausible times."""
    # NumPy writes every number with an exponent.
    epoch = re.compile(r"1\d{9}(\d{3}){0,3}(\.0*)?|1\.\d{9,}e\+09")
    if len(cells) < 3 or not all(map(epoch.fullmatch, cells)):
        return False
    steps = np.diff([float(cell) for cell in cells])
    usual = np.median(steps)
    return bool(usual and (np.abs(steps - usual) <= 0.1 * abs(usual)).mean() > 0.8)


def parse_stamps(texts: list[str], place: Place, context: Context) -> Stamps:
    texts = [_usual_form(text.strip()) for text in texts]
    if _NUMBER.fullmatch(texts[0]):
        return _numeric(texts, place)
    if all(map(_DAYS_AND_CLOCK.fullmatch, texts)):
        parts = np.array([_DAYS_AND_CLOCK.findall(text)[0] for text in texts], float)
        return Stamps(parts @ [DAY, 3600, 60, 1], np.zeros(len(texts), bool), relative=True)
    order = context.options.dates or _order(texts, place, context) or "day-first"
    return _stamps([_parse(text, order, place, index, context) for index, text in enumerate(texts)])


def _stamps(times: list[datetime]) -> Stamps:
    seconds = [(time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp() for time in times]
    return Stamps(np.array(seconds), np.array([time.tzinfo is None for time in times]))


def _numeric(texts: list[str], place: Place) -> Stamps:
    for index, text in enumerate(texts):
        if not _NUMBER.fullmatch(text):
            raise TmdashError(f"{place(index)}: {quoted(text)} is not a time like those above it.")
        if re.fullmatch(r"\d[.,]\d{1,5}E\+(09|1\d)", text):
            raise TmdashError(
                f"{place(index)}: a spreadsheet has rounded the time to {text}. "
                "Format the column as a whole number, and save it again."
            )
    if (form := _COMPACT.get(len(texts[0]))) and texts[0].startswith(("19", "20")):
        with suppress(ValueError):
            return _stamps([datetime.strptime(text, form) for text in texts])
    numbers = np.array([float(text.replace(",", ".")) for text in texts])
    if (numbers > 1e20).any():
        index = int(numbers.argmax())
        raise TmdashError(f"{place(index)}: {quoted(texts[index])} is not a time.")
    usual, local = np.median(numbers), np.ones(len(texts), bool)
    # The microseconds of a capture grow as large as epoch times, but they begin near zero.
    from_zero = np.quantile(numbers, 0.1) < usual / 2 and len(numbers) > 10
    for per_second in (1, 1e3, 1e6, 1e9):
        if not from_zero and _EPOCH_SECONDS[0] <= usual / per_second < _EPOCH_SECONDS[1]:
            return Stamps(numbers / per_second, ~local)
    if _SPREADSHEET_DAYS[0] <= numbers.min() and numbers.max() < _SPREADSHEET_DAYS[1]:
        return Stamps(np.round((numbers - _SPREADSHEET_DAYS[0]) * DAY), local)
    # MATLAB's datenum counts days from the year 0.
    days = numbers - _DATENUM_OF_1970
    if days.min() > 10_000 and days.max() < 30_000 and (days % 1).any():
        return Stamps(np.round(days * DAY), local)
    return Stamps(numbers, ~local, relative=True)


def date_order(texts: list[str], place: Place, context: Context) -> str | None:
    """Whether the day or the month comes first. None where that makes no difference."""
    if not _YEAR_LAST.fullmatch(_usual_form(texts[0].strip())):
        return None
    return _order([_usual_form(text.strip()) for text in texts], place, context)


def _order(texts: list[str], place: Place, context: Context) -> str | None:
    matches = [match for match in map(_YEAR_LAST.fullmatch, texts) if match]
    if not matches:
        return None
    dates = {(int(match[1]), int(match[3]), int(match[4])) for match in matches}
    first, second, year = np.array(sorted(dates)).T
    if (first == second).all():
        return None
    if max(first.max(), second.max()) > 12:
        return "day-first" if first.max() > 12 else "month-first"
    if earlier := context.recall("dates"):
        return earlier
    # Read the wrong way round, consecutive days are a month apart.
    leaps = {
        order: np.diff(np.sort(372 * year + 31 * month + day)).max(initial=0) > 27
        for order, day, month in (("day-first", first, second), ("month-first", second, first))
    }
    if leaps["day-first"] != leaps["month-first"] and len(texts) > len(dates):
        order = "month-first" if leaps["day-first"] else "day-first"
        context.note(f"Dates are {order}: only so do the days follow one another.")
        return order
    if matches[0][2] == ".":
        context.note("Dates with dots are day-first.")
        return "day-first"
    doubtful = texts.index(matches[0][0])
    problem = f"{place(doubtful)}: in {quoted(texts[doubtful])} either the day or the month could come first."
    raise OptionNeededError(problem, "dates")


def _parse(text: str, order: str, place: Place, index: int, context: Context) -> datetime:
    rewritten = text
    if match := _YEAR_FIRST.fullmatch(text):
        rewritten = f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}{match[4]}"
    elif match := _YEAR_LAST.fullmatch(text):
        day, month = (match[1], match[3]) if order == "day-first" else (match[3], match[1])
        century = "" if len(match[4]) == 4 else "19" if match[4] >= "70" else "20"
        rewritten = f"{century}{match[4]}-{month:0>2}-{day:0>2}{match[5]}"
    with suppress(ValueError):
        return datetime.fromisoformat(rewritten)
    if (midnight := END_OF_DAY.sub("00:00", text)) != text and looks_like_date(text):
        with suppress(OverflowError):
            return _parse(midnight, order, place, index, context) + timedelta(days=1)

    def zone(name: str | None, offset: int | None) -> int | None:
        if offset is None and name and name not in HOURS_EAST and not context.options.timezone:
            problem = f"{place(index)}: the zone {name} in {quoted(text)} has no single meaning."
            raise OptionNeededError(problem, "timezone", "Europe/Berlin")
        return 3600 * HOURS_EAST[name] if offset is None and name in HOURS_EAST and name else offset

    # dateutil would swap an impossible month for the day.
    impossible = match and not 1 <= int(rewritten[5:7]) <= 12
    try:
        if looks_like_date(text) and not impossible:
            # It also reads GMT+1 as an hour west.
            plainer = re.sub(r"(GMT|UTC)(?=[-+])| \(.*\)$", "", rewritten.upper())
            with warnings.catch_warnings(action="ignore"):
                time = parser.parse(plainer, tzinfos=zone)
            # An offset of a day or more fails only when it is used.
            time.utcoffset()
            return time
    except OptionNeededError:
        raise
    except (ValueError, ArithmeticError):
        pass
    if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text) and index == 0:
        raise TmdashError(
            f"{place(index)}: {quoted(text)} is a time of day without a date. "
            "Add a column of dates, or put the date in the file's name, as in traffic-2026-01-05.csv."
        )
    raise TmdashError(f"{place(index)}: {quoted(text)} is not a time.")
