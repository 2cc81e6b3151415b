"""Units as exports spell them."""

import re
from dataclasses import dataclass
from enum import IntEnum

from tmdash.traffic.files.context import quoted
from tmdash.traffic.files.options import OptionNeededError, ReadOptions

_LONG_PREFIXES = {"kilo": "k", "mega": "m", "giga": "g", "tera": "t"}
_UNIT = re.compile(
    r"(?P<prefix>kilo|mega|giga|tera|[kmgtp](?P<binary>i)?)?[ _]?(?P<base>bits?|bytes?|octets?|b)"
    r"(?P<rate>ps|(?: ?/ ?|[ _]per[ _]|_)(?:s|sec|second))?(?:(?: ?/ ?|[ _]per[ _])interval)?",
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
    in_bytes: bool = False


UNKNOWN = Unit(Kind.UNKNOWN)
IN_BITS = Unit(Kind.RATE, name="bit/s")


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text.strip()))


def parse_unit(text: str, hint: Unit | None = None, place: str = "The unit") -> Unit | None:
    """`hint` settles a spelling such as MB/S, where the capitals hide whether it means bits or bytes."""
    match = _UNIT.fullmatch(text.strip())
    if not match:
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
    name = f"{symbol}{'byte' if in_bytes else 'bit'}{'/s' if rate else 's per interval'}"
    return Unit(Kind.RATE if rate else Kind.VOLUME, factor, name, in_bytes)


def chosen_unit(options: ReadOptions) -> Unit | None:
    if options.unit is None:
        return None
    unit = UNKNOWN if options.unit.lower() == "unknown" else parse_unit(options.unit)
    if unit is None:
        problem = f"The unit {quoted(options.unit)} is not a known one."
        raise OptionNeededError(problem, "unit", "Mbit/s", "bytes", "unknown")
    return unit


def split_unit(heading: str) -> tuple[str, str]:
    """A heading without its known unit, and that unit: "A→B (Mb/s)" gives "A→B" and "Mb/s"."""
    bracketed = re.fullmatch(r"(.*?)\s*[(\[（](?:in )?([^()\[\]]+)[)\]）]", heading)
    if bracketed and is_unit(bracketed[2]):
        return bracketed[1], bracketed[2].strip()
    for separator in re.finditer(r"^|[ _:,]+", heading):
        tail = heading[separator.end() :]
        # Without brackets, "B" or "MB" is more likely a node than a unit.
        if is_unit(tail) and re.search(r"bit|byte|octet|bps|b ?/", tail, re.IGNORECASE):
            return heading[: separator.start()], tail
    return heading, ""
