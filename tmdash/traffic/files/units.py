"""Units as exports spell them."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

from tmdash.traffic.files.context import quoted
from tmdash.traffic.files.options import OptionNeededError, ReadOptions

_LONG_PREFIXES = {"kilo": "k", "mega": "m", "giga": "g", "tera": "t"}
_PERIODS = {"ms": 1e-3, "s": 1, "m": 60, "h": 3600, "d": 86400, "w": 604800}
_AMOUNT = r"(?P<prefix>kilo|mega|giga|tera|[kmgtp](?P<binary>i)?)?[ _-]?(?P<base>bits?|bytes?|octets?|b)"
_PER = r"(?: ?/ ?|[ _-]?per[ _-]?| (?:pro|par|por|each|every|an?) )"
_PERIOD = (
    r"(?:(?P<periods>[1-9]\d{0,3})[ _-]?)?"
    r"(?P<period>second[es]?|sekunde|segundo|secs?|se[kg]|m?s|minutes?|mins?|hours?|hr|h|days?|week)"
)
_UNIT = re.compile(
    rf"{_AMOUNT}(?P<rate>_?ps|(?:{_PER}|_){_PERIOD}|[ .]s\^?-1)?(?:{_PER}interval)?", re.IGNORECASE
)
_UNIT_AMONG_WORDS = re.compile(rf"(?<![^\W_])(?=\w){_UNIT.pattern}(?![^\W_])", re.IGNORECASE)
_LATER_PERIOD = re.compile(rf"{_PER}{_PERIOD}(?![\w/-])", re.IGNORECASE)
# The words of inBytes, ifHCInOctets and rxkB/s, but not those of KiB, kB or MBytes.
_JOINED_WORDS = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})|(?<=In)(?=[A-Z])|(?:(?<=\b[rt]x)|(?<=\bin)|(?<=\bout))(?=[kKMG]?[bB]|octets)"
    r"|(?:(?<=\bIN)|(?<=\bOUT))(?=OCTETS|BYTES|BITS)|(?<=\b[dD])(?=[oO]ctets|OCTETS)"
    r"|(?:(?<=bytes)|(?<=octets))(?=(?:in|out|sent|recv|received)\b)"
)
# Only a known word shows where the unit begins: Peakbps is in bit/s, and Inkbps is not.
_GLUED = re.compile(
    r"(average|avg|mean|max(?:imum)?|min(?:imum)?|peak|total|sum|last|current|traffic|rate|speed|[rt]x"
    r"|(?<![a-z])(?:in|out)(?:bound|put)?|received?|sent|transmit)(?=[kmgt]?(?:bps|bits?/s|bytes)(?![a-z]))",
    re.IGNORECASE,
)
# A quick test, for a header of many thousand names.
_SIGN_OF_A_UNIT = re.compile(r"b(it|yte|_?ps|i|(?![a-z])|per)|octet|[kmgt]i?o(?![a-z])|б", re.IGNORECASE)
_RESPELT = [
    (re.compile(pattern), plainer)
    for pattern, plainer in (
        ("[ ·⋅]s⁻¹", "/s"),
        # Those of databases and firewalls, which write nbytes, sentbyte and octetcount.
        (
            r"\b([sdnio]|num|tot|total|sum|sent|rcvd|recv|src|dst|if(?:hc)?(?:in|out))(byte|octet)s?\b",
            r"\1 \2s",
        ),
        (r"\b(byte|octet)s?_?(count|cnt)\b", r"\1s"),
        # French and Russian.
        (r"\b([kKMGT]i?)o(?=/s\b|[)\]])", r"\1B"),
        ("бит/с", "bit/s"),
        ("байт/с", "byte/s"),
        (r"[кК](?=b)", "k"),
        (r"М(?=b)", "M"),
        (r"Г(?=b)", "G"),
    )
]
# "10 Gbps" is a link's size, and no unit of the readings. A year or a date before the unit is no size.
_SIZE_BEFORE = re.compile(r"(?<![\w:/.-])(?!20[0-3]\d ?$)\d+([.,]\d+)* ?$")
_PER_SOMETHING = re.compile(
    r"( ?/ ?|[ _]per[ _])(flow|packet|pkt|frame|session|user|request)s?\b", re.IGNORECASE
)
# Bytes that are counted in hundreds, thousands or millions.
_MULTIPLE = re.compile(
    r"(?:\bin |, ?|[(\[]|^)(?P<word>thousand|million|billion)s?(?: of)?\b|(?<![\w.])10\^(?P<power>\d\d?)\b"
    r"|(?<!\w)[x×*] ?(?P<times>10{3,9})\b(?![.,/-])"
    r"|(?:\bin |\bunits?(?: of|:|=) ?|[(\[]|^)(?P<count>10{1,9})(?= (?:bytes|octets|bits)\b)",
    re.IGNORECASE,
)
_MULTIPLIED = re.compile(r"([1-9]\d{0,11}) ?[x×*]? ?(\D.*)")
# The result of a formula has another unit than the counter that the formula names.
_FORMULA = re.compile(r"rate(?![a-z])|rate\d|deriv|speed|throughput|\* ?8|8 ?\*", re.IGNORECASE)
# Before "(bytes)", such a name says that they are no volume.
_NAME_OF_A_RATE = re.compile(
    r"((in|out|[rt]x|avg|average|mean|traffic|data)[ _])*"
    r"(i?rate|(non_negative_)?derivative|speed|(?P<per_second>per[ _]?sec(ond)?))([ _](in|out|[rt]x))?",
    re.IGNORECASE,
)


class Kind(IntEnum):
    UNKNOWN = 0
    RATE = 1
    VOLUME = 2


@dataclass(frozen=True)
class Unit:
    kind: Kind
    factor: float = 1.0
    """To bit/s for a rate, and to bits for a volume."""
    name: str = ""
    """A spelling that `parse_unit` reads."""
    in_bytes: bool = False


UNKNOWN = Unit(Kind.UNKNOWN)
IN_BITS = Unit(Kind.RATE, name="bit/s")


def is_unit(text: str) -> bool:
    return text.isascii() and bool(_UNIT.fullmatch(text.strip()))


def parse_unit(text: str, hint: Unit | None = None, place: str = "The unit") -> Unit | None:
    """`hint` settles a spelling such as MB/S, where the capitals hide whether it means bits or bytes."""
    multiplied = _MULTIPLIED.fullmatch(text.strip())
    if multiplied and (unit := parse_unit(multiplied[2], hint, place)):
        return replace(unit, factor=unit.factor * int(multiplied[1]), name=f"{multiplied[1]} {unit.name}")
    match = _UNIT.fullmatch(text.strip())
    if not match or not match[0].isascii():
        return None
    prefix, base, rate = (match[part] or "" for part in ("prefix", "base", "rate"))
    in_bytes = base.lower().startswith(("byte", "octet")) or (base == "B" and rate != "PS")
    if base == "B" and rate.isupper() and rate != "PS":
        if hint is None:
            problem = f"{place} {quoted(text)} could mean bits or bytes."
            raise OptionNeededError(problem, "unit", f"{prefix}bit/s", f"{prefix}byte/s")
        in_bytes = hint.in_bytes
    letter = _LONG_PREFIXES.get(prefix.lower(), prefix[:1].lower())
    power = "kmgtp".index(letter) + 1 if letter else 0
    factor = (1024.0 if match["binary"] else 1000.0) ** power * (8 if in_bytes else 1)
    symbol = (letter if letter == "k" else letter.upper()) + ("i" if match["binary"] else "")
    amount = f"{symbol}{'byte' if in_bytes else 'bit'}"
    if not rate:
        return Unit(Kind.VOLUME, factor, f"{amount}s per interval", in_bytes)
    period = (match["period"] or "s").lower()
    seconds = int(match["periods"] or 1) * _PERIODS[period if period == "ms" else period[0]]
    length = f"{seconds} s" if period != "ms" else f"{match['periods'] or 1} ms"
    name = f"{amount}/s" if seconds == 1 else f"{amount}s per {length}"
    return Unit(Kind.RATE, factor / seconds, name, in_bytes)


def is_rate(spelling: str) -> bool:
    match = _UNIT.fullmatch(spelling.lstrip("0123456789 "))
    return bool(match and match["rate"])


def chosen_unit(options: ReadOptions) -> Unit | None:
    if options.unit is None:
        return None
    unit = UNKNOWN if options.unit.lower() == "unknown" else parse_unit(options.unit)
    if unit is None:
        problem = f"The unit {quoted(options.unit)} is not a known one."
        raise OptionNeededError(problem, "unit", "Mbit/s", "bytes", "unknown")
    return unit


def unit_in(*texts: str) -> str:
    """The spelling of the one unit that titles or a heading name, wherever it stands. Else empty."""
    found = {spelling for text in texts if text.strip() for spelling in _units_among(text[:1000])}
    # Beside "bits per second", a plain "bytes" is about something else, such as a sum.
    found = set(filter(is_rate, found)) or found
    meanings = {parse_unit(spelling, IN_BITS) for spelling in found}
    return min(found) if len(meanings) == 1 else ""


def _units_among(text: str) -> Iterator[str]:
    multiple = _MULTIPLE.search(text)
    if not multiple:
        return _spellings(text)
    powers = {"thousand": 3, "million": 6, "billion": 9}
    power = powers[multiple["word"].lower()] if multiple["word"] else int(multiple["power"] or 0)
    count = multiple["times"] or multiple["count"] or 10 ** min(power, 11)
    return (f"{count} {spelling}" for spelling in _spellings(_MULTIPLE.sub(" in ", text)))


def _spellings(text: str) -> Iterator[str]:
    for pattern, plainer in _RESPELT:
        text = pattern.sub(plainer, text)
    text = _JOINED_WORDS.sub(" ", unglued(text))
    for match in _UNIT_AMONG_WORDS.finditer(text):
        spelling, before, after = match[0].strip("_"), text[: match.start()], text[match.end() :]
        if _SIZE_BEFORE.search(before) or not is_unit(spelling) or _PER_SOMETHING.match(after):
            continue
        # Without brackets, "B" or "MB" is more likely a node than a unit, and so is "Byte" in ByteDance.
        set_apart = re.search(r"([(\[]|\bin |units?[:=]? )$", before, re.IGNORECASE) and match["prefix"]
        set_apart = set_apart or (re.fullmatch(r"[kKMGT]i?B", spelling) and _names_a_volume(before, spelling))
        counted = re.match(r"[ _]?(delta|total|count)", after, re.IGNORECASE) or not after
        spelt_out = len(match["base"]) > 1 and (match["base"][-1] in "sS" or counted or match["prefix"])
        in_bytes = match["base"].lower().startswith(("byte", "octet"))
        if match["rate"]:
            yield spelling
        elif in_bytes and re.fullmatch(r"[ _]?rate", after.lower()):
            yield f"{spelling}/s"
        elif (set_apart or spelt_out) and (period := _LATER_PERIOD.search(after)):
            yield f"{spelling} per {period['periods'] or ''}{period['period'].lower()}"
        elif (set_apart or spelt_out) and not _FORMULA.search(text):
            yield spelling


def unglued(text: str) -> str:
    return _GLUED.sub(r"\1 ", text) if "b" in text or "B" in text else text


def _names_a_volume(before: str, spelling: str) -> bool:
    return "i" in spelling or bool(re.search(r"(?i)(volume|traffic|usage|total|data)[ _]$", before))


@functools.lru_cache(maxsize=1 << 16)
def split_unit(heading: str) -> tuple[str, str]:
    """A heading without the unit at its end, and its unit: "A→B (Mb/s)" gives "A→B" and "Mb/s"."""
    name, spelling = _name_and_unit(heading)
    if is_unit(spelling) and not is_rate(spelling) and (said := _NAME_OF_A_RATE.fullmatch(name)):
        return (name, f"{spelling}/s") if said["per_second"] else (heading, "")
    return name, spelling


def _name_and_unit(heading: str) -> tuple[str, str]:
    if len(heading) > 1000 or not _SIGN_OF_A_UNIT.search(heading):
        return heading, ""
    if _MULTIPLE.search(heading) and (multiplied := unit_in(heading)):
        return heading, multiplied
    bracketed = re.fullmatch(r"(.*?)\s*[(\[（](?:in )?([^()\[\]]+)[)\]）]", heading)
    if bracketed and is_unit(bracketed[2]):
        return bracketed[1], bracketed[2].strip()
    for separator in re.finditer(r"^|[ _:,]+", heading):
        name, tail = heading[: separator.start()], heading[separator.end() :]
        if is_unit(tail) and re.search(r"bit|byte|octet|bps|b ?/", tail, re.IGNORECASE):
            return name, tail
    spelling = unit_in(beside_pair(heading))
    # Nobody sums bits, so "Bits received" is likely a rate that does not say per what.
    return heading, "" if spelling.lower().endswith(("bit", "bits")) else spelling


def beside_pair(heading: str) -> str:
    """The words of "a→b packets" that are not its nodes."""
    if not re.search("[→>]", heading):
        return heading
    return re.sub(r"[^\s(\[]+?\s*(→|[-=]*>)\s*[^\s(\[]+", " ", heading[:200])
